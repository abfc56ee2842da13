"""The installers' wrapping, around a small stand-in for the bundle."""

import shutil
import subprocess

import numpy
import pytest

from installer import bundle, debian, licences
from installer.project import ROOT, SUFFIXES, VERSION


@pytest.fixture
def stand_in(tmp_path):
    folder = tmp_path / "holterdesk"
    (folder / "_internal").mkdir(parents=True)
    (folder / "_internal" / licences.FILE_NAME).write_text("Licences")
    shutil.copy(shutil.which("true") or __file__, folder / "holterdesk")
    return folder


@pytest.mark.skipif(not all(map(shutil.which, ("dpkg-deb", "objdump"))), reason="needs dpkg and binutils")
def test_deb_has_its_menu_entry_and_dependencies_and_no_script(stand_in, tmp_path):
    (stand_in / "holterdesk").chmod(0o700)
    package = debian.build_deb(stand_in, tmp_path)
    subprocess.run(["dpkg-deb", "--raw-extract", package, tmp_path / "tree"], check=True)
    tree = tmp_path / "tree"
    control = (tree / "DEBIAN" / "control").read_text()
    assert all(words in control for words in (f"Version: {VERSION}", "libc6 (>= 2.", "libxcb-cursor0"))
    assert [path.name for path in (tree / "DEBIAN").iterdir()] == ["control"]
    assert (tree / "usr/share/applications/holterdesk.desktop").is_file()
    assert (tree / "opt/holterdesk/holterdesk").stat().st_mode & 0o777 == 0o755


@pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
def test_windows_script_compiles(stand_in, tmp_path):
    assert bundle.build_windows_installer(stand_in, tmp_path).read_bytes().startswith(b"MZ")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_platform_opens_the_same_suffixes(suffix):
    assert f'"*.{suffix}"' in (ROOT / "installer/linux/holterdesk.xml").read_text()
    assert f"${{ACTION}} {suffix}\n" in (ROOT / "installer/holterdesk.nsi").read_text()


def test_notices_cover_python_qt_and_exactly_the_bundled_packages():
    text = licences.notices([numpy.__file__])
    assert all(words in text for words in ("PYTHON SOFTWARE FOUNDATION", "GNU LESSER", "NumPy Developers"))
    assert "\npytest " not in text
