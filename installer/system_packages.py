"""What Linux must provide besides Python. The wheels for Windows and macOS bring all that they need."""

import ctypes
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

# Each library that Qt loads and its wheel lacks, and the Debian package that holds it.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
FONTS = "fonts-dejavu-core"
POSTGRESQL_VERSIONS = Path("/usr/lib/postgresql")
# The further programs and libraries that a command needs. The .deb depends on what its builder has.
FOR_TESTS = {
    "xvfb-run": "xvfb",
    "xauth": "xauth",
    "pdftotext": "poppler-utils",
    "git": "git",
    "dciodvfy": "dicom3tools",
    "pg_ctl": "postgresql",
}
FOR_BUNDLE = {
    "objdump": "binutils",
    "libcups.so.2": "libcups2",
    "libwayland-client.so.0": "libwayland-client0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
    "libwayland-egl.so.1": "libwayland-egl1",
}


def missing_for_qt(further: dict[str, str]) -> dict[str, str]:
    """The libraries and programs that are absent, each with its Debian package."""
    if sys.platform != "linux":
        return {}
    needed = QT_LIBRARIES | further
    missing = {
        name: needed[name] for name in needed if not (_loads if ".so" in name else _is_installed)(name)
    }
    if shutil.which("apt-get") and not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing["a font"] = FONTS
    return missing


def missing_for_environments() -> dict[str, str]:
    """Debian ships Python without the part that puts pip into a new environment."""
    if importlib.util.find_spec("ensurepip"):
        return {}
    return {"ensurepip": "python{}.{}-venv".format(*sys.version_info)}


def provide(missing: dict[str, str]) -> bool:
    """Install what is missing if this user may, or else say how. Returns whether all is there now."""
    if not missing:
        return True
    commands = _commands(missing)
    _say(f"Missing from this system: {', '.join(missing)}.")
    if not commands:
        _say("Install them with the system's package manager, and run this again.")
        return False
    is_root = _is_root()
    if is_root:
        environ = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        # The last command decides: one stale source fails an update without harming the installation.
        statuses = [subprocess.call(command, stdout=sys.stderr, env=environ) for command in commands]
        if statuses[-1] == 0:
            return True
    typed = " && ".join(("" if is_root else "sudo ") + shlex.join(command) for command in commands)
    _say(f"Install them with this command, and run this again:\n\n    {typed}\n")
    return False


def _commands(missing: dict[str, str]) -> list[list[str]]:
    if shutil.which("apt-get"):
        install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing.values()]
        return [["apt-get", "update", "-qq"], install]
    if shutil.which("dnf"):  # it finds a package by the file that it provides
        return [
            ["dnf", "install", "-y", *(f"{n}()(64bit)" if ".so" in n else f"/usr/bin/{n}" for n in missing)]
        ]
    return []


def _is_installed(program: str) -> bool:
    """Debian keeps PostgreSQL's programs off the PATH."""
    return bool(shutil.which(program)) or any(POSTGRESQL_VERSIONS.glob(f"*/bin/{program}"))


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def _say(text: str) -> None:
    print(text, file=sys.stderr)
