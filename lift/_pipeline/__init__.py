"""One sequence through the stages, and their cache."""
