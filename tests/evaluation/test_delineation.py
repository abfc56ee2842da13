import json

from holterdesk.evaluation.delineation import delineation_table, evaluate_delineation
from holterdesk.evaluation.splits import LUDB_TRAINING, LUDB_UNSEEN, DataFolder


def test_delineation_keeps_its_floors_on_unseen_records(data):
    assert not set(LUDB_UNSEEN) & set(LUDB_TRAINING)
    figures = json.loads(json.dumps(evaluate_delineation(DataFolder(data)), allow_nan=False))
    for wave, floor in (("P", 95), ("QRS", 98), ("T", 98)):
        assert min(figures["waves"][wave]["sensitivity"], figures["waves"][wave]["predictivity"]) >= floor
    for interval, widest_ms in (("PR", 20), ("QRS", 20), ("QT", 30)):
        error = figures["averaged_beat_error_ms"][interval]
        assert abs(error["mean"]) < 10
        assert error["sd"] < widest_ms
    assert f"{figures['waves']['P']['sensitivity']:.2f}" in delineation_table(figures)
