import json

from holterdesk.evaluation.findings import episodes_table, evaluate_afdb, evaluate_flutter
from holterdesk.evaluation.splits import AFDB_TRAINING, AFDB_UNSEEN, DataFolder


def test_af_by_timing_alone_keeps_its_floor_on_unseen_records(data):
    assert not set(AFDB_UNSEEN) & set(AFDB_TRAINING)
    figures = json.loads(json.dumps(evaluate_afdb(DataFolder(data), records=AFDB_UNSEEN[:4])))
    assert figures["duration_s"]["sensitivity"] > 88
    assert figures["duration_s"]["predictivity"] > 90


def test_flutter_is_scored_from_the_first_second(data):
    figures = json.loads(json.dumps(evaluate_flutter(DataFolder(data), records=["mitdb/207"])))
    assert figures["episodes"]["tp"] + figures["episodes"]["fn"] == 6
    assert figures["episodes"]["fp"] == 0


def test_table_shows_a_dash_where_there_was_nothing_to_find(data):
    table = episodes_table("Flutter", evaluate_flutter(DataFolder(data), records=["mitdb/101"]))
    assert table.splitlines()[2].split() == ["Episodes", "0", "0", "0", "-", "-"]
