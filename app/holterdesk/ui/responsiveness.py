"""Two settings of the interpreter that keep the window live beside its workers."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QTimer

# A frame calls into Qt and numpy many times, and after each call waits this long for a busy worker to yield.
SWITCH_INTERVAL_S = 0.0002
COLLECT_MS = 500


@contextmanager
def responsive() -> Iterator[None]:
    """Also collects garbage on the UI thread only: a widget freed by a worker would crash Qt."""
    interval, timer = sys.getswitchinterval(), QTimer(interval=COLLECT_MS)
    timer.timeout.connect(_collect)
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    gc.disable()
    timer.start()
    try:
        yield
    finally:
        timer.stop()
        gc.enable()
        sys.setswitchinterval(interval)


def _collect() -> None:
    """Collect the oldest generation that is due, as the interpreter itself would."""
    due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
    if due[0]:
        gc.collect(2 if due[2] else 1 if due[1] else 0)
