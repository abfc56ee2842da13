import copy
import json
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from holterdesk.errors import HolterdeskError
from holterdesk.recordings import MissingDetails, open_recording
from holterdesk.recordings.text import layout, rows
from tests.recordings.writers import COUNTS, ECG, same, save, table, warns

SHORT = ECG[:1000]
CLEAN = table(values=SHORT)
START = datetime(2025, 1, 31, 23, 59, 58)


@pytest.fixture
def open_text(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "_CHUNK_CELLS", 1500)  # so that every file spans several chunks
    return lambda text, encoding="utf-8", **given: open_recording(
        save(tmp_path, "r.csv", text, encoding), **given
    )


def short(heading, row, **options):
    return table(heading, row, SHORT, **options)


def clocked(pattern, cut=3, separator=","):
    stamps = [(START + timedelta(seconds=i / 250)).strftime(pattern) for i in range(len(SHORT))]
    body = [
        f"{stamp[: len(stamp) - cut]},{a:.3f},{b:.3f}" for stamp, (a, b) in zip(stamps, SHORT, strict=True)
    ]
    return "\n".join(["Time,II (mV),V1 (mV)", *body]).replace(",", separator)


def with_rows(text, at, *extra):
    lines = text.splitlines()
    return "\n".join([*lines[:at], *extra, *lines[at:]])


SPELLINGS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "aligned with spaces": short("time (s)  II (mV)  V1 (mV)", "{t:8.3f} {a:8.3f} {b:8.3f}"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "last separator": CLEAN.replace("\n", ",\n"),
    "title rows": "Holter export,,\nWard 3, bed 12\n\n" + CLEAN,
    "blank rows": with_rows(CLEAN, 500, "", ",,", "  "),
    "heading again": with_rows(CLEAN, 500, CLEAN.splitlines()[0]),
    "footer": CLEAN + "End of data\n",
    "quoted cells": short('"time (s)","II (mV)","V1 (mV)"', '"{t:.3f}","{a:.3f}","{b:.3f}"'),
    "quoted decimal commas": short("time (s),II (mV),V1 (mV)", '"{t:.3f}","{a:.3f}","{b:.3f}"').replace(
        ".", ","
    ),
    "grouped thousands": short("t;II [uV];V1 [uV]", "{t:.3f};{ua:,.1f};{ub:,.1f}"),
    "counter": short("sample,time,II_mV,V1_mV", "{i},{t:.3f},{a:.3f},{b:.3f}"),
    "unnamed index": short(",time,II,V1", "{i},{t:.3f},{a:.3f},{b:.3f}"),
    "milliseconds": short("time (ms),II,V1", "{ms:.0f},{a:.3f},{b:.3f}"),
    "unnamed milliseconds": short("time,II,V1", "{ms:.0f},{a:.3f},{b:.3f}"),
    "since 1970": short("timestamp,II,V1", "17000000{ms:05.0f},{a:.3f},{b:.3f}"),
    "row of units": short(
        "'Elapsed time','II','V1'\n'hh:mm:ss.mmm','mV','mV'", "'0:{t:06.3f}',{a:.3f},{b:.3f}"
    ),
    "rate above": short("# Sampling Rate (Hz):= 250.00\n# Filter: 150 Hz\nII,V1", "{a:.3f},{b:.3f}"),
    "other signals": short("time,II,Resp,V1,HR,note,marker", "{t:.3f},{a:.3f},{b:.2f},{b:.3f},72,sitting,0"),
    "clock through midnight": clocked("%H:%M:%S.%f"),
    "ISO stamps": clocked("%Y-%m-%dT%H:%M:%S.%f"),
    "local stamps": clocked("%d.%m.%Y %H:%M:%S.%f", separator=";"),
    "whole seconds": clocked("%I:%M:%S %p", cut=0),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spelling_of_a_table_does_not_change_it(open_text, spelling):
    recording = open_text(SPELLINGS[spelling])
    assert (recording.fs, recording.leads) == (250, ["II", "V1"])
    assert same(recording.read(), SHORT)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1251"]
)
def test_encoding_does_not_change_a_table(open_text, encoding):
    recording = open_text(short("time (s),II (µV),V1 (µV)", "{t:.3f},{ua:.0f},{ub:.0f}"), encoding)
    assert same(recording.read(), SHORT)
    assert not recording.info.warnings


