"""Files that hold a lifted disjoint paths problem."""
