"""The errors whose message is meant for the user."""


class InputError(ValueError):
    """A file or a setting that cannot be used.

    Its message names the cause and the cure, and is all that the command shows.
    """


class RunError(Exception):
    """A run could not go on, through no fault of its input or its instruments. The message is the user's."""