@pytest.mark.parametrize(
    ("text", "n_leads"),
    [
        (short("", "{a:.3f},{b:.3f}"), 2),
        (short("", "{i},{a:.3f},{b:.3f}"), 2),
        (short("", "{t:.3f},{a:.3f},{b:.3f}"), 2),
        (short("0,1", "{a:.3f},{b:.3f}"), 2),
        (short("", "{a:.3f} {b:.3f}").replace(".", ","), 2),
        (short("", "{a:.6e}"), 1),
        (short("0", "{a}").replace("-0.0\n", "0.0\n"), 1),
        (short("", "{a:.3f}").replace(".", ","), 1),
        (with_rows(short("", "{a:.3f},{b:.3f}"), 375, ",", "") + "\n,\n,\n,\nEnd\n", 2),
    ],
    ids=[
        "plain",
        "counter",
        "time",
        "numbered",
        "spaces",
        "one column",
        "one numbered",
        "one with commas",
        "blank rows",
    ],
)
def test_table_without_names_is_read_at_the_given_rate(open_text, text, n_leads):
    assert same(open_text(text, fs=250).read(), SHORT[:, :n_leads])


def test_two_columns_of_whole_numbers_are_not_one_with_decimal_commas(open_text):
    recording = open_text(table("", "{a},{b}", COUNTS + 1024), fs=250, unit="uV")
    assert same(recording.read(), (COUNTS + 1024) / 1000)


@pytest.mark.parametrize(
    ("text", "needs", "likely", "option"),
    [
        (short("II,V1", "{a:.3f},{b:.3f}"), (True, False), None, "--fs"),
        (short("time,II,V1", "{i},{a:.3f},{b:.3f}"), (True, False), None, "--fs"),
        (short("time,II,V1", "{t:.3f},{ua:.1f},{ub:.1f}"), (False, True), "uV", "--unit"),
        (table("II,V1", "{a},{b}", COUNTS + 1024), (True, True), "counts", "--unit"),
    ],
    ids=["rate", "time that counts", "unit", "both"],
)
def test_only_what_the_file_cannot_tell_is_asked(open_text, text, needs, likely, option):
    with pytest.raises(MissingDetails, match=option) as raised:
        open_text(text)
    error = copy.copy(raised.value)  # as a batch's worker process returns it
    assert (error.needs_fs, error.needs_unit, error.likely_unit) == (*needs, likely)


def test_unit_that_was_judged_by_size_is_not_called_calibrated(open_text):
    assert open_text(short("time,II,V1", "{t:.3f},{a:.3f},{b:.3f}")).info.uncalibrated_leads == ("II", "V1")


def test_raw_counts_open_as_uncalibrated_at_a_legible_size(open_text):
    recording = open_text(table("II,V1", "{a},{b}", COUNTS + 1024), fs=250, unit="counts")
    assert recording.info.uncalibrated_leads == ("II", "V1")
    assert same(recording.read(), 2 * (ECG - np.median(ECG, axis=0)), 0.03)


def test_what_the_file_states_overrules_what_is_given(open_text):
    recording = open_text(CLEAN, fs=500, unit="V")
    assert (recording.fs, same(recording.read(), SHORT)) == (250, True)
    assert warns(recording, "not the 500 Hz that was given")


@pytest.mark.parametrize("fs", [128, 360, 513.625, 900, 1000, 2000])
def test_rate_is_recovered_from_rounded_times(open_text, fs):
    recording = open_text(table(fs=fs))
    assert recording.fs == pytest.approx(fs, rel=1e-4 if fs % 1 else 0)
    assert recording.n_samples == len(ECG)


def test_wavering_clock_makes_no_gaps(open_text):
    times = np.arange(5000) / 250 + np.random.default_rng(0).uniform(0, 0.0035, 5000)
    recording = open_text(
        "time,ECG\n" + "".join(f"{t:.5f},{v:.3f}\n" for t, v in zip(times, ECG[:, 0], strict=True))
    )
    assert recording.fs == 250
    assert same(recording.read(), ECG[:, :1])


def test_rows_lost_from_a_timed_table_are_gaps(open_text):
    lines, expected = CLEAN.splitlines(), SHORT.copy()
    del lines[801], lines[301:601]
    expected[300:600] = expected[800] = np.nan
    assert same(open_text("\n".join(lines)).read(), expected)


@pytest.mark.parametrize("mark", ["NaN", "", "NA", "#N/A"])
def test_absent_values_are_gaps_and_shift_nothing(open_text, mark):
    expected = SHORT.copy()
    expected[0, 1] = expected[490:510] = np.nan
    assert same(
        open_text(table("II,V1", "{a:.3f},{b:.3f}", expected).replace("nan", mark), fs=250).read(), expected
    )


