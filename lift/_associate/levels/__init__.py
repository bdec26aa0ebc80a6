"""The levels. Each is a lifted disjoint paths problem whose nodes are tracklets."""
