"""The page of plots: one file of HTML and SVG, with no script."""