@pytest.mark.parametrize("mark", ["nan", ""])
def test_lead_that_is_off_for_a_long_start_is_kept(open_text, monkeypatch, mark):
    monkeypatch.setattr(layout, "_HEAD_BYTES", 4000)
    expected = SHORT.copy()
    expected[:600, 1] = np.nan
    assert same(open_text(table(values=expected).replace("nan", mark)).read(), expected)


@pytest.mark.parametrize("row", [0, 700])
def test_spoilt_cell_is_a_gap_and_is_named(open_text, row):
    expected = SHORT.copy()
    expected[row, 0] = np.nan
    recording = open_text(table(values=expected).replace("nan", "#REF!"))
    assert same(recording.read(), expected)
    assert warns(recording, f"'#REF!' in row {row + 1}")


def test_row_with_a_cell_too_many_is_refused_not_read_shifted(open_text):
    with pytest.raises(HolterdeskError, match="row 500 has more numbers"):
        open_text(with_rows(CLEAN, 500, "1.995,0,120,0.030"))


def test_time_that_goes_backwards_is_ignored_only_once_a_rate_is_given(open_text):
    text = CLEAN + CLEAN.partition("\n")[2]
    with pytest.raises(MissingDetails, match="backwards in row 1,001"):
        open_text(text)
    assert same(open_text(text, fs=250).read(), np.vstack([SHORT, SHORT]))


def test_words_in_brackets_are_part_of_a_name_not_a_unit(open_text):
    recording = open_text(short("t (s),ECG (chest),ECG (II),Belt (g)", "{t:.3f},{a:.3f},{b:.3f},{b:.3f}"))
    assert recording.leads == ["ECG (chest)", "ECG (II)"]


def test_first_stamp_is_the_start(open_text):
    assert open_text(SPELLINGS["ISO stamps"]).info.start == START


@pytest.mark.parametrize(
    ("preamble", "mark"),
    [
        ('Name,Zoë Example\nDate of Birth,"Mar 14, 1958"\nRecorded Date,2025-01-31 23:59:58 +0100\n'
         'Software Version,1.90\nDevice,"Watch6,2"\n'
         'Sample Rate,512.5 hertz\n\n\nLead,Lead I\nUnit,µV\n', "."),
        ('Name,Zoë Example\nGeburtstag,"14.03.1958"\nAufzeichnungsdatum,2025-01-31 23:59:58 +0100\n'
         'Softwareversion,1.90\nGerät,"Watch6,2"\n'
         'Messrate,512,5 Hertz\n\n\nAbleitung,Ableitung I\nEinheit,µV\n', ","),
    ],
    ids=["English", "German"],
)  # fmt: skip
def test_apple_watch_export_describes_itself(open_text, preamble, mark):
    recording = open_text(preamble + "\n" + table("", "{a:.3f}", SHORT * 1000 + 0.025).replace(".", mark))
    info = recording.info
    assert (recording.fs, recording.leads, info.format, info.start) == (512.5, ["I"], "Apple Watch", START)
    assert (info.patient.name, info.patient.birth_date) == ("Zoë Example", date(1958, 3, 14))
    assert same(recording.read(), SHORT[:, :1] + 0.000025)


@pytest.mark.parametrize(
    ("device", "bits", "span_mv"), [("bitalino_rev", 10, 3.0), ("biosignalsplux", 16, 3 / 1.019)]
)
def test_opensignals_counts_of_the_ecg_sensor_become_millivolts(open_text, device, bits, span_mv):
    description = {
        "device": device, "sampling rate": 1000, "date": "2025-1-31", "time": "23:59:58.0",
        "sensor": ["EDA", "ECG"], "column": ["nSeq", "I1", "I2", "A1", "A2"],
        "resolution": [4, 1, 1, bits, bits],
    }  # fmt: skip
    counts = COUNTS[:, 0].astype(int) + 2 ** (bits - 1)
    heading = f"# OpenSignals Text File Format\n# {json.dumps({'00:07': description})}\n# EndOfHeader\n"
    recording = open_text(
        heading + "".join(f"{i % 16}\t0\t1\t{i % 7}\t{c}\t\n" for i, c in enumerate(counts))
    )
    assert (recording.fs, recording.leads, recording.info.start) == (1000, ["ECG A2"], START)
    assert same(recording.read(), COUNTS[:, :1] / 2**bits * span_mv)


def test_table_of_other_signals_has_no_ecg_channel(open_text):
    with pytest.raises(HolterdeskError, match=r"no ECG channel\. It holds acc_x, Resp"):
        open_text(short("time,acc_x,Resp", "{t:.3f},{a:.3f},{b:.3f}"))
