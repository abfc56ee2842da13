"""Check that a wheel and a git install, each outside the checkout, analyse a record with the shipped model.

The git install takes the last commit. To be quick, both borrow this environment's dependencies.
"""

import json
import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

from holterdesk.recordings import open_recording, read_labels
from holterdesk.recordings.simulator import SimulatedRecording, write_record

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("HOLTERDESK_DATA", ROOT.parent / "shared" / "data"))
# Far wider than a working model's error, and far narrower than that of a missing or broken one.
COUNT_TOLERANCE = 0.25

_INSPECT = """
import json, sys, holterdesk, holterdesk.shipped as shipped
with holterdesk.open_library(sys.argv[1]) as library:
    symbols = library.study(library.studies()[0].id).beats.symbol
    print(json.dumps({"beats": len(symbols), "V or F": sum(symbol in "VF" for symbol in symbols),
                      "files": [holterdesk.__file__, str(shipped.MODELS), str(shipped.DOCS)]}))
"""


def _run(*command: str | Path, cwd: Path) -> str:
    environ = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environ, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"Failed: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stdout


def _install(source: str, folder: Path) -> Path:
    """Install into a new environment in `folder`, and return the folder of its programs."""
    venv.create(folder)
    paths = sysconfig.get_paths("venv", {"base": str(folder), "platbase": str(folder)})
    programs = Path(paths["scripts"])
    python = programs / ("python.exe" if os.name == "nt" else "python")
    _run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", source, cwd=folder)
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    return programs


def check(kind: str, source: str, folder: Path, record: Path) -> None:
    programs = _install(source, folder)
    _run(
        programs / "holterdesk",
        "analyze",
        record,
        "--library",
        "library.sqlite",
        "--report",
        "reports",
        cwd=folder,
    )
    found = json.loads(_run(programs / "python", "-c", _INSPECT, "library.sqlite", cwd=folder))
    for file in map(Path, found["files"]):
        if not (file.exists() and file.resolve().is_relative_to(folder.resolve())):
            sys.exit(f"The {kind} uses {file}, which it did not install.")
    if not any((folder / "reports").glob("*.pdf")):
        sys.exit(f"The {kind} wrote no report.")
    symbols = read_labels(record, open_recording(record)).symbol
    for name, expected in {
        "beats": len(symbols),
        "V or F": sum(symbol in "VF" for symbol in symbols),
    }.items():
        if abs(found[name] - expected) > COUNT_TOLERANCE * expected:
            sys.exit(f"The {kind} counts {found[name]} {name} in {record.stem}; its labels have {expected}.")
    print(f"The {kind} analysed {record.stem}: {found['beats']} beats, {found['V or F']} of them V or F.")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        record = (DATA / "mitdb" / "208.hea").absolute()
        if not record.exists():
            if os.environ.get("CI"):
                sys.exit(f"{record} is missing: set HOLTERDESK_DATA to the folder of the public databases.")
            record = write_record(SimulatedRecording(), folder / "simulated")
        _run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT, cwd=folder)
        check("wheel", str(next(folder.glob("*.whl"))), folder / "wheel", record)
        check("git install", f"git+{ROOT.as_uri()}", folder / "git", record)


if __name__ == "__main__":
    main()
