import threading

import pytest
from PySide6.QtCore import QObject
from shiboken6 import delete

from holterdesk.errors import Cancelled, HolterdeskError
from holterdesk.ui.tasks import Tasks


@pytest.fixture
def tasks(qapp):
    made = Tasks()
    yield made
    made.close()


def until_cancelled(progress):
    while True:
        progress(0.5, "waiting")
        threading.Event().wait(0.002)


def test_work_runs_in_a_worker_and_answers_on_the_ui_thread(tasks, qtbot):
    threads = []
    tasks.run(
        tasks, lambda _: threading.get_ident(), lambda worker: threads.extend([worker, threading.get_ident()])
    )
    qtbot.waitUntil(lambda: tasks.idle)
    assert threads[0] != threads[1] == threading.get_ident()


def test_a_newer_request_replaces_the_older_ones(tasks, qtbot):
    heard = []
    tasks.run(tasks, until_cancelled, heard.append, key="same", failed=heard.append)
    for number in range(3):
        tasks.run(tasks, lambda _, number=number: number, heard.append, key="same")
    qtbot.waitUntil(lambda: tasks.idle)
    assert heard == [2]


def test_queued_requests_run_in_order_and_a_cancelled_one_says_so(tasks, qtbot):
    heard = []
    first = tasks.run(tasks, until_cancelled, key="same", failed=lambda error: heard.append(type(error)))
    tasks.run(tasks, lambda _: "second", heard.append, key="same", replace=False)
    first.cancel()
    qtbot.waitUntil(lambda: tasks.idle)
    assert heard == [Cancelled, "second"]


def test_an_owner_that_is_gone_hears_nothing(tasks, qtbot):
    heard, owner = [], QObject()
    tasks.run(owner, lambda _: 1, heard.append)
    delete(owner)
    qtbot.waitUntil(lambda: tasks.idle)
    assert heard == []


def test_a_users_error_is_announced(tasks, qtbot):
    def refuse(progress):
        raise HolterdeskError("The disk is full.")

    with qtbot.waitSignal(tasks.error) as announced:
        tasks.run(tasks, refuse)
    assert announced.args == ["The disk is full."]


def test_unhurried_work_lets_the_views_ask_first(tasks, qtbot):
    unhurried = tasks.run(tasks, lambda _: None, unhurried=True, after_edit=True)
    tasks._start_waiting()
    assert not unhurried.started
    qtbot.waitUntil(lambda: unhurried.started)


def test_unhurried_work_waits_for_the_views_but_not_for_an_import(tasks, qtbot):
    heard, drawn = [], threading.Event()
    tasks.run(tasks, until_cancelled, title="Analysing")
    unhurried = tasks.run(tasks, lambda _: "retrained", heard.append, unhurried=True)
    view = tasks.run(tasks, lambda _: drawn.wait(60) and "drawn", heard.append)
    qtbot.waitUntil(lambda: view.started)
    assert not unhurried.started
    drawn.set()
    qtbot.waitUntil(lambda: heard == ["drawn", "retrained"])
