"""The .deb around a Linux bundle. It has no scripts, so removing it cannot touch a user's library."""

import platform
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from installer import licences, system_packages
from installer.project import DESCRIPTION, ICONS, ROOT, VERSION

_LINUX = ROOT / "installer" / "linux"
_SHARED_FILES = {
    "applications/holterdesk.desktop": _LINUX / "holterdesk.desktop",
    "mime/packages/holterdesk.xml": _LINUX / "holterdesk.xml",
    "icons/hicolor/scalable/apps/holterdesk.svg": ICONS / "holterdesk.svg",
    "icons/hicolor/512x512/apps/holterdesk.png": ICONS / "holterdesk.png",
}
# Their triggers register the menu entry, the file types and the icon.
_RECOMMENDED = ("desktop-file-utils", "shared-mime-info", "hicolor-icon-theme")


def build_deb(bundle: Path, out: Path) -> Path:
    architecture = _output("dpkg", "--print-architecture").strip()
    package = out / f"holterdesk_{VERSION}_{architecture}.deb"
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch)
        shutil.copytree(bundle, tree / "opt" / "holterdesk", symlinks=True)
        notices = {f"doc/holterdesk/{licences.FILE_NAME}": bundle / "_internal" / licences.FILE_NAME}
        for name, source in (_SHARED_FILES | notices).items():
            target = tree / "usr" / "share" / name
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        (tree / "usr" / "bin").mkdir()
        (tree / "usr" / "bin" / "holterdesk").symlink_to("/opt/holterdesk/holterdesk")

        size_kb = sum(path.lstat().st_size for path in tree.rglob("*")) // 1024
        fields = {
            "Package": "holterdesk",
            "Version": VERSION,
            "Architecture": architecture,
            "Maintainer": "The Holterdesk project",
            "Section": "science",
            "Priority": "optional",
            "Installed-Size": str(size_kb),
            "Depends": ", ".join(_dependencies(bundle)),
            "Recommends": ", ".join(_RECOMMENDED),
            "Description": f"Holter ECG workstation\n {DESCRIPTION}.",
        }
        (tree / "DEBIAN").mkdir()
        control = "".join(f"{name}: {value}\n" for name, value in fields.items())
        (tree / "DEBIAN" / "control").write_text(control, encoding="utf-8")
        # Every user must be able to read it all, whatever the builder's umask.
        for path in (tree, *tree.rglob("*")):
            if not path.is_symlink():
                path.chmod(0o755 if path.is_dir() or path.stat().st_mode & 0o100 else 0o644)
        _output("dpkg-deb", "--root-owner-group", "-Zxz", "-z2", "--build", str(tree), str(package))
    return package


def _dependencies(bundle: Path) -> list[str]:
    """The packages of the libraries that the bundle links to but lacks, and of those that Qt loads."""
    files = [path for path in bundle.rglob("*") if path.is_file()]
    binaries = [str(path) for path in files if _is_elf(path)]
    needed = set(re.findall(r"NEEDED\s+(\S+)", _output("objdump", "-p", *binaries)))
    packages = {*system_packages.QT_LIBRARIES.values(), system_packages.FONTS}
    for library in sorted(needed - {path.name for path in files} - system_packages.QT_LIBRARIES.keys()):
        owners = subprocess.run(["dpkg", "--search", f"*/{library}"], capture_output=True, text=True).stdout
        if owner := re.search(r"^([\w.+-]+):\w+: (/usr)?/lib/[^/]+/[^/]+$", owners, re.MULTILINE):
            packages.add(owner[1])
        else:
            raise SystemExit(
                f"The bundle needs {library}. Install the package that holds it, and build again."
            )
    # A program runs on the C library that it was built with, or a later one.
    return [f"libc6 (>= {platform.libc_ver()[1]})", *sorted(packages - {"libc6"})]


def _is_elf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"


def _output(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
