"""Tables of boxes, in every format that lift reads."""
