"""The patient's symptom diary."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.files import AnyPath, as_path
from holterdesk.review.arguments import as_position, as_text
from holterdesk.review.collection import Collection
from holterdesk.review.journal import Change
from holterdesk.review.state import StudyState


@dataclass(frozen=True)
class DiaryEntry:
    id: int
    sample: int
    text: str


@dataclass(frozen=True)
class DiaryImport:
    added: int
    warnings: tuple[str, ...]  # the lines that were left out, and what was assumed


class Diary(Collection[DiaryEntry]):
    """`study.diary`. `study.findings.rhythm_at(entry.sample)` gives the rhythm at an entry."""

    _topic, _noun, _type = "diary", "diary entry", DiaryEntry

    def add(self, when: int | datetime, text: str) -> DiaryEntry:
        """`when` is a sample, or a clock time if the start of the recording is known."""
        return self._add(DiaryEntry(0, self._sample_at(when) if isinstance(when, datetime) else when, text))

    def import_csv(self, path: AnyPath, *, day_first: bool | None = None) -> DiaryImport:
        """Add the lines of a file of times and texts, as one undo step, less those already there."""
        from holterdesk.recordings import read_diary

        fs, n_samples = self._journal.recording.fs, self._journal.recording.n_samples
        start = self._journal.state.start
        diary = read_diary(as_path(path), start=start, duration_s=n_samples / fs, day_first=day_first)
        lines = [
            self._checked_fields(DiaryEntry(0, min(round(line.offset_s * fs), n_samples - 1), line.text))
            for line in diary.entries
        ]

        def plan(state: StudyState) -> Change | None:
            present = {tuple(fields) for fields in state.items("diary").values()}
            new = [fields for fields in lines if tuple(fields) not in present]
            values = {
                f"diary/{number}": fields for number, fields in enumerate(new, state.next_item("diary"))
            }
            description = f"Imported {len(new):,} diary {'entry' if len(new) == 1 else 'entries'}"
            return Change("diary", description, values=values) if new else None

        change = self._journal.commit(plan)
        return DiaryImport(len(change.values) if change else 0, tuple(diary.warnings))

    def _sample_at(self, when: datetime) -> int:
        start, recording = self._journal.state.start, self._journal.recording
        if start is None:
            raise HolterdeskError(
                "The start of this recording is unknown. Enter it before using clock times."
            )
        sample = round((when.replace(tzinfo=None) - start).total_seconds() * recording.fs)
        if not 0 <= sample < recording.n_samples:
            raise HolterdeskError(f"{when:%Y-%m-%d %H:%M:%S} is outside the recording.")
        return sample

    def _checked_fields(self, item: DiaryEntry) -> list[Any]:
        text = as_text(item.text)
        if not text:
            raise HolterdeskError("A diary entry needs some text.")
        return [as_position(item.sample, self._journal.recording.n_samples), text]
