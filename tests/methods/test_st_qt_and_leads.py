"""Floors on real records, by models that never saw the patient."""

import numpy as np
import pytest

from holterdesk.evaluation.measures import evaluate_set
from holterdesk.evaluation.splits import DataFolder
from holterdesk.evaluation.st_qt import SETS
from tests.methods.cases import at_least


@pytest.fixture(scope="module")
def qt_errors_ms(data):
    by_record = evaluate_set(DataFolder(data), SETS["qt"]).shares["QT less the experts', ms, and records"]
    return np.array([error for error, _ in by_record.values()])


def test_qt_keeps_its_floors(qt_errors_ms):
    assert len(qt_errors_ms) >= 45
    assert abs(qt_errors_ms.mean()) <= 10 and qt_errors_ms.std() <= 35
    if qt_errors_ms.std() > 25:
        pytest.xfail(f"QT spreads by {qt_errors_ms.std():.0f} ms, target 25 ms")


def test_st_episodes_keep_their_floors(data):
    measures = evaluate_set(DataFolder(data), SETS["st"])
    at_least(measures, {"ST episodes that are found": (60, 75), "Our ST episodes that are true": (75, 75)})


def test_built_st_shifts_keep_their_floors(data):
    measures = evaluate_set(DataFolder(data), SETS["built-st"], DataFolder(data).records("svdb")[::4])
    assert measures.percent("Built ST shifts measured within 0.025 mV") >= 90


def test_beats_keep_their_floors_while_leads_come_off(data):
    measures = evaluate_set(DataFolder(data), SETS["leads-off"], DataFolder(data).records("svdb")[::5])
    assert measures.percent("Beats found while leads come off") >= 99.5
    assert measures.percent("Our beats that are true while leads come off") >= 99.5
