"""Section: cross-sections through mapped seams."""
