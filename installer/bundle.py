"""Build the desktop bundle, try it, and wrap it in this platform's installer. There is no cross-building."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from holterdesk.recordings.simulator import SimulatedRecording, write_record
from installer import licences
from installer.debian import build_deb
from installer.project import ICONS, ROOT, TITLE, VERSION


def build_bundle(out: Path, work: Path) -> Path:
    spec = ROOT / "installer" / "holterdesk.spec"
    options = ["--noconfirm", "--log-level", "WARN", "--distpath", str(out), "--workpath", str(work)]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, str(spec)], check=True)
    return out / "holterdesk"


def try_bundle(bundle: Path) -> None:
    """A module or a file that PyInstaller overlooked shows only when the bundle runs."""
    with tempfile.TemporaryDirectory() as scratch:
        record = write_record(SimulatedRecording(180), Path(scratch, "demo"))
        command = ["analyze", str(record), "--library", "library.sqlite", "--report", "."]
        subprocess.run([str(bundle / "holterdesk"), *command], check=True, cwd=scratch)


def build_windows_installer(bundle: Path, out: Path) -> Path:
    makensis = shutil.which("makensis") or shutil.which("makensis", path=r"C:\Program Files (x86)\NSIS")
    if makensis is None:
        sys.exit(f"The bundle is in {bundle}. To wrap it in an installer, install NSIS and build again.")
    installer = out / f"holterdesk-{VERSION}-setup.exe"
    with tempfile.TemporaryDirectory() as scratch, Image.open(ICONS / "holterdesk.png") as picture:
        icon = Path(scratch, "holterdesk.ico")
        picture.save(icon)
        notices = bundle / "_internal" / licences.FILE_NAME
        names = {"VERSION": VERSION, "BUNDLE": bundle, "ICON": icon, "LICENCES": notices, "OUTPUT": installer}
        defines = [f"-D{name}={value}" for name, value in names.items()]
        subprocess.run([makensis, "-V2", *defines, str(ROOT / "installer" / "holterdesk.nsi")], check=True)
    return installer


def build_disk_image(out: Path) -> Path:
    image = out / f"holterdesk-{VERSION}.dmg"
    source = ["-volname", TITLE, "-srcfolder", str(out / f"{TITLE}.app")]
    subprocess.run(["hdiutil", "create", "-ov", *source, str(image)], check=True)
    return image


def main() -> None:
    parser = argparse.ArgumentParser("start.py bundle", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist", metavar="DIR", help="default: dist")
    out = parser.parse_args().out.absolute()
    try:
        with tempfile.TemporaryDirectory() as work:
            bundle = build_bundle(out, Path(work))
        try_bundle(bundle)
        if sys.platform == "win32":
            made = build_windows_installer(bundle, out)
        elif sys.platform == "darwin":
            made = build_disk_image(out)
        else:
            made = build_deb(bundle, out) if shutil.which("dpkg-deb") else bundle
    except subprocess.CalledProcessError as error:
        sys.exit(f"The build stopped: {error.cmd[0]} failed, for the reason given above.")
    print(f"Built {made}")


if __name__ == "__main__":
    main()
