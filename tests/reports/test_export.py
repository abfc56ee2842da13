import csv
import json
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pyedflib
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

import holterdesk
from holterdesk import Cancelled, HolterdeskError, Patient, Reviewer
from holterdesk.analysis.labels import LABELS
from holterdesk.recordings.simulator import SimulatedRecording
from holterdesk.reports import EXPORT_KINDS, FileExists
from holterdesk.reports.exports import counts
from holterdesk.reports.exports.spreadsheet import as_text


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """So that a few minutes are written in many pieces, as days are."""
    monkeypatch.setattr(counts, "VALUES_PER_BLOCK", 30_001)


@pytest.fixture
def edited(study):
    """With every label there is, a deleted beat, and an unreadable stretch."""
    for sample, symbol in zip(study.beats.sample[5::3], LABELS, strict=False):
        study.relabel([sample], symbol)
    study.delete_beats(study.beats.sample[[1]])
    study.mark_unreadable(100_000, 102_000)
    return study


def table(study, out, kind, **options):
    (path,) = study.export(out / f"{kind}.csv", kind=kind, **options)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def read_edf(path):
    with pyedflib.EdfReader(str(path)) as file:
        signal = np.column_stack([file.readSignal(lead) for lead in range(file.signals_in_file)])
        return signal, file.getSampleFrequency(0), file.readAnnotations(), file.getHeader()


def test_beat_csv_has_every_beat_with_its_label_and_who_gave_it(edited, out):
    rows = table(edited, out, "beats")

    assert [int(row["sample"]) for row in rows] == edited.beats.sample.tolist()
    assert [row["symbol"] for row in rows] == edited.beats.symbol.tolist()
    assert {row["decided_by"] for row in rows} == {"person", "imported"}
    assert (datetime.fromisoformat(rows[-1]["clock"]) - edited.start).total_seconds() == float(
        rows[-1]["time_s"]
    )
    assert next(row for row in rows if int(row["sample"]) > 102_000)["rr_ms"] == ""
    assert float(rows[2]["rr_ms"]) == pytest.approx(np.diff(edited.beats.sample)[1] / 0.36, abs=0.001)


def test_rr_csv_skips_unreadable_signal_and_gives_the_reports_sdnn(edited, out):
    rows = table(edited, out, "rr")
    end = np.array([int(row["sample"]) for row in rows])
    start = end - np.array([float(row["rr_ms"]) * 0.36 for row in rows])

    assert not ((start < 102_000) & (end > 100_000)).any()
    normal = [float(row["rr_ms"]) for row in rows if row["nn"] == "1"]
    assert np.std(normal, ddof=1) == pytest.approx(edited.findings.hrv.sdnn_ms, abs=0.001)


def test_episodes_hours_and_summary_agree_with_the_study(edited, out):
    edited.set_details(start=datetime(2025, 3, 1, 23, 58))
    summary = json.loads(edited.export(out / "summary.json")[0].read_text("utf-8"))["summary"]
    episodes, hours = table(edited, out, "episodes"), table(edited, out, "hourly")

    assert [(row["kind"], int(row["start_sample"]), int(row["end_sample"])) for row in episodes] == [
        each[:3] for each in edited.episodes
    ]
    assert [row["clock"] for row in hours] == ["2025-03-01T23:58:00.000", "2025-03-02T00:00:00.000"]
    assert sum(int(row["v_beats"]) for row in hours) == summary["ventricular"]["beats"]
    assert summary["ventricular"]["beats"] == edited.findings.summary.ventricular.beats
    assert summary["mean_bpm"] == edited.findings.summary.mean_bpm


def test_typed_text_in_the_history_is_never_a_formula(study, library, out):
    library.reviewer = Reviewer("=1+1 Łucja", "technician")
    study.set_conclusion("@SUM(A1);-2")
    last = table(study, out, "history")[-1]

    assert (last["who"], last["after"]) == ("'=1+1 Łucja", "'@SUM(A1);'-2")


