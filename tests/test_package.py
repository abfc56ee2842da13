import os
import subprocess
import sys

import holterdesk
from holterdesk.recordings.simulator import SimulatedRecording


def modules_after(code):
    program = f"import sys, holterdesk\n{code}\nprint(*sys.modules)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return set(subprocess.check_output([sys.executable, "-c", program], env=environment, text=True).split())


def test_every_public_name_exists():
    assert [getattr(holterdesk, name).__name__ for name in holterdesk.__all__] == holterdesk.__all__
    assert not hasattr(holterdesk, "anything_else")


def test_importing_the_package_loads_no_library():
    assert not modules_after("import holterdesk.cli") & {"numpy", "sqlalchemy", "PySide6"}


def test_showing_a_stored_study_loads_no_slow_library(tmp_path):
    path = tmp_path / "library.sqlite"
    with holterdesk.open_library(path) as library:
        library.analyze(SimulatedRecording(30, events=False))
    loaded = modules_after(
        f"study = holterdesk.open_library({str(path)!r}).study(1)\n"
        "study.recording.read(0, 3600), study.episodes, study.questions(limit=1)"
    )
    assert not loaded & {"scipy", "sklearn", "wfdb", "pandas", "alembic", "reportlab", "PySide6"}
