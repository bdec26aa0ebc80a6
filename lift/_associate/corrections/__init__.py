"""A user's answers, and the questions that invite them."""
