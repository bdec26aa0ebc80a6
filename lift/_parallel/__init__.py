"""Processes and Dask. Knows nothing of tracking."""
