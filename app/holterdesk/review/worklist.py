"""The studies of a library, as far as they are known without opening them."""

from dataclasses import dataclass
from datetime import datetime

from holterdesk.analysis.findings import URGENT_NAMES
from holterdesk.recordings.recording import Patient
from holterdesk.review.state import State
from holterdesk.store import packing, studies
from holterdesk.store.database import Database


@dataclass(frozen=True)
class StudyEntry:
    id: int
    name: str
    patient: Patient
    patient_id: int  # shared by the studies that are surely of one person
    start: datetime | None
    duration_s: float
    imported_at: datetime
    method: str
    state: State
    n_beats: int
    n_rejected: int
    simulated: bool
    urgent: tuple[str, ...]  # the kinds of its urgent episodes that nobody has rejected, worst first

    @property
    def urgent_text(self) -> str:
        return ", ".join(URGENT_NAMES[kind] for kind in self.urgent)

    def matches(self, search: str) -> bool:
        """Whether each word is found in the name, the patient, a date, the state or what is urgent."""
        patient = self.patient
        known = self.name, patient.identifier, patient.name, patient.birth_date, self.start, self.state
        urgent = self.urgent and f"urgent {self.urgent_text}"
        text = " ".join(str(each) for each in (*known, urgent) if each).casefold()
        return all(word in text for word in search.casefold().split())


def list_studies(database: Database, search: str) -> list[StudyEntry]:
    with database.reading() as connection:
        rows = studies.find_studies(connection)
    entries = (
        StudyEntry(
            row.id,
            row.header.info.name,
            row.patient,
            row.patient_id,
            packing.time_from_json(row.summary["start"]),
            row.header.n_samples / row.header.fs,
            datetime.fromisoformat(row.imported_at).astimezone(),
            row.summary["method"],
            State(row.summary["stage"]),
            row.summary["n_beats"],
            row.summary["n_rejected"],
            row.header.info.simulated,
            tuple(row.summary.get("urgent", ())),
        )
        for row in rows
    )
    return [entry for entry in entries if entry.matches(search)]
