"""The strips that the reviewer sends to the report."""

from dataclasses import dataclass
from typing import Any

from holterdesk.review.arguments import as_stretch, as_text
from holterdesk.review.collection import Collection


@dataclass(frozen=True)
class Strip:
    id: int
    start: int
    end: int
    caption: str


class Strips(Collection[Strip]):
    """`study.strips`."""

    _topic, _noun, _type = "strip", "report strip", Strip

    def add(self, start: int, end: int, caption: str = "") -> Strip:
        return self._add(Strip(0, start, end, caption))

    def _checked_fields(self, item: Strip) -> list[Any]:
        return [*as_stretch(item.start, item.end, self._journal.recording.n_samples), as_text(item.caption)]
