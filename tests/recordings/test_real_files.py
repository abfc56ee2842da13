"""Files from real devices and other tools, each beside a second reader."""

import numpy as np
import pyedflib
import pytest
import wfdb

from holterdesk.errors import HolterdeskError
from holterdesk.recordings import MissingDetails, open_recording, read_labels
from tests.recordings.writers import same, warns

OTHER_SIGNALS = {"PLETH", "Pleth", "RESP", "Resp", "ABP", "PAP"}


def test_every_wfdb_record_agrees_with_the_wfdb_package(data):
    headers = sorted((data / "formats" / "wfdb").rglob("*.hea"))
    assert len(headers) >= 19
    for header in [*headers, data / "ludb" / "1.hea", data / "nsrdb" / "16265.hea"]:
        ours, theirs = open_recording(header), wfdb.rdrecord(str(header.with_suffix("")), smooth_frames=False)
        rates = dict(zip(theirs.sig_name, theirs.fs * np.array(theirs.samps_per_frame), strict=True))
        assert ours.leads == [
            name for name, fs in rates.items() if name not in OTHER_SIGNALS and fs == ours.fs
        ]
        expected = np.column_stack([theirs.e_p_signal[theirs.sig_name.index(name)] for name in ours.leads])
        assert same(ours.read(), expected), header.name
        for start in (1, 2, 3, 301, len(expected) - 5):
            assert same(ours.read(start, start + 101), expected[start : start + 101]), header.name


def test_every_file_of_a_wfdb_record_opens_one(data):
    files = [path for path in (data / "formats" / "wfdb").rglob("*") if path.is_file()]
    assert {open_recording(path).info.format for path in files} == {"WFDB"}


def test_edf_from_a_recorder_agrees_with_pyedflib(data):
    path = data / "formats" / "edf" / "example.edf"
    recording = open_recording(path)
    with pyedflib.EdfReader(str(path)) as theirs:
        assert (recording.fs, recording.info.start) == (256, theirs.getStartdatetime())
        assert same(recording.read(), np.column_stack([theirs.readSignal(i) for i in (0, 1)]) / 1000)


@pytest.mark.parametrize("name", ["test_generator.bdf", "test_utf8.edf"])
def test_file_without_ecg_says_so_and_agrees_with_pyedflib_once_relabelled(data, tmp_path, name):
    path = data / "formats" / "edf" / name
    with pytest.raises(HolterdeskError, match="no ECG channel"):
        open_recording(path)
    content = path.read_bytes()
    (tmp_path / name).write_bytes(content[:256] + b"ECG".ljust(16) + content[272:])
    with pyedflib.EdfReader(str(path)) as theirs:
        assert same(open_recording(tmp_path / name).read(), theirs.readSignal(0)[:, None] / 1000)


def test_cut_ishne_file_gives_its_counts_and_labels_that_sit_on_its_beats(data):
    path = data / "formats" / "ishne" / "1-300m.ecg"
    recording = open_recording(path)
    values = recording.read()
    assert (recording.fs, recording.leads) == (200, ["X", "Y", "Z"])
    assert same(values, np.fromfile(path, "<i2", offset=522).reshape(-1, 3) * 0.004878)
    assert warns(recording, "shorter than its header says")

    labels = read_labels(path.with_suffix(".ann"), recording)
    slopes = np.abs(np.diff(values[labels.sample[:, None] + np.arange(-40, 41), 0]))
    assert len(labels.sample) == 1227
    assert np.mean(np.abs(slopes.argmax(axis=1) - 40) <= 5) > 0.95


@pytest.mark.parametrize(
    ("name", "given", "fs", "skipped", "columns", "scale"),
    [
        ("ecg_2021-12-17.csv", {}, 513.625, 13, [0], 1e-3),
        ("ecg_sample_data.csv", {"fs": 256}, 256, 0, [0], 1),
        ("ecg_test1.csv", {"unit": "uV"}, 256, 1, [1, 2], 1e-3),
    ],
)
def test_text_export_agrees_with_numpy(data, name, given, fs, skipped, columns, scale):
    path = data / "formats" / "text" / name
    recording = open_recording(path, **given)
    expected = np.loadtxt(path, delimiter=",", skiprows=skipped, usecols=columns, ndmin=2, encoding="utf-8")
    assert recording.fs == fs
    assert same(recording.read(), expected * scale)
    if given:
        with pytest.raises(MissingDetails, match=f"--{next(iter(given))}"):
            open_recording(path)
