"""Kills real processes in the middle of their work, and checks what they leave. Run by test_killing.py.

It is a program of its own because it forks, which is only safe without the threads of other tests.
"""

import hashlib
import json
import os
import random
import shutil
import signal
import sqlite3
import sys
import time
import traceback
from collections import Counter
from contextlib import closing
from pathlib import Path

import alembic.command  # noqa: F401 (imported once here, not by every child)
import numpy as np

import holterdesk
from holterdesk.recordings.simulator import SimulatedRecording, write_record
from holterdesk.review.analysis_setup import Setup
from holterdesk.store import migrations, tables, transfer

SLOW_MIGRATION = f"""
import time
from alembic import op
revision, down_revision = "next", {tables.REVISION!r}
def upgrade():
    op.execute("CREATE TABLE added (a)")
    with op.batch_alter_table("results", recreate="always"):
        pass
    for _ in range(10):
        op.execute("INSERT INTO added VALUES (zeroblob(400000))")
        time.sleep(0.003)
"""

folder, rounds = Path(sys.argv[1]), int(sys.argv[2])
rng = random.Random(0)
seen = Counter()


def sql(path, statement):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(statement).fetchall()


def digest(beats):
    return hashlib.sha256(
        beats.sample.tobytes() + beats.symbol.tobytes() + beats.rejected.tobytes()
    ).hexdigest()


def kill_during(work, within_s):
    """Runs `work(acknowledge)` in a child, kills it soon after its first word, and returns all its words."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            work(lambda word: os.write(writer, json.dumps(word).encode() + b"\n"))
            signal.pause()
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)
    os.close(writer)
    with open(reader) as words:  # noqa: PTH123
        first = words.readline()
        time.sleep(rng.uniform(0, within_s))
        os.kill(child, signal.SIGKILL)
        assert os.WIFSIGNALED(os.waitpid(child, 0)[1])
        seen["killed"] += 1
        return [json.loads(word) for word in [first, *words]]


def kill_import(path):
    def work(acknowledge):
        transfer.BATCH_BYTES, transfer._YIELD_S = 5000, 0.002
        if rng.random() < 0.25:
            acknowledge(None)  # while the library is being created
        library = holterdesk.open_library(path)
        while True:
            study = library.analyze(
                record, again=True, progress=lambda share, step: share > 0.9 and acknowledge(None)
            )
            acknowledge(study.id)

    acknowledged = set(kill_during(work, 0.03)) - {None}
    with holterdesk.open_library(path) as library:
        listed = {entry.id for entry in library.studies()}
        assert listed >= acknowledged
        for study in map(library.study, listed):
            assert digest(study.beats) == unedited
            assert np.array_equal(study.recording.read(), samples, equal_nan=True)
    seen["half imported"] += len(sql(path, "SELECT id FROM studies")) > len(listed)

    transfer.ABANDONED_AFTER_S, patience_s = 0, transfer.ABANDONED_AFTER_S
    holterdesk.open_library(path).close()
    transfer.ABANDONED_AFTER_S = patience_s
    assert set(sql(path, "SELECT id FROM studies UNION SELECT study_id FROM signal_chunks")) == set(
        zip(listed)
    )


def kill_editing(path, adapting=False):
    def work(acknowledge):
        study = holterdesk.open_library(path).study(1)
        steps = [lambda: study.relabel(rng.sample(study.beats.sample.tolist(), 5), rng.choice("NSV"))] * 2
        steps += [study.adapt] * 4 if adapting else [study.undo, study.redo]
        while True:
            acknowledge([study.revision, digest(study.beats)])
            rng.choice(steps)()

    shutil.copy(template, path)
    revision, shown = kill_during(work, 0.06)[-1]
    with holterdesk.open_library(path) as library:
        study = library.study(1)
        assert study.revision in (revision, revision + 1)  # the last may be stored but not yet acknowledged
        if study.revision > revision:
            assert digest(study._journal.state.after([study._journal.entries[-1].before]).beats) == shown
        else:
            assert digest(study.beats) == shown
        assert library.studies()[0].n_rejected == study.beats.rejected.sum()
        seen["edits"] += revision - 1
        while study.undo():
            pass
        assert digest(study.beats) == unedited


def kill_adaptation(path):
    kill_editing(path, adapting=True)


def kill_migration(path):
    def work(acknowledge):
        acknowledge(None)
        holterdesk.open_library(path)

    shutil.copy(template, path)
    tables.REVISION, present = "next", tables.REVISION
    kill_during(work, 0.12)
    migrated = sql(path, "SELECT * FROM alembic_version") == [("next",)]
    assert bool(sql(path, "SELECT 1 FROM sqlite_master WHERE name = 'added'")) == migrated
    seen["half migrated"] += not migrated
    with holterdesk.open_library(path) as library:
        assert digest(library.study(1).beats) == unedited
    assert sql(path, "SELECT count(*) FROM added") == [(10,)]
    tables.REVISION = present


record = write_record(SimulatedRecording(180), folder / "record")
samples = holterdesk.open_recording(record).read()
template = folder / "template.sqlite"
with holterdesk.open_library(template) as first_library:
    first_study = first_library.analyze(record)
    unedited, analysis = digest(first_study.beats), first_study.analysis
    first_study.adapt()
Setup.analyze = lambda *arguments: analysis  # analysis writes nothing, so no kill is spent on it
migrations.SCRIPTS = shutil.copytree(migrations.SCRIPTS, folder / "migrations")
(migrations.SCRIPTS / "versions" / "next.py").write_text(SLOW_MIGRATION)

for number in range(rounds):
    for scenario in (kill_import, kill_editing, kill_adaptation, kill_migration):
        library_path = folder / f"{scenario.__name__}-{number}.sqlite"
        scenario(library_path)
        assert sql(library_path, "PRAGMA integrity_check") == [("ok",)]
        assert sql(library_path, "PRAGMA foreign_key_check") == []
print(json.dumps(seen))
