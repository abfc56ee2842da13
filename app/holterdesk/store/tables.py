"""The schema. Any change here needs a migration and a new `REVISION`."""

from sqlalchemy import (
    JSON,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

REVISION = "0001"

metadata = MetaData()


def _study_id() -> Column[int]:
    return Column("study_id", Integer, ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True)


# One row a person. Details belong to each study, so that editing one study never alters a signed one.
patients = Table(
    "patients",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("identifier", Text, index=True),  # normalised; NULL where it cannot tell people apart
    sqlite_autoincrement=True,
)

studies = Table(
    "studies",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("patient_id", Integer, ForeignKey("patients.id")),  # NULL only while hidden
    # Set while the study is being added or removed, to the time of the last sign of life.
    Column("hidden_at", Double),
    Column("imported_at", Text, nullable=False),
    Column("signal_digest", Text, nullable=False, index=True),
    Column("recording", JSON, nullable=False),  # rate, leads, length and what the file said of itself
    Column("summary", JSON, nullable=False),  # what the worklist shows; derived from the edits
    Column("reviewed", JSON, nullable=False),  # the stretches that someone has looked at
    sqlite_autoincrement=True,  # a window left open on a deleted study must never meet another under its id
)

signal_chunks = Table(
    "signal_chunks",
    metadata,
    _study_id(),
    Column("number", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

# What was computed, and is never changed afterwards: analyses, patient models, their labels, groupings.
results = Table(
    "results",
    metadata,
    _study_id(),
    Column("kind", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("created_at", Text, nullable=False),
    Column("fields", JSON, nullable=False),
)

result_arrays = Table(
    "result_arrays",
    metadata,
    Column("study_id", Integer, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("part", Integer, primary_key=True),  # a large array takes several rows, so no write takes long
    Column("data", LargeBinary, nullable=False),
    ForeignKeyConstraint(
        ["study_id", "kind", "number"],
        ["results.study_id", "results.kind", "results.number"],
        ondelete="CASCADE",
    ),
)

# The one record of everything that was done to a study. Its present state is these rows, replayed.
edits = Table(
    "edits",
    metadata,
    _study_id(),
    Column("number", Integer, primary_key=True),
    Column("made_at", Text, nullable=False),
    Column("who", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("description", Text, nullable=False),
    Column("before_text", Text, nullable=False),
    Column("after_text", Text, nullable=False),
    Column("sample", Integer),
    Column("undo_role", Text, nullable=False),
    Column("before", LargeBinary, nullable=False),
    Column("after", LargeBinary, nullable=False),
)

signed_reports = Table(
    "signed_reports",
    metadata,
    _study_id(),
    Column("version", Integer, primary_key=True),
    Column("pdf", LargeBinary, nullable=False),
)

settings = Table(
    "settings",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", JSON, nullable=False),
)

TRIGGERS = (
    "CREATE TRIGGER edits_are_never_changed BEFORE UPDATE ON edits "
    "BEGIN SELECT RAISE(ABORT, 'the log of edits is append-only'); END",
    "CREATE TRIGGER edits_go_only_with_their_study BEFORE DELETE ON edits "
    "WHEN EXISTS (SELECT 1 FROM studies WHERE id = OLD.study_id) "
    "BEGIN SELECT RAISE(ABORT, 'the log of edits is append-only'); END",
)
