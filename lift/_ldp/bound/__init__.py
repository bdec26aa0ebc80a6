"""The lower bound that certifies a solution."""
