"""The script that the bundle's programs run."""

import multiprocessing
import os
import sys

from holterdesk.cli import main

if __name__ == "__main__":
    multiprocessing.freeze_support()
    # A program without a console, as on Windows, has no standard streams.
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:
            setattr(sys, stream, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
    sys.exit(main())
