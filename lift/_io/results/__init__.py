"""What a run writes, and what is made from it."""
