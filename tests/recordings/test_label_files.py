import struct

import numpy as np
import pytest
import wfdb

from holterdesk.analysis.labels import LABELS
from holterdesk.errors import HolterdeskError
from holterdesk.recordings import find_labels, open_recording, read_labels
from tests.recordings.writers import COUNTS, ishne_bytes, save, table, write_wfdb


def annotate(folder, suffix, samples, symbols, **fields):
    wfdb.wrann("rec", suffix, np.array(samples), list(symbols), write_dir=str(folder), **fields)


@pytest.mark.parametrize("name", ["mitdb/207", "mitdb/232", "svdb/800"])
def test_reference_labels_agree_with_the_wfdb_package(data, name):
    labels, theirs = (
        read_labels(data / name, open_recording(data / name)),
        wfdb.rdann(str(data / name), "atr"),
    )
    beats = np.isin(theirs.symbol, list(LABELS))
    assert np.array_equal(labels.sample, theirs.sample[beats])
    assert np.array_equal(labels.symbol, np.array(theirs.symbol)[beats])


def test_every_beat_symbol_is_read_back(tmp_path):
    recording = open_recording(write_wfdb(tmp_path))
    annotate(tmp_path, "atr", 1500 + 100 * np.arange(len(LABELS)), LABELS)
    assert read_labels(tmp_path / "rec.atr", recording).symbol.tolist() == list(LABELS)


def test_reference_labels_are_listed_first_and_other_files_not_at_all(tmp_path):
    header = write_wfdb(tmp_path)
    for suffix in ("abc", "qrs", "atr"):
        annotate(tmp_path, suffix, [10], "N")
    save(tmp_path, "rec.csv", table())
    assert [path.name for path in find_labels(header)] == ["rec.atr", "rec.qrs", "rec.abc"]


@pytest.mark.parametrize(("stated", "expected"), [({}, [200, 400]), ({"fs": 1000}, [25, 50])])
def test_times_in_frames_or_at_another_rate_become_samples(tmp_path, stated, expected):
    COUNTS.tofile(tmp_path / "rec.dat")
    recording = open_recording(save(tmp_path, "rec.hea", "rec 1 125\nrec.dat 16x2 200\n"))
    annotate(tmp_path, "atr", [100, 200], "NV", **stated)
    assert read_labels(tmp_path / "rec", recording).sample.tolist() == expected


def test_labels_beyond_the_signal_are_left_out_and_counted(tmp_path):
    recording = open_recording(write_wfdb(tmp_path))
    annotate(tmp_path, "atr", [100, 5000, 9000], "NVV")
    labels = read_labels(tmp_path / "rec", recording)
    assert (labels.sample.tolist(), labels.warnings) == (
        [100],
        ("Labels that lie outside the recording are left out: 2.",),
    )


def test_ishne_marks_that_are_no_beats_only_advance_time(tmp_path):
    path = save(tmp_path, "r.ecg", ishne_bytes())
    entries = b"".join(struct.pack("<cxH", bytes([label]), 100) for label in b"CN!VXSBPU")
    save(tmp_path, "r.ann", ishne_bytes(COUNTS[:0], mark=b"ANN  1.0") + struct.pack("<I", 7) + entries)
    labels = read_labels(path, open_recording(path))
    assert labels.sample.tolist() == [207, 407, 607, 707, 807, 907]
    assert "".join(labels.symbol) == "NVSB/Q"


def test_record_without_labels_says_so(tmp_path):
    header = write_wfdb(tmp_path)
    with pytest.raises(HolterdeskError, match="no file of beat labels"):
        read_labels(header, open_recording(header))
