"""The one error that a user can cause."""


class InputError(ValueError):
    """A request that cannot be met. The message names the cause and, where one exists, the fix."""
