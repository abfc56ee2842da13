"""The PyInstaller bundle for Linux, Windows and macOS. `python3 installer/start.py bundle` builds it."""

import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

ROOT = Path(SPECPATH).parent
sys.path[:0] = [str(ROOT), str(ROOT / "app")]

from installer import licences
from installer.project import SUFFIXES, TITLE, VERSION

ICON = str(ROOT / "resources" / "icons" / "holterdesk.png")
# Needed only to train, test or benchmark. Of matplotlib, the report uses two fonts and no code.
LEFT_OUT = [
    "jax", "jaxlib", "optax", "torch", "neurokit2", "sleepecg", "pyedflib", "matplotlib",
    "pydantic", "pytest", "hypothesis", "mypy", "setuptools", "pygments", "rich", "tkinter", "readline", "curses",
    "PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtQuick",
]  # fmt: skip
# Qt's plugins for kiosks and for GTK would each add system libraries that a desktop need not have.
UNUSED_QT = ("egldeviceintegrations", "generic/", "eglfs", "linuxfb", "vnc", "vkkhr", "minimalegl", "gtk3", "EglF")


def windows_version():
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, VERSION.split(".")[:3]), 0)
    texts = {"FileDescription": TITLE, "ProductName": TITLE, "FileVersion": VERSION, "ProductVersion": VERSION}
    table = info.StringTable("040904B0", [info.StringStruct(*pair) for pair in texts.items()])
    english = info.VarFileInfo([info.VarStruct("Translation", [0x0409, 1200])])
    return info.VSVersionInfo(info.FixedFileInfo(numbers, numbers), [info.StringFileInfo([table]), english])


migrations = Path("holterdesk", "store", "migrations")
server = Path("holterdesk", "store", "server")
analysis = Analysis(
    [str(ROOT / "installer" / "launcher.py")],
    pathex=[str(ROOT / "app")],
    # Commands and views are imported by name, and Alembic reads its migrations as files.
    # pyqtgraph imports two of Qt's modules by name too, though the charts use no OpenGL.
    # zoneinfo asks for tzdata by name where the system has no time zones.
    hiddenimports=[
        *collect_submodules("holterdesk"), *collect_submodules("tzdata"), "PySide6.QtOpenGL", "PySide6.QtOpenGLWidgets",
        *collect_submodules("psycopg_binary"), "sqlalchemy.dialects.postgresql.psycopg",
    ],
    datas=[
        (str(ROOT / "resources"), "holterdesk/resources"),
        (str(ROOT / "docs"), "holterdesk/docs"),
        (str(ROOT / "app" / migrations), str(migrations)),
        (str(ROOT / "app" / server / "rules.sql"), str(server)),
        *collect_data_files("font_source_sans_pro", includes=["files/*-Regular.ttf", "files/*-Semibold.ttf"]),
        *collect_data_files("tzdata"),
        *collect_data_files("matplotlib", includes=["mpl-data/fonts/ttf/DejaVuSans.ttf"]),
    ],
    excludes=LEFT_OUT,
)
analysis.binaries = [each for each in analysis.binaries if not any(part in each[0] for part in UNUSED_QT)]
analysis.datas = [each for each in analysis.datas if not any(part in each[0] for part in (*UNUSED_QT, "__pycache__"))]
if sys.platform == "linux":
    # The package depends on these instead, so that the system's security updates reach them.
    analysis.exclude_system_libraries()

# Written afresh: an editable install's own metadata would carry the path of the checkout.
version_file = Path(workpath, "METADATA")
version_file.write_text(f"Metadata-Version: 2.1\nName: holterdesk\nVersion: {VERSION}\n", encoding="utf-8")
notices = Path(workpath, licences.FILE_NAME)
sources = [source for _, source, _ in (*analysis.pure, *analysis.binaries, *analysis.datas) if source]
notices.write_text(licences.notices(sources), encoding="utf-8")
analysis.datas = [each for each in analysis.datas if not each[0].startswith("holterdesk-")]
analysis.datas += [
    (f"holterdesk-{VERSION}.dist-info/METADATA", str(version_file), "DATA"),
    (licences.FILE_NAME, str(notices), "DATA"),
]

modules = PYZ(analysis.pure)


def program(name, console):
    return EXE(
        modules,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        upx=False,
        icon=None if sys.platform == "linux" else ICON,
        version=windows_version() if sys.platform == "win32" else None,
    )


programs = [program("holterdesk", console=sys.platform != "darwin")]
if sys.platform == "win32":  # there a program either always opens a console or can never print to one
    programs.append(program("holterdesk-window", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, upx=False, name="holterdesk")

if sys.platform == "darwin":
    documents = [
        {"CFBundleTypeName": kind, "CFBundleTypeExtensions": [suffix], "CFBundleTypeRole": "Viewer"}
        for suffix, kind in SUFFIXES.items()
    ]
    BUNDLE(
        folder,
        name=f"{TITLE}.app",
        icon=ICON,
        version=VERSION,
        bundle_identifier="holterdesk",
        info_plist={"CFBundleDocumentTypes": documents, "NSHighResolutionCapable": True},
    )
