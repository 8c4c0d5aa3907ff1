"""Cross-validate: the methods side by side."""
