import shutil

import numpy as np
import pypdfium2
import pytest

import holterdesk
from holterdesk.recordings.recording import Recording, RecordingInfo
from holterdesk.recordings.simulator import SimulatedRecording
from holterdesk.reports import render_report


class ArrayRecording(Recording):
    def __init__(self, values, fs=360.0, leads=("II", "V1"), **info):
        self.values = np.asarray(values, np.float32)
        self.fs, self.leads, self.n_samples = fs, list(leads[: values.shape[1]]), len(values)
        self.info = RecordingInfo("made", "Array", **info)

    def _read(self, start, stop):
        return self.values[start:stop].copy()


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """A library file with five simulated minutes, which hold every kind of event, under their true labels."""
    folder = tmp_path_factory.mktemp("reports")
    recording = SimulatedRecording(300)
    with holterdesk.open_library(folder / "library.sqlite") as library:
        library.analyze(recording).import_labels(recording.truth)
        return library.backup(folder / "whole.sqlite")


@pytest.fixture
def library(stored, tmp_path):
    with holterdesk.open_library(shutil.copy(stored, tmp_path / "library.sqlite")) as opened:
        yield opened


@pytest.fixture
def study(library):
    return library.study(library.studies()[0].id)


@pytest.fixture
def out(tmp_path):
    """An empty folder to write into."""
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.fixture
def study_of(library):
    """Analyses an array of (samples, leads) in mV."""
    return lambda values, **details: library.analyze(ArrayRecording(values, **details))


@pytest.fixture
def pages():
    """Reads a PDF, or a study's report, back as the text of each page, with single spaces."""

    def read(source, **options):
        pdf = source if isinstance(source, bytes) else render_report(source, **options).pdf
        with pypdfium2.PdfDocument(pdf) as document:
            return [" ".join(page.get_textpage().get_text_bounded().split()) for page in document]

    return read
