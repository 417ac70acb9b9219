"""The package's version. A test keeps metadata.txt and pyproject.toml equal to it."""

VERSION = "0.3.0"
