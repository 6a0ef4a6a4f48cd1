"""The errors that the compiled half raises, beside Python's own."""


class MissingFileError(FileNotFoundError, ValueError):
    """A wrong path is bad input too, so either handler catches it."""
