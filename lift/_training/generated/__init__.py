"""Generated scenes: how objects move, how a camera sees them, and what a detector makes of it."""
