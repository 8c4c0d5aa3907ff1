"""The release number. A test keeps metadata.txt and pyproject.toml in step with it."""

VERSION = "0.3.0"
