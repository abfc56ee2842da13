"""The manual's examples are run: each page's, in order, in a folder that holds only the record `demo`."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import holterdesk
from holterdesk.cli import COMMANDS, main
from holterdesk.recordings.simulator import SimulatedRecording, write_record

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# The commands of this page need nothing but `demo`. Others need a screen or the public databases.
PAGE_OF_COMMANDS = "scripting.md"


def blocks(page, *languages):
    """Each block, after as many empty lines as make a traceback give its line in the page."""
    text = page.read_text("utf-8")
    found = (block for block in BLOCK.finditer(text) if block[1] in languages)
    return ["\n" * text.count("\n", 0, block.start(2)) + block[2] for block in found]


def commands(page):
    lines = "".join(blocks(page, "", "sh", "bash", "console")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("holterdesk ")]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return write_record(SimulatedRecording(180), tmp_path_factory.mktemp("demo") / "demo").parent


@pytest.fixture
def in_demo_folder(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "work"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_examples_run(page, in_demo_folder):
    names = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), names)


def test_the_command_examples_run(in_demo_folder):
    examples = commands(ROOT / "docs" / PAGE_OF_COMMANDS)
    assert examples
    for arguments in examples:
        assert main(arguments) == 0, arguments


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_the_options_shown_in_commands_exist(page, capsys):
    for arguments in commands(page):
        with pytest.raises(SystemExit):
            main([*(name for name in arguments[:1] if name in COMMANDS), "--help"])
        known = set(re.findall(r"--[\w-]+", capsys.readouterr().out))
        assert {each.partition("=")[0] for each in arguments if each.startswith("--")} <= known


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!\w+:)([^)#]+)", BLOCK.sub("", page.read_text("utf-8"))):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_scripting_page_names_the_whole_public_interface(in_demo_folder):
    prose = BLOCK.sub("", (ROOT / "docs" / PAGE_OF_COMMANDS).read_text("utf-8"))
    code = "".join(blocks(ROOT / "docs" / PAGE_OF_COMMANDS, "python"))

    def named(text):
        return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", text))))

    def members(thing):
        return {name for name in dir(thing) if not name.startswith("_")}

    assert set(holterdesk.__all__) <= named(prose) | set(re.findall(r"holterdesk\.(\w+)", code))
    sections = dict(section.split("\n", 1) for section in prose.split("\n## ")[1:])
    with holterdesk.open_library("library.sqlite") as library:
        study = library.analyze("demo")
        assert members(holterdesk.open_recording("demo")) <= named(sections["Signals"])
        assert members(library) <= named(sections["Library"])
        assert members(study) <= named(sections["Study"])
        rows = sections["Study"].splitlines()
        for part in ("queue", "models", "groups", "events", "strips", "diary", "signoff"):
            (row,) = (row for row in rows if f"`{part}`" in row.partition(" | ")[0])
            assert members(getattr(study, part)) <= named(row), part


def test_the_examples_import_from_no_submodule():
    assert not [block for page in PAGES for block in blocks(page, "python") if "from holterdesk." in block]
