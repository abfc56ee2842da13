"""Moving the cursor and the selection by key."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from holterdesk.analysis import labels
from holterdesk.analysis.beats import Beats, Decider
from holterdesk.analysis.positions import SAME_BEAT_S
from holterdesk.errors import HolterdeskError
from holterdesk.ui.actions import Handlers
from holterdesk.ui.review import NO_BEATS, Review
from holterdesk.ui.strip.viewport import Viewport
from holterdesk.ui.widgets import ask_text

# What "Find next" can look for. In a menu, the letter after the ampersand picks it.
KINDS_OF_BEAT: dict[str, Callable[[Beats], np.ndarray]] = {
    "&V beat": lambda beats: beats.classes == labels.V,
    "&S beat": lambda beats: beats.classes == labels.S,
    "&F beat": lambda beats: beats.classes == labels.F,
    "&Q or paced beat": lambda beats: beats.classes == labels.Q,
    "&N beat": lambda beats: beats.classes == labels.N,
    "&Any but N": lambda beats: beats.classes != labels.N,
    "&Leads disagree": lambda beats: beats.rejected,
    "Labelled by a &person": lambda beats: beats.decided_by == Decider.PERSON,
    "Labelled by the adapted &model": lambda beats: beats.decided_by == Decider.ADAPTED_MODEL,
}
SELECTED = "Sele&cted beat"
DIFFERING = "&Differs from compared labels"


class Navigation(QObject):
    def __init__(self, review: Review, viewport: Viewport, parent: QWidget) -> None:
        super().__init__(parent)
        self._review, self._viewport, self._widget = review, viewport, parent
        self.kind = next(iter(KINDS_OF_BEAT))
        self.differing = NO_BEATS

    def handlers(self) -> Handlers:
        review, second = self._review, self._review.study.fs
        return {
            "next_beat": partial(self._step, 1),
            "previous_beat": partial(self._step, -1),
            "extend_right": lambda: self._extend(self._beside(review.beats.sample, 1)),
            "extend_left": lambda: self._extend(self._beside(review.beats.sample, -1)),
            "stretch_right": lambda: self._extend(review.cursor + second),
            "stretch_left": lambda: self._extend(review.cursor - second),
            "nudge_right": partial(self._nudge, 1),
            "nudge_left": partial(self._nudge, -1),
            "next_page": partial(self._viewport.page, 1),
            "previous_page": partial(self._viewport.page, -1),
            "start": partial(review.go_to, 0),
            "end": partial(review.go_to, review.study.n_samples),
            "go_to": self._ask_time,
            "find_next": partial(self.find, 1),
            "find_previous": partial(self.find, -1),
        }

    def find(self, direction: int) -> None:
        review, beats = self._review, self._review.beats
        name = self.kind.replace("&", "")
        if self.kind in KINDS_OF_BEAT:
            self.step_among(beats.sample[KINDS_OF_BEAT[self.kind](beats)], direction, name)
        elif self.kind == DIFFERING:
            self.step_among(self.differing, direction, name)
        else:
            self.step_among(review.selection, direction, name, review.move_cursor)

    def step_among(
        self,
        samples: np.ndarray,
        direction: int,
        name: str,
        go: Callable[[float], None] | None = None,
        remark: Callable[[int], str] | None = None,
    ) -> None:
        """Go to the next or the previous of sorted `samples`, round the end, and say which one it is."""
        review = self._review
        if not len(samples):
            review.said.emit(f"{name}: there is none.")
            return
        # The cursor settles on the beat, which may lie a little to one side of a sample from elsewhere.
        found = self._beside(samples, direction, int(SAME_BEAT_S * review.study.fs))
        found = int(samples[0 if direction > 0 else -1]) if found is None else found
        (go or review.go_to)(found)
        place = f"{name}: {np.searchsorted(samples, found) + 1:,} of {len(samples):,}"
        review.said.emit(f"{place}, {remark(found)}" if remark else place)

    def _beside(self, samples: np.ndarray, direction: int, beyond: int = 0) -> int | None:
        start = self._review.cursor + direction * beyond
        at = np.searchsorted(samples, start, "right" if direction > 0 else "left")
        at -= direction < 0
        return int(samples[at]) if 0 <= at < len(samples) else None

    def _step(self, direction: int) -> None:
        beat = self._beside(self._review.beats.sample, direction)
        if beat is not None:
            self._review.go_to(beat)

    def _extend(self, to: float | None) -> None:
        review = self._review
        if to is None:
            return
        anchor = review.cursor
        if review.stretch:
            first, last = review.stretch[0], review.stretch[1] - 1
            anchor = last if review.cursor - first < last - review.cursor else first
        review.select_stretch(anchor, to, cursor=to)

    def _nudge(self, mm: int) -> None:
        review = self._review
        step = max(round(review.study.fs / review.display.mm_per_s), 1)
        if self._viewport.calipers:
            step = max(step // 4, 1)  # a measurement needs finer steps than a placement
        review.select(NO_BEATS, cursor=review.cursor + mm * step)

    def _ask_time(self) -> None:
        review = self._review
        prompt = "Clock time, such as 14:05:30 or Day 2 03:10, or time since the start, such as +0:12"
        if review.study.start is None:
            prompt = "Hours, minutes and seconds since the start, such as 0:12:30"
        typed = ask_text(self._widget, "Go to time", prompt, review.clock.text(review.cursor))
        if typed:
            try:
                review.go_to(review.clock.parse(typed))
            except HolterdeskError as error:
                review.failed.emit(str(error))
