"""The Queue tab. One key answers the question on show and brings the next."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QStackedWidget, QVBoxLayout, QWidget

from holterdesk.review import Question, QueueProgress
from holterdesk.review.question_walk import QuestionWalk
from holterdesk.ui.action_names import ActionName
from holterdesk.ui.actions import LABEL_ACTIONS, describe, key_of
from holterdesk.ui.editing import DELETE, SYMBOL_OF_ACTION, choose_label, give_label
from holterdesk.ui.session import Session
from holterdesk.ui.views.base import View
from holterdesk.ui.views.queue.footer import QueueFooter
from holterdesk.ui.views.queue.listing import ALL, DISAGREEMENT, REFERRED, SKIPPED, QuestionList
from holterdesk.ui.views.queue.question import QuestionPanel
from holterdesk.ui.widgets import ElidedLabel, EmptyState, ask_text, button, row

# Up to a few hours of beats are ranked between a key and the next question. In a longer study the next
# question comes from the last ranking, and a worker ranks the rest while the reviewer looks at it.
RANKED_AT_ONCE_BEATS = 15_000
ANSWERS = ("accept", *SYMBOL_OF_ACTION, "label_other")
_OTHER_FILTER = "Press W for the next filter."
EMPTY = {
    ALL: ("No questions left", "The Checklist tab shows what is left before signing."),
    DISAGREEMENT: ("The leads agree on every beat that is still open", _OTHER_FILTER),
    SKIPPED: ("Nothing is skipped", f"Space leaves a question for later. {_OTHER_FILTER}"),
    REFERRED: ("Nothing is referred", f"R refers a beat to the cardiologist, with a note. {_OTHER_FILTER}"),
}


class QueueView(View):
    """Shows a `QuestionWalk`. The Checklist tab holds one that is not `listed`."""

    def __init__(self, session: Session, *, listed: bool = True) -> None:
        super().__init__(session)
        self._walk = QuestionWalk(session.shown)
        self.listing, self.panel, self.footer = (
            QuestionList(session),
            QuestionPanel(session),
            QueueFooter(session),
        )
        self.hint, self.empty = ElidedLabel(role="doubt"), EmptyState()

        texts: dict[ActionName, str] = {"group": "", "accept": ""}
        texts |= {action: key for key, action in LABEL_ACTIONS.items()}
        texts |= {
            "label_N": "Normal (N)",
            "label_S": "PAC (S)",
            "label_V": "PVC (V)",
            "label_other": "…",
            "unclear": "Cannot tell",
            "skip": "Skip",
            "refer": "Refer…",
            "back": "Back",
        }
        self.buttons = {
            name: button(text, partial(self._act, name), describe(name)) for name, text in texts.items()
        }
        self.buttons["group"].setCheckable(True)
        answers = row(spacing=2)
        for name, widget in self.buttons.items():
            if len(widget.text()) == 1:
                widget.setFixedWidth(28)
            answers.addSpacing(8 * (name in ("accept", "label_N", "unclear")))
            answers.addWidget(widget)
        answers.addSpacing(8)
        answers.addWidget(self.hint, 1)

        asking = QWidget()
        column = QVBoxLayout(asking)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.panel, 1)
        column.addLayout(answers)
        self._pages = QStackedWidget()
        self._pages.addWidget(asking)
        self._pages.addWidget(self.empty)
        body = QHBoxLayout()
        body.addWidget(self.listing)
        body.addWidget(self._pages, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 4)
        layout.setSpacing(5)
        layout.addLayout(body, 1)
        layout.addWidget(self.footer)
        self.setFocusProxy(self.listing)
        if not listed:
            self.listing.hide()
            layout.setContentsMargins(0, 0, 0, 0)

        self.listing.picked.connect(self._ask)
        self.listing.filtered.connect(self._start_over)
        self.listing.extended.connect(self.invalidate)
        session.retraced.connect(self._follow_undo)

    @property
    def question(self) -> Question | None:
        return self._walk.question

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self.question and not event.spontaneous():
            self.session.go_to(self.question.sample)

    def refresh(self) -> None:
        study, fetch = self.session.shown, self.listing.request()
        self._walk.follow(study)

        def rank(progress: object = None) -> tuple[list[Question], QueueProgress]:
            return fetch(study), study.queue.progress()

        if len(study.beats) <= RANKED_AT_ONCE_BEATS:
            self._take_ranking(rank())
        else:
            self._arrange(self._walk.still_worth_asking(), ranking=True)
            self.session.tasks.run(self, rank, self._take_ranking, key="rank")

    def show_selection(self) -> None:
        if not self.question:
            return
        group = self._walk.group(self.question)
        whole = len(group) > 1 and np.array_equal(self.session.selection, group)
        row = self.session.beat_near(self.question.sample, 0)
        symbol = DELETE if row is None else self.session.beats.symbol[row]
        for name, widget in self.buttons.items():
            widget.setEnabled(not self.session.locked or name == "back")
        self.buttons["accept"].setText(f"Accept {symbol} ({key_of('accept')})")
        self.buttons["group"].setText(f"For all {len(group):,} (G)" if len(group) > 1 else "For this beat")
        self.buttons["group"].setEnabled(len(group) > 1 and not self.session.locked)
        self.buttons["group"].setChecked(whole)
        self.buttons["back"].setEnabled(self._walk.can_go_back)
        hint = f"The next answer goes to all {len(group):,} beats." if whole else ""
        self.hint.setText(
            hint
            if self._on_question()
            else "Keys now edit the beat selected on the strip. Press Esc to return."
        )

    def handle(self, action: ActionName) -> bool:
        if action == "queue_filter":
            self.listing.next_filter()
        elif action == "referred":
            self.listing.filter.setCurrentText(REFERRED)
        elif action == "back":
            self._go_back()
        elif not self.question:
            return False
        elif action == "escape" and not np.array_equal(self.session.selection, [self.question.sample]):
            self.session.go_to(self.question.sample)
        elif action in ("skip", "unclear", "group") or (
            action in (*ANSWERS, "refer") and self._on_question()
        ):
            self._act(action)
        else:
            return False
        return True

    def _take_ranking(self, ranking: tuple[list[Question], QueueProgress]) -> None:
        if self.isVisible():
            self._arrange(ranking[0])
            self.footer.show_progress(ranking[1])
            if following := self._walk.likely_next():
                self.panel.read_ahead(following)
        else:
            self.invalidate()

    def _arrange(self, questions: list[Question], *, ranking: bool = False) -> None:
        """List these questions, and keep the one on show or move on to the first."""
        if self._walk.arrange(questions):
            self._go_to_question()
        else:
            self._show(self.question)
        if ranking and not self.question:
            self.empty.say("Ranking the questions…", "")
        self.listing.show_questions(questions, self.question)
        self.show_selection()

    def _act(self, action: ActionName) -> None:
        session, question = self.session, self.question
        if action == "back" or question is None:
            self._go_back()
        elif action == "group":
            whole = len(session.selection) > 1 and self._on_question()
            session.select([question.sample] if whole else self._walk.group(question), cursor=question.sample)
        elif not self._walk.has_beat(question) and not self._walk.is_open(question):
            session.said.emit(f"This beat is no longer there. {key_of('undo')} brings it back.")
            self._move_on()
        elif action == "skip":
            self._settle(lambda: session.edit(lambda: session.study.queue.skip(question), "Skipped."))
        elif action == "unclear":
            self._settle(
                lambda: session.edit(lambda: session.study.queue.cannot_tell(question), "Left as it is.")
            )
        elif action == "refer":
            note = ask_text(self, "Refer to cardiologist", "Note for the cardiologist", question.note)
            if note is not None:
                self._settle(
                    lambda: session.edit(lambda: session.study.queue.refer(question, note), "Referred.")
                )
        else:
            self._answer(question, action)

    def _answer(self, question: Question, action: ActionName) -> None:
        session, row = self.session, self.session.beat_near(question.sample, 0)
        if action == "accept":
            symbol: str | None = DELETE if row is None else str(session.beats.symbol[row])
        else:
            symbol = SYMBOL_OF_ACTION.get(action) or choose_label(self)
        beats = (
            session.selection
            if self._on_question() and len(session.selection)
            else np.array([question.sample])
        )
        if symbol:
            self._settle(partial(give_label, session, beats, symbol))

    def _settle(self, edit: Callable[[], bool]) -> None:
        """Make the edit, and move on if it was made."""
        self._walk.moving_on = True
        edit()
        self._walk.moving_on = False

    def _start_over(self) -> None:
        """The ranking in hand is of another filter, so none of it may be shown meanwhile."""
        self._walk.questions = []
        self._ask(None)
        self.invalidate()

    def _move_on(self) -> None:
        self._walk.moving_on = True
        self.invalidate()

    def _go_back(self) -> None:
        if not self._walk.can_go_back:
            self.session.said.emit("There is no earlier question.")
            return
        session, earlier = self.session, self._walk.go_back()
        self._go_to_question()
        if not session.locked and any(each.sample == earlier.sample for each in session.study.queue.skipped):
            session.edit(lambda: session.study.queue.come_back(earlier))
        else:
            self.invalidate()

    def _follow_undo(self) -> None:
        """An undone answer is asked again, and a redone one is left behind again."""
        undone = self._walk.left_behind_at(self.session.cursor) if self.isVisible() else None
        if undone and self._walk.is_open(undone):
            self._walk.ask_again(undone)
            self._go_to_question()
            self.invalidate()
        elif undone and self.question and undone.sample == self.session.cursor:
            self.session.go_to(self.question.sample)

    def _ask(self, question: Question | None) -> None:
        self._walk.ask(question)
        self._go_to_question()

    def _go_to_question(self) -> None:
        self._show(self.question)
        if self.question:
            self.session.go_to(self.question.sample)

    def _show(self, question: Question | None) -> None:
        self._pages.setCurrentIndex(0 if question else 1)
        if question:
            self.panel.show_question(question)
        elif len(self.session.beats):
            self.empty.say(*EMPTY[self.listing.filter.currentText()])
        else:
            self.empty.say(
                "No beats were found", "Look at the strip, and try other leads: Study, Leads and method."
            )

    def _on_question(self) -> bool:
        """Whether the keys answer the question, rather than edit some other selection."""
        assert self.question
        selection = self.session.selection
        if len(selection) > 1:
            return np.array_equal(selection, self._walk.group(self.question))
        return (selection[0] if len(selection) else self.session.cursor) == self.question.sample
