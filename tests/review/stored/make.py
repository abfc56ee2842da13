"""Writes a small simulated library in today's format, and what it should read as.

Run `python -m tests.review.stored.make` once for each new schema revision.
Never rewrite the files of a revision that has been released.
"""

import json
from datetime import datetime
from pathlib import Path

import holterdesk
from holterdesk import Criteria, Patient, Reviewer, Settings
from holterdesk.recordings.simulator import SimulatedRecording
from holterdesk.store.tables import REVISION
from tests.review.stored.reading import read_study

PATIENT = Patient("SIM-0001", "Simulated patient", age_years=60, sex="F")

path = Path(__file__).with_name(f"format-{REVISION}.db")
path.unlink(missing_ok=True)
with holterdesk.open_library(path) as library:
    library.reviewer = Reviewer("Simulated technician")
    library.set_settings(Settings("Simulated clinic", paper="Letter"))
    recording = SimulatedRecording(180, fs=128)

    signed = library.analyze(recording, patient=PATIENT)
    sample = signed.beats.sample
    signed.set_details(start=datetime(2025, 1, 1, 23, 59), indication="Palpitations")
    signed.set_criteria(Criteria(pause_s=2.5))
    signed.relabel(sample[signed.beats.symbol == "V"][-1], "E")
    signed.relabel(sample[100:160:2], "/")  # wrong, but it makes the adapted model change beats
    signed.delete_beats([sample[10]])
    signed.insert_beat((sample[20] + sample[21]) // 2, "V")
    signed.move_beat(sample[30], sample[30] + 3)
    signed.mark_unreadable(sample[40], sample[43])
    assert signed.adapt().n_changed
    signed.groups.split(signed.groups.of_beats[0])
    signed.events.add("af", sample[50], sample[55])
    signed.strips.add(sample[18], sample[24], "An inserted beat")
    signed.diary.add(sample[20], "Dizzy")
    signed.queue.refer(sample[60], "Aberrant?")
    signed.mark_reviewed(0, 5000)
    signed.set_conclusion("A simulated recording.")
    signed.signoff.mark_ready()
    signed.signoff.sign(Reviewer("Simulated cardiologist", "cardiologist"))

    under_review = library.analyze(recording, patient=PATIENT, again=True)
    under_review.relabel(sample[:3], "L")
    under_review.adapt()
    under_review.delete_beats([sample[5]])
    under_review.undo()
    expected = [read_study(signed), read_study(under_review)]

path.chmod(0o644)
path.with_suffix(".json").write_text(json.dumps(expected, indent=1) + "\n")
