"""The window on a real PostgreSQL server."""

import threading

import pytest
from PySide6.QtWidgets import QLineEdit

import holterdesk
from holterdesk.store.errors import PasswordNeeded
from holterdesk.store.server.postgres import ServerDatabase
from holterdesk.ui.dialogs import login
from holterdesk.ui.worklist.table import NOTES


@pytest.fixture
def on_server(empty_desk, clinic, simulated_library):
    """The cardiologist's window, on the worklist of a server that holds the simulated study."""
    with holterdesk.open_library(clinic()) as library, holterdesk.open_library(simulated_library) as source:
        library.copy_study(source.study(1))
    empty_desk.library_path = clinic("carl")
    empty_desk.restart()
    empty_desk.settle()
    return empty_desk


def test_a_review_never_asks_the_server_from_the_windows_thread(on_server, monkeypatch):
    desk, threads, connect = on_server, set(), ServerDatabase._connection

    def connection(database):
        threads.add(threading.current_thread())
        return connect(database)

    monkeypatch.setattr(ServerDatabase, "_connection", connection)
    desk.press("Return")
    desk.settle()
    for title in desk.workspace.titles:
        desk.show(title)
        desk.settle()
    desk.show("Queue")
    for key in ("V", "Return", "Ctrl+Z", "Ctrl+Z", "End"):
        desk.settle()
        desk.press(key)
    desk.workspace.take_other_windows_edits()
    desk.press("Ctrl+Shift+S")
    desk.settle()
    desk.on_dialog(lambda dialog: desk.click(dialog.verb))
    desk.press("Ctrl+Shift+S")
    desk.settle()
    assert desk.study.signoff.signature.name == "carl" and desk.study.revision > 4
    desk.press("Ctrl+W")
    desk.settle()
    assert threads and threading.main_thread() not in threads


def test_a_technician_who_tries_to_sign_is_offered_to_mark_the_study_ready(on_server, clinic):
    desk = on_server
    desk.library_path = clinic("tina")
    desk.restart()
    desk.settle()
    for key in ("Return", "Ctrl+Shift+S"):
        desk.press(key)
        desk.settle()
    assert "Mark ready" in desk.status
    desk.on_dialog(lambda dialog: desk.click(dialog.verb))
    desk.press("Ctrl+Shift+S")
    desk.settle()
    assert desk.library.studies()[0].state == "reviewed"


def test_the_worklist_follows_other_computers_and_tells_them_what_is_open(on_server, clinic, qtbot):
    desk, worklist = on_server, on_server.window.worklist
    with holterdesk.open_library(clinic("tina")) as other:
        study = other.study(1)
        study.queue.refer(study.beats.sample[5])
        qtbot.waitUntil(lambda: worklist.studies.index(0, NOTES).data() == "1 referred", timeout=30_000)
        for choice, count in (("Signed", 0), ("Referred to a cardiologist", 1)):
            worklist.filter.setCurrentText(choice)
            desk.settle()
            assert len(worklist.studies.entries) == count
        for key, names in (("Return", ("carl",)), ("Ctrl+W", ())):
            worklist.table.setFocus()
            desk.press(key)
            desk.settle()
            assert other.studies()[0].open_by == names


def test_the_window_says_when_the_server_is_away_shows_no_false_edit_and_carries_on(
    on_server, clinic, server
):
    desk, database = on_server, server.sql(clinic(), "SELECT current_database()")[0][0]
    desk.press("Return")
    desk.settle()
    desk.show("Strip")
    desk.session.go_to(desk.study.beats.sample[3])

    server.sql(server.url("postgres"), f"ALTER DATABASE {database} ALLOW_CONNECTIONS false")
    server.sql(
        server.url("postgres"),
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s",
        [database],
    )
    desk.press("Q")
    assert "Cannot reach the library" in desk.take_errors()[0]
    assert desk.window.away.isVisible() and desk.session.beats.symbol[3] != "Q"
    assert len(desk.study.recording.read()) == desk.study.n_samples

    server.sql(server.url("postgres"), f"ALTER DATABASE {database} ALLOW_CONNECTIONS true")
    desk.settle()
    desk.window.server.check()
    desk.settle()
    desk.press("Q")
    assert not desk.window.away.isVisible() and desk.library.study(1).beats.symbol[3] == "Q"


def test_a_password_is_asked_for_and_goes_to_the_keyring_only_on_request(empty_desk, monkeypatch):
    kept, needed = {}, PasswordNeeded("It asks for your password.", "postgresql://carl@/clinic")

    def open_library(location, password):
        if password != "right":
            raise needed
        return empty_desk.library

    def fill(dialog):
        for password, complaint in (("wrong", ""), ("right", str(needed))):
            assert dialog.problem.text() == complaint and not kept
            dialog.findChild(QLineEdit).setText(password)
            dialog.findChild(login.QCheckBox).setChecked(True)
            dialog.verb.click()

    monkeypatch.setattr(holterdesk, "open_library", open_library)
    monkeypatch.setattr(login, "remember_password", kept.setdefault)
    empty_desk.on_dialog(fill)
    assert login.log_in(needed.location, needed) is empty_desk.library
    assert kept == {needed.location: "right"}
