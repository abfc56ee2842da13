"""From a path to a `Recording`."""

import os
from pathlib import Path

from holterdesk.recordings.recording import Recording


def open_recording(
    path: str | os.PathLike[str], *, fs: float | None = None, unit: str | None = None
) -> Recording:
    from holterdesk.recordings.wfdb.record import WfdbRecording

    path = Path(path)
    return WfdbRecording(path.with_suffix(".hea") if path.is_file() else Path(f"{path}.hea"), fs)
