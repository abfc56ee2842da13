"""Retraining the patient's model in the background, as answers come in."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from holterdesk.analysis.beats import Beats
from holterdesk.errors import HolterdeskError
from holterdesk.reports.figures import count_text
from holterdesk.review import Adaptation, Proposal
from holterdesk.ui.actions import key_of

if TYPE_CHECKING:
    from holterdesk.ui.review import Review


class Adapting(QObject):
    changed = Signal()  # it began or ended

    def __init__(self, review: "Review") -> None:
        super().__init__(review)
        self._review = review
        self.busy = False
        self.changed_beats = np.empty(0, np.int64)  # what the last retraining changed
        self.outcome = ""
        self._before = review.study.beats  # as they were before that
        self._version = review.study.models.current  # the model that it led to
        self._asked = False
        review.changed.connect(self._forget_if_undone)
        review.changed.connect(self.keep_up)

    def keep_up(self) -> None:
        """Retrain if there are answers that the model has not learned, unless that is switched off."""
        models = self._review.study.models
        if models.automatic and models.due and not self._review.locked:
            self._propose()

    def retrain(self) -> None:
        """Retrain because the reviewer asks for it."""
        self._asked = True
        self._propose()

    def restore(self, version: int | None) -> None:
        review = self._review
        review.tasks.drop(self)
        self.busy = False
        before = review.study.beats
        if review.edit(lambda: self._note(review.study.models.restore(version), before, "Going back")):
            review.said.emit(self.outcome)

    def change_text(self, sample: int) -> str:
        """One of `changed_beats`: what it was, and what it is."""
        was, now = (_label_at(beats, sample) for beats in (self._before, self._review.study.beats))
        return f"was {was}, now {now}"

    def _propose(self) -> None:
        models = self._review.study.models
        self.busy = True
        self.changed.emit()
        self._review.tasks.run(
            self, lambda _: models.propose(), self._adopt, key="adapt", failed=self._fail, unhurried=True
        )

    def _adopt(self, proposal: Proposal) -> None:
        review, before = self._review, self._review.study.beats
        try:
            adaptation = review.study.models.adopt(proposal)
        except HolterdeskError as error:
            self._fail(error)
        else:
            if adaptation is None:
                self._propose()
            else:
                self._announce(adaptation, before)
        review.take_changes()  # even a refused proposal may have come upon another window's edits

    def _announce(self, adaptation: Adaptation, before: Beats) -> None:
        self.busy = False
        self._note(adaptation, before, "Retraining")
        if adaptation.n_changed:
            self._review.said.emit(f"{self.outcome} {key_of('adapted')} steps through them.")
        elif self._asked:
            self._review.said.emit(self.outcome)
        self._asked = False

    def _forget_if_undone(self) -> None:
        if self._version != self._review.study.models.current:
            self._version = self._review.study.models.current
            self.changed_beats, self.outcome = self.changed_beats[:0], ""
            self.changed.emit()

    def _note(self, adaptation: Adaptation, before: Beats, cause: str) -> None:
        self.changed_beats, self._before, self._version = adaptation.changed, before, adaptation.version
        self.outcome = f"{cause} changed {count_text(adaptation.n_changed, 'beat')}."
        self.changed.emit()

    def _fail(self, error: HolterdeskError) -> None:
        self.busy = self._asked = False
        self.changed.emit()
        self._review.said.emit(f"Not retrained. {error}")


def _label_at(beats: Beats, sample: int) -> str:
    return next(iter(beats.symbol[beats.sample == sample]), "an artefact")
