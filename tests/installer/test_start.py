import ast
import re
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest

from installer import start, system_packages

PROJECT = tomllib.loads((start.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def names(requirements):
    return {re.split(r"[<>=\[; ]", each)[0].lower().replace("_", "-") for each in requirements}


@pytest.fixture
def commands(monkeypatch, tmp_path):
    """What would be run, on a system with apt and no screen. Nothing is."""
    ran = []

    def call(command, **_):
        ran.append(command)
        if "venv" in command:
            python = tmp_path.joinpath(start.Environment(tmp_path / "env").python)
            python.parent.mkdir(parents=True)
            python.touch()
        return int(any(word in command for word in call.failing))

    call.failing = ()
    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setattr(start.Environment, "_works", lambda self: self.folder.exists())
    monkeypatch.setattr(system_packages.shutil, "which", lambda tool: tool)
    monkeypatch.setattr(system_packages, "_loads", lambda library: True)
    monkeypatch.setattr(system_packages, "missing_for_environments", dict)
    monkeypatch.setenv("HOLTERDESK_ENV", str(tmp_path / "env"))
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    return ran


def installed(commands):
    return [command[-1] for command in commands if "pip" in command]


def test_environment_is_made_once_and_grows_only_for_the_tests(commands):
    assert start.main(["--demo"]) == start.main(["analyze", "a b"]) == 0
    assert commands[-1][1:] == ["-m", "holterdesk", "analyze", "a b"]
    assert start.main(["test", "-k", "edf"]) == 0
    assert commands[-1][-3:] == ["pytest", "-k", "edf"]
    assert start.main(["test"]) == start.main(["--demo"]) == 0
    assert installed(commands) == [".", ".[dev]"]


def test_failed_installation_is_taken_up_again(commands):
    subprocess.call.failing = ("pip",)
    with pytest.raises(SystemExit, match="could not be installed"):
        start.main(["--demo"])
    subprocess.call.failing = ()
    assert start.main(["--demo"]) == 0
    assert installed(commands) == [".", "."]


def test_folder_with_other_files_is_never_cleared(commands, tmp_path, monkeypatch):
    (tmp_path / "letter.txt").touch()
    monkeypatch.setenv("HOLTERDESK_ENV", str(tmp_path))
    monkeypatch.setattr(start.Environment, "_works", lambda self: False)
    with pytest.raises(SystemExit, match="holds other files"):
        start.main(["--demo"])
    assert not commands


def test_every_check_runs_and_any_one_fails_the_whole(commands):
    subprocess.call.failing = ("format",)
    assert start.main(["check"]) == 1
    assert commands[-1][-1] == "installer.distributions"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
@pytest.mark.parametrize(("screen", "root"), [(":7", True), (":7", False), ("", False)])
def test_missing_qt_library_is_installed_or_named_but_only_for_a_window(
    commands, monkeypatch, capsys, screen, root
):
    monkeypatch.setenv("DISPLAY", screen)
    monkeypatch.setattr(system_packages, "_loads", lambda library: library != "libxcb-icccm.so.4")
    monkeypatch.setattr(system_packages, "_is_root", lambda: root)
    must_ask = bool(screen) and not root
    assert start.main(["--demo"]) == must_ask
    assert any("libxcb-icccm4" in command for command in commands) == root
    assert bool(re.search(r"sudo apt-get install .*libxcb-icccm4", capsys.readouterr().err)) == must_ask


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has its system packages installed")
@pytest.mark.parametrize("present", [False, True])
def test_the_tests_install_postgresql_unless_debian_has_it_off_the_path(
    commands, monkeypatch, tmp_path, present
):
    (tmp_path / "15" / "bin").mkdir(parents=True)
    (tmp_path / "15" / "bin" / ("pg_ctl" if present else "psql")).touch()
    monkeypatch.setattr(system_packages, "POSTGRESQL_VERSIONS", tmp_path)
    monkeypatch.setattr(system_packages.shutil, "which", lambda tool: None if tool == "pg_ctl" else tool)
    monkeypatch.setattr(system_packages, "_is_root", lambda: True)
    assert start.main(["test"]) == 0
    assert any("postgresql" in command for command in commands) != present


def test_every_dependency_is_pinned_without_an_address():
    pins = [line for line in start.CONSTRAINTS.read_text(encoding="utf-8").splitlines() if line[0] != "#"]
    wanted = names(PROJECT["dependencies"]).union(*map(names, PROJECT["optional-dependencies"].values()))
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    assert wanted - names(pins) == {"holterdesk"}


def test_all_that_the_program_imports_is_declared_and_extras_serve_only_their_own_parts():
    needed = names(PROJECT["dependencies"]) | {"shiboken6"}  # which is part of PySide6
    extras = names(PROJECT["optional-dependencies"]["train"] + PROJECT["optional-dependencies"]["benchmark"])
    driver = names(PROJECT["optional-dependencies"]["postgresql"])
    providers = metadata.packages_distributions()
    for file in (start.ROOT / "app").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
        modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
        parts = file.relative_to(start.ROOT).parts
        allowed = needed | (
            extras | driver if "evaluation" in parts else driver if "server" in parts else set()
        )
        for module in {name.partition(".")[0] for name in modules} - sys.stdlib_module_names - {"holterdesk"}:
            assert names(providers.get(module, [module])) & allowed, f"{file.name} imports {module}"
