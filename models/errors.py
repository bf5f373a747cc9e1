"""The two kinds of error that users are meant to see."""


class InputError(ValueError):
    """Something that the user supplied is wrong. The message names the cause and the remedy."""


class RunError(RuntimeError):
    """The input was sound, but the work failed or is incomplete."""
