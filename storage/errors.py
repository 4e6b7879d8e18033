"""The error for bad input."""


class InputError(ValueError):
    """A file or a setting that cannot be used.

    Its message names the cause and the cure, and is all that the command shows.
    """
