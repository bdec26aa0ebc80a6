"""Counts, times and speeds, from any tracker's tracks and a site."""
