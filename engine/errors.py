"""The engine's exceptions and its warning category."""


class InputError(ValueError):
    """Input that cannot give a right answer. The message names the cause and the remedy."""


class Cancelled(Exception):
    """The monitor asked for the work to stop."""


class IsopachWarning(UserWarning):
    """The result stands, but its reader should know something."""
