"""Local search, whose moves are assignment problems."""
