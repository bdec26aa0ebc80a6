"""How boxes move, and what covers them."""
