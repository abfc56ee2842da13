"""Retraining the patient's model in the background, as answers come in."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject, Signal

from holterdesk.analysis.beats import Beats
from holterdesk.errors import HolterdeskError
from holterdesk.review import Adaptation, Proposal, Study
from holterdesk.ui.actions import key_of
from holterdesk.ui.tasks import Tasks
from holterdesk.wording import count_text


class Adapting(QObject):
    changed = Signal()  # it began or ended
    stored = Signal()  # it has been to the library, so the study may have changed
    said = Signal(str)  # a sentence for the status bar

    def __init__(self, study: Study, tasks: Tasks, is_locked: Callable[[], bool], parent: QObject) -> None:
        super().__init__(parent)
        self._study, self._tasks, self._is_locked = study, tasks, is_locked
        self.busy = False
        self.changed_beats = np.empty(0, np.int64)  # what the last retraining changed
        self.outcome = ""
        self._before = study.beats  # as they were before that
        self._version = study.models.current  # the model that it led to
        self._asked = False

    def follow_edit(self) -> None:
        self._forget_if_undone()
        self.keep_up()

    def keep_up(self) -> None:
        """Retrain if there are answers that the model has not learned, unless that is switched off."""
        models = self._study.models
        if models.automatic and models.due and not self._is_locked():
            self._propose()

    def retrain(self) -> None:
        """Retrain because the reviewer asks for it."""
        self._asked = True
        self._propose()

    def restore(self, version: int | None) -> None:
        """Return to an earlier model. This is an edit, and may be refused like one."""
        self._tasks.drop(self)
        self.busy, before = False, self._study.beats
        self._note(self._study.models.restore(version), before, "Restoring the model")
        self.said.emit(self.outcome)

    def change_text(self, sample: int) -> str:
        """One of `changed_beats`: what it was, and what it is."""
        was, now = (_label_at(beats, sample) for beats in (self._before, self._study.beats))
        return f"was {was}, now {now}"

    def _propose(self) -> None:
        models = self._study.models
        self.busy = True
        self.changed.emit()
        self._tasks.run(
            self,
            lambda _: models.propose(),
            self._adopt,
            key="adapt",
            failed=self._fail,
            unhurried=True,
            after_edit=True,
        )

    def _adopt(self, proposal: Proposal) -> None:
        before = self._study.beats
        try:
            adaptation = self._study.models.adopt(proposal)
        except HolterdeskError as error:
            self._fail(error)
        else:
            if adaptation is None:
                self._propose()
            else:
                self._announce(adaptation, before)
        self.stored.emit()  # even a refused proposal may have come upon another window's edits

    def _announce(self, adaptation: Adaptation, before: Beats) -> None:
        self.busy = False
        self._note(adaptation, before, "Retraining")
        if adaptation.n_changed:
            self.said.emit(f"{self.outcome} {key_of('adapted')} steps through them.")
        elif self._asked:
            self.said.emit(self.outcome)
        self._asked = False

    def _forget_if_undone(self) -> None:
        if self._version != self._study.models.current:
            self._version = self._study.models.current
            self.changed_beats, self.outcome = self.changed_beats[:0], ""
            self.changed.emit()

    def _note(self, adaptation: Adaptation, before: Beats, cause: str) -> None:
        self.changed_beats, self._before, self._version = adaptation.changed, before, adaptation.version
        self.outcome = f"{cause} changed {count_text(adaptation.n_changed, 'beat')}."
        self.changed.emit()

    def _fail(self, error: HolterdeskError) -> None:
        self.busy = self._asked = False
        self.changed.emit()
        self.said.emit(f"Not retrained. {error}")


def _label_at(beats: Beats, sample: int) -> str:
    return next(iter(beats.symbol[beats.sample == sample]), "an artefact")
