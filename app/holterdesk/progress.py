"""How long tasks report on themselves, and how they are stopped."""

from collections.abc import Callable

# Called with the share done (0 to 1) and the name of the step. It raises `Cancelled` to stop the task.
Progress = Callable[[float, str], None]


def no_progress(share: float, step: str) -> None:
    """For callers that neither watch nor cancel."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that takes the whole task from `start` to `end`."""
    return lambda share, step: progress(start + share * (end - start), step)
