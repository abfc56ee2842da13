"""A copy of a study without the patient's identity, in its present state and in its history alike."""

import re
from dataclasses import replace
from typing import Any

from holterdesk.recordings.recording import Patient
from holterdesk.store import packing
from holterdesk.store.log import Entry, Patch
from holterdesk.store.transfer import WholeStudy

ANONYMOUS_NAME = "anonymous"
_REMOVED = "[removed]"
# Shorter words are initials and particles, which would blot out ordinary text.
_MIN_WORD_LENGTH = 2
# The stored values in which people type freely, and the fields of such values that hold no typed text.
_TYPED = ("indication", "medication", "conclusion", "amendment", "diary", "strip", "deferred", "signature")
_NOT_TYPED = ("status", "name", "role", "when", "members")


def without_identity(study: WholeStudy) -> WholeStudy:
    """Drops name, identifier, birth date, start, file name and signed PDFs. Age and sex stay.

    Every name and identifier that the study has ever had is also blotted out of typed text.
    """
    entries, info = list(study.entries), study.header.info
    patients = [info.patient] + [
        packing.patient_from_json(entry.after.values["patient"])
        for entry in entries
        if "patient" in entry.after.values
    ]
    blotter = _Blotter(patients, info.name)
    info = replace(
        info,
        name=ANONYMOUS_NAME,
        start=None,
        patient=Patient(age_years=info.patient.age_years, sex=info.patient.sex),
        warnings=tuple(blotter.text(warning) for warning in info.warnings),
    )
    return replace(
        study,
        header=replace(study.header, info=info),
        summary={name: blotter.value(name, value) for name, value in study.summary.items()},
        entries=[blotter.entry(entry) for entry in entries],
        reports={},
    )


class _Blotter:
    def __init__(self, patients: list[Patient], file_name: str) -> None:
        words = {file_name}
        for patient in patients:
            words |= {patient.identifier, *re.findall(r"[^\W_]+", patient.name)}
            if born := patient.birth_date:
                words |= {born.isoformat(), f"{born:%d.%m.%Y}", f"{born:%d/%m/%Y}", f"{born:%m/%d/%Y}"}
        patterns = [
            _pattern(word) for word in sorted(words, key=len, reverse=True) if len(word) >= _MIN_WORD_LENGTH
        ]
        self._identity = re.compile("|".join(patterns) or "(?!)", re.IGNORECASE)

    def text(self, text: str) -> str:
        return self._identity.sub(_REMOVED, text)

    def entry(self, entry: Entry) -> Entry:
        names = {name.partition("/")[0] for name in entry.after.values}
        before, after = entry.before_text, entry.after_text
        if names & {"patient", "start"} and entry.action != "import":
            before = after = _REMOVED
        elif names & set(_TYPED) and not len(entry.after.marks):
            before, after = self.text(before), self.text(after)
        return replace(
            entry,
            before_text=before,
            after_text=after,
            before=self._patch(entry.before),
            after=self._patch(entry.after),
        )

    def value(self, name: str, value: Any) -> Any:
        if value is None or name == "start":
            return None
        if name == "patient":
            return value | {"identifier": "", "name": "", "birth_date": None}
        return self._typed(value) if name.partition("/")[0] in _TYPED else value

    def _patch(self, patch: Patch) -> Patch:
        return Patch(patch.marks, {name: self.value(name, value) for name, value in patch.values.items()})

    def _typed(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: each if name in _NOT_TYPED else self._typed(each) for name, each in value.items()}
        if isinstance(value, list):
            return [self._typed(each) for each in value]
        return self.text(value) if isinstance(value, str) else value


def _pattern(word: str) -> str:
    """As a whole word, except in scripts that have no letter case, many of which have no spaces either."""
    if word.isalpha() and word.upper() == word.lower():
        return re.escape(word)
    return rf"(?<![^\W_]){re.escape(word)}(?![^\W_])"
