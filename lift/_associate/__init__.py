"""Association: the problem over boxes, then the levels over tracklets."""
