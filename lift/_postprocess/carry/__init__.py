"""Visual interpolation and extrapolation."""
