"""A tree as SVG, PDF or PNG."""
