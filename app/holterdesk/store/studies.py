"""The rows of studies and patients: finding them, and keeping their summaries."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, delete, select, update

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.recording import Patient
from holterdesk.store import packing
from holterdesk.store.identity import identifier_key, same_person
from holterdesk.store.signals import Header
from holterdesk.store.tables import patients, signed_reports, studies

_SHOWN = studies.c.hidden_at.is_(None)
_UPDATE_SHOWN = update(studies).where(_SHOWN, studies.c.id == bindparam("study_id"))


class NoSuchStudy(HolterdeskError):
    def __init__(self, study_id: object) -> None:
        super().__init__(f"There is no study {study_id} in this library. It may have been deleted.")


@dataclass(frozen=True)
class StudyRow:
    id: int
    patient_id: int
    imported_at: str
    signal_digest: str
    header: Header
    summary: dict[str, Any]
    reviewed: list[list[int]]

    @property
    def patient(self) -> Patient:
        return packing.patient_from_json(self.summary["patient"])


def find_studies(connection: Connection, **equal: object) -> list[StudyRow]:
    """The complete studies whose columns have these values, newest first."""
    query = select(studies).where(_SHOWN).filter_by(**equal).order_by(studies.c.id.desc())
    return [
        StudyRow(
            row.id,
            row.patient_id,
            row.imported_at,
            row.signal_digest,
            Header.from_json(row.recording),
            row.summary,
            row.reviewed,
        )
        for row in connection.execute(query)
    ]


def get_study(connection: Connection, study_id: int) -> StudyRow:
    for row in find_studies(connection, id=study_id):
        return row
    raise NoSuchStudy(study_id)


def check_exists(connection: Connection, study_id: int) -> None:
    if connection.scalar(select(studies.c.id).where(_SHOWN).filter_by(id=study_id)) is None:
        raise NoSuchStudy(study_id)


def update_study(connection: Connection, study_id: int, **columns: object) -> None:
    if not connection.execute(_UPDATE_SHOWN, {"study_id": study_id, **columns}).rowcount:
        raise NoSuchStudy(study_id)


def studies_of(connection: Connection, patient: Patient, but: int | None = None) -> list[StudyRow]:
    """The studies that are surely of this person, newest first; none if two people would fit."""
    key = identifier_key(patient)
    if key is None:
        return []
    matches = []
    for patient_id in connection.scalars(select(patients.c.id).filter_by(identifier=key)).all():
        rows = [row for row in find_studies(connection, patient_id=patient_id) if row.id != but]
        if rows and all(same_person(patient, row.patient) for row in rows):
            matches.append(rows)
    return matches[0] if len(matches) == 1 else []


def file_under_patient(connection: Connection, study_id: int, patient: Patient) -> None:
    """Put a study with this person's others, or under a patient of its own."""
    others = studies_of(connection, patient, but=study_id)
    new_patient = patients.insert().values(identifier=identifier_key(patient)).returning(patients.c.id)
    patient_id = others[0].patient_id if others else connection.scalar(new_patient)
    update_study(connection, study_id, patient_id=patient_id)
    remove_patients_without_studies(connection)


def remove_patients_without_studies(connection: Connection) -> None:
    in_use = select(studies.c.patient_id).where(studies.c.patient_id.is_not(None))
    connection.execute(delete(patients).where(patients.c.id.not_in(in_use)))


def keep_report(connection: Connection, study_id: int, version: int, pdf: bytes) -> None:
    row = {"study_id": study_id, "version": version, "pdf": packing.compress(pdf)}
    connection.execute(signed_reports.insert(), row)


def kept_reports(connection: Connection, study_id: int, **equal: int) -> dict[int, bytes]:
    """The signed PDFs, by version."""
    rows = connection.execute(select(signed_reports).filter_by(study_id=study_id, **equal))
    return {row.version: packing.decompress(row.pdf) for row in rows}
