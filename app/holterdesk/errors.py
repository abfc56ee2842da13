"""The errors that a user can cause. Each message names the cause."""


class HolterdeskError(Exception):
    """Something a user can cause and can mend; the message says what."""


class Cancelled(HolterdeskError):
    """The user stopped a long task."""

    def __init__(self, message: str = "Cancelled.") -> None:
        super().__init__(message)
