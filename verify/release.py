"""The version, and the defaults that the commands and the functions share."""

__version__ = "0.1.0"

DEFAULT_TIMEOUT = 60.0
CACHE_FOLDER = ".fejer_cache"