@given(st.text("=+-@ \t\r\n;,\"'a＝"))
def test_no_cell_starts_a_formula_whichever_separator_a_spreadsheet_expects(typed):
    guarded = as_text(typed)
    cells = guarded.translate({ord(each): ";" for each in "\t\r\n"}).split(";")

    assert not any(cell.lstrip(' "').startswith(tuple("=+-@＝")) for cell in cells)
    assert guarded.replace("'", "") == typed.replace("'", "")


def test_wfdb_reads_back_the_same_samples_beats_and_labels(edited, out):
    written = edited.export(out / "copy.hea")
    record, marks = wfdb.rdrecord(str(out / "copy")), wfdb.rdann(str(out / "copy"), "atr")
    beats = np.isin(marks.symbol, list(LABELS))

    assert sorted(written) == sorted(out.iterdir())
    assert (record.fs, record.sig_name, record.base_datetime) == (360, edited.leads, edited.start)
    np.testing.assert_allclose(record.p_signal, edited.recording.read(), atol=1e-6)
    digital = wfdb.rdrecord(str(out / "copy"), physical=False)
    assert [each % 65536 for each in digital.checksum] == digital.calc_checksum()
    assert marks.sample[beats].tolist() == edited.beats.sample.tolist()
    assert np.array(marks.symbol)[beats].tolist() == edited.beats.symbol.tolist()
    assert marks.sample[marks.aux_note.index("(AFIB")] == edited.findings.by_kind["af"][0].start
    reopened = holterdesk.open_recording(out / "copy.hea").info
    assert (reopened.simulated, reopened.patient.sex) == (True, "F")


def test_pyedflib_reads_back_the_same_samples_beats_and_labels(edited, out):
    edited.set_details(patient=Patient("H 17", "Zoë Ångström", date(1950, 2, 3), sex="F"))
    signal, fs, (onset, duration, text), header = read_edf(edited.export(out / "copy.edf")[0])
    beats = np.isin(text, list(LABELS))

    np.testing.assert_allclose(signal, edited.recording.read(), atol=1e-6)
    assert np.rint(onset[beats] * fs).tolist() == edited.beats.sample.tolist()
    assert text[beats].tolist() == edited.beats.symbol.tolist()
    assert duration[text == "Pause"][-1] == pytest.approx(
        edited.findings.by_kind["pause"][-1].duration_s, abs=1e-4
    )
    assert (header["patientcode"], header["patientname"]) == ("H 17", "Zoe Angstrom")
    assert header["startdate"] == edited.start
    assert holterdesk.open_recording(out / "copy.edf").leads == edited.leads


@pytest.mark.parametrize("fs", [513.625, 499.348])
def test_gaps_and_fractional_rates_survive_both_signal_exports(study_of, out, fs):
    values = SimulatedRecording(20.3, fs=fs, events=False).read()
    values[2000:3000, 1] = np.nan
    study = study_of(values, fs=fs)
    study.export(out / "copy.hea")
    record = wfdb.rdrecord(str(out / "copy"))
    signal, edf_fs, (onset, duration, text), _ = read_edf(study.export(out / "copy.edf")[0])

    assert record.fs == fs
    np.testing.assert_allclose(record.p_signal, values, atol=1e-6)
    assert edf_fs == pytest.approx(fs, rel=1e-6)
    np.testing.assert_allclose(signal[: len(values)], np.nan_to_num(values), atol=1e-6)
    assert (
        np.rint(onset[text == "N"] * edf_fs).tolist()
        == study.beats.sample[study.beats.symbol == "N"].tolist()
    )
    assert np.rint(np.r_[onset[text == "No signal V1"], duration[text == "No signal V1"]] * fs).tolist() == [
        2000,
        1000,
    ]
    assert round(onset[text == "Recording ends"][0] * edf_fs) == len(values)


