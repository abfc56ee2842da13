"""How many cores an analysis may take."""

import os
import threading

# Set while somebody reviews a study in this process. Scrolling stutters if it has to queue for a core.
REVIEWING = threading.Event()


def free_cores() -> int:
    return max((os.cpu_count() or 1) - REVIEWING.is_set(), 1)
