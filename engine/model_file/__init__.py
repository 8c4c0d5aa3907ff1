"""The model file: a fitted model with all its data, in one file. docs/model-file.md defines the format.

``archive`` writes and reads the container. Each other module has a pair of functions for one kind of content: one gives
its ``Fields``, and one rebuilds it from a ``Record``. ``workflows.common.saved_model`` puts them together.

The names in the file are a stored format. They do not follow when a class or an attribute is renamed.
"""
