"""Points matched between images."""