def test_signal_beyond_16_bits_is_exact_in_wfdb_and_unclipped_in_edf(study_of, out):
    values = np.linspace(-40, 200, 3601).round(3)[:, None]
    study = study_of(values, step_mv=(0.001,))
    study.export(out / "wide.hea")

    np.testing.assert_allclose(wfdb.rdrecord(str(out / "wide")).p_signal, values, atol=2e-5)
    np.testing.assert_allclose(read_edf(study.export(out / "wide.edf")[0])[0][:3601], values, atol=0.0026)


@pytest.mark.parametrize("kind", EXPORT_KINDS)
def test_every_export_works_without_beats_or_start(study_of, out, kind):
    written = study_of(np.zeros((720, 1))).export(out / f"empty{EXPORT_KINDS[kind].suffix}", kind=kind)

    assert all(path.stat().st_size for path in written)


@pytest.mark.parametrize("kind", EXPORT_KINDS)
def test_every_export_can_leave_out_identity(study, library, out, kind):
    library.reviewer = Reviewer("Zorro", "cardiologist")
    patient = Patient("Zorro1", "Zorro", date(1951, 5, 6))
    study.set_details(
        patient=patient, start=datetime(2031, 7, 9, 8), indication="Zorro fell", medication="Zorro"
    )
    study.diary.add(100, "Zorro ran")
    study.set_conclusion("Zorro is well")
    study.signoff.mark_ready()

    def telling(**options):
        files = study.export(out / f"x{EXPORT_KINDS[kind].suffix}", kind=kind, overwrite=True, **options)
        content = b"".join(path.read_bytes() for path in files if path.suffix != ".dat")
        marks = (
            b"Zorro",
            b"1951-",
            b"-1951",
            b"2031-",
            b"/2031",
            b"-2031",
            b"09.07.31",
            b"Simulated patient",
        )
        return [mark for mark in marks if mark in content]

    assert telling()
    assert not telling(anonymous=True)


def test_record_is_refused_if_any_of_its_files_is_in_the_way(study, out):
    (out / "copy.atr").write_text("reference")
    with pytest.raises(FileExists, match=r"copy\.atr"):
        study.export(out / "copy.hea")

    assert [each.read_text() for each in out.iterdir()] == ["reference"]


@pytest.mark.parametrize("name", ["copy.hea", "copy.edf", "copy.csv"])
def test_cancelled_export_leaves_the_earlier_file(study, out, name):
    def cancel_late(share, step):
        if share > 0.5 or "table" in step:
            raise Cancelled

    (out / name).write_text("earlier")
    with pytest.raises(Cancelled):
        study.export(out / name, overwrite=True, progress=cancel_late)

    assert [each.read_text() for each in out.iterdir()] == ["earlier"]


def test_record_that_cannot_be_put_in_place_leaves_the_earlier_one_whole(study, out, monkeypatch):
    for suffix in ("hea", "dat", "atr"):
        (out / f"copy.{suffix}").write_text("earlier")
    replace = Path.replace

    def refuse_new_header(source, target):
        if Path(target) == out / "copy.hea" and source.read_text() != "earlier":
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse_new_header)
    with pytest.raises(HolterdeskError, match="Permission denied"):
        study.export(out / "copy.hea", overwrite=True)

    assert [each.read_text() for each in out.iterdir()] == ["earlier"] * 3


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("beats.xlsx", {}, r"End the name in one of \.csv"),
        ("beats.csv", {"kind": "waves"}, "no export called 'waves'"),
        ("my record.hea", {}, "cannot name a WFDB record"),
        ("missing/beats.csv", {}, "does not exist"),
    ],
)
def test_export_that_cannot_be_made_names_the_cause(study, out, name, options, cause):
    with pytest.raises(HolterdeskError, match=cause):
        study.export(out / name, **options)

    assert not list(out.iterdir())
