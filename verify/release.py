"""The version, and the default that the commands and the functions share."""

__version__ = "0.1.0"

DEFAULT_TIMEOUT = 60.0
