"""The Queue tab. One key answers the question on show and brings the next."""

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QStackedWidget, QVBoxLayout, QWidget

from holterdesk.analysis.beats import Decider
from holterdesk.review import Question, QueueProgress
from holterdesk.ui.actions import ONE_KEY_LABELS, describe, key_of
from holterdesk.ui.editing import DELETE, SYMBOL_OF_ACTION, choose_label, give_label
from holterdesk.ui.queue.footer import QueueFooter
from holterdesk.ui.queue.listing import ALL, DISAGREEMENT, REFERRED, SKIPPED, QuestionList
from holterdesk.ui.queue.question import QuestionPanel
from holterdesk.ui.review import Review
from holterdesk.ui.view import View
from holterdesk.ui.widgets import ElidedLabel, EmptyState, ask_text, button, row

REMEMBERED_QUESTIONS = 200
# Up to a few hours of beats are ranked between a key and the next question. In a longer study the next
# question comes from the last ranking, and a worker ranks the rest while the reviewer looks at it.
RANKED_AT_ONCE_BEATS = 15_000
ANSWERS = ("accept", *SYMBOL_OF_ACTION, "label_other")
_OTHER_FILTER = "Press W for the next filter."
EMPTY = {
    ALL: ("No questions left", "Read the findings under Summary and Events, then finish under Report."),
    DISAGREEMENT: ("The leads agree on every beat that is still open", _OTHER_FILTER),
    SKIPPED: ("Nothing is skipped", f"Space leaves a question for later. {_OTHER_FILTER}"),
    REFERRED: ("Nothing is referred", f"R refers a beat to the cardiologist, with a note. {_OTHER_FILTER}"),
}


class QueueView(View):
    """The question on show never changes by itself: retraining reorders only those behind it."""

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.question: Question | None = None
        self._was_answered = False  # when it came on show
        self._moving_on = False
        self._analysis = review.shown.analysis  # that raised the questions held here
        self._trail: deque[Question] = deque(maxlen=REMEMBERED_QUESTIONS)
        self.listing, self.panel, self.footer = (
            QuestionList(review),
            QuestionPanel(review),
            QueueFooter(review),
        )
        self.hint, self.empty = ElidedLabel(role="doubt"), EmptyState()

        texts = {"group": "", "accept": "", **{f"label_{key}": key for key in (*ONE_KEY_LABELS, "X")}}
        texts |= {"label_other": "…", "skip": "Skip", "refer": "Refer…", "back": "Back"}
        self.buttons = {
            name: button(text, partial(self._act, name), describe(name)) for name, text in texts.items()
        }
        self.buttons["group"].setCheckable(True)
        answers = row(spacing=2)
        for name, widget in self.buttons.items():
            if name.startswith("label_"):
                widget.setFixedWidth(28)
            answers.addSpacing(8 * (name in ("accept", "label_N", "skip")))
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

        self.listing.picked.connect(self._ask)
        self.listing.filtered.connect(self._start_over)
        self.listing.extended.connect(self.invalidate)
        review.retraced.connect(self._follow_undo)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self.question and not event.spontaneous():
            self.review.go_to(self.question.sample)

    def refresh(self) -> None:
        study, fetch = self.review.shown, self.listing.request()
        if study.analysis is not self._analysis:
            self._analysis, self.question, self.listing.questions = study.analysis, None, []
            self._trail.clear()

        def rank(progress: object = None) -> tuple[list[Question], QueueProgress]:
            return fetch(study), study.queue.progress()

        if len(study.beats) <= RANKED_AT_ONCE_BEATS:
            self._take_ranking(rank())
        else:
            self._arrange(self._still_worth_asking(), ranking=True)
            self.review.tasks.run(self, rank, self._take_ranking, key="rank")

    def show_selection(self) -> None:
        if not self.question:
            return
        group = self._group(self.question)
        whole = len(group) > 1 and np.array_equal(self.review.selection, group)
        row = self.review.beat_near(self.question.sample, 0)
        symbol = DELETE if row is None else self.review.beats.symbol[row]
        for name, widget in self.buttons.items():
            widget.setEnabled(not self.review.locked or name == "back")
        self.buttons["accept"].setText(f"Accept {symbol} ({key_of('accept')})")
        self.buttons["group"].setText(f"For all {len(group):,} (G)" if len(group) > 1 else "For this beat")
        self.buttons["group"].setEnabled(len(group) > 1 and not self.review.locked)
        self.buttons["group"].setChecked(whole)
        self.buttons["back"].setEnabled(bool(self._trail))
        hint = f"The next answer goes to all {len(group):,} beats." if whole else ""
        self.hint.setText(
            hint if self._on_question() else "Off the question: keys act on the strip. Esc returns."
        )

    def handle(self, action: str) -> bool:
        if action == "queue_filter":
            self.listing.next_filter()
        elif action == "referred":
            self.listing.filter.setCurrentText(REFERRED)
        elif action == "back":
            self._go_back()
        elif not self.question:
            return False
        elif action == "escape" and not np.array_equal(self.review.selection, [self.question.sample]):
            self.review.go_to(self.question.sample)
        elif action in ("skip", "group") or (action in (*ANSWERS, "refer") and self._on_question()):
            self._act(action)
        else:
            return False
        return True

    def _take_ranking(self, ranking: tuple[list[Question], QueueProgress]) -> None:
        if self.isVisible():
            self._arrange(ranking[0])
            self.footer.show_progress(ranking[1])
            held = self.question
            if following := next((each for each in ranking[0] if held and not _alike(each, held)), None):
                self.panel.read_ahead(following)
        else:
            self.invalidate()

    def _still_worth_asking(self) -> list[Question]:
        """The last ranking, less the questions that have been dealt with since, and their like."""
        held, questions = self.question, self.listing.questions
        if held and self._moving_on:
            questions = [each for each in questions if not _alike(each, held)]
        kept = held if self._stays_on_show() else None
        return [each for each in questions if each is kept or (self._has_beat(each) and self._is_open(each))]

    def _stays_on_show(self) -> bool:
        held = self.question
        return held is not None and not self._moving_on and (self._was_answered or self._is_open(held))

    def _arrange(self, questions: list[Question], *, ranking: bool = False) -> None:
        """List these questions, and keep the one on show or move on to the first."""
        held = self.question
        if held and self._stays_on_show():
            place = next((at for at, each in enumerate(questions) if each.sample == held.sample), None)
            if place is None:
                questions.insert(0, held)
            else:
                questions[place] = held
            self._show(held)
        else:
            # After a skip the same question may still head the list.
            others = (each for each in questions if not held or each.sample != held.sample)
            self._ask(next(others, questions[0] if questions else None))
        if ranking and not self.question:
            self.empty.say("Ranking the questions…", "")
        self._moving_on = False
        self.listing.show_questions(questions, self.question)
        self.show_selection()

    def _act(self, action: str) -> None:
        review, question = self.review, self.question
        if action == "back" or question is None:
            self._go_back()
        elif action == "group":
            whole = len(review.selection) > 1 and self._on_question()
            review.select([question.sample] if whole else self._group(question), cursor=question.sample)
        elif not self._has_beat(question) and not self._is_open(question):
            review.said.emit(f"This beat is no longer there. {key_of('undo')} brings it back.")
            self._move_on()
        elif action == "skip":
            self._settle(lambda: review.edit(lambda: review.study.queue.skip(question), "Skipped."))
        elif action == "refer":
            note = ask_text(self, "Refer to cardiologist", "Note for the cardiologist", question.note)
            if note is not None:
                self._settle(
                    lambda: review.edit(lambda: review.study.queue.refer(question, note), "Referred.")
                )
        else:
            self._answer(question, action)

    def _answer(self, question: Question, action: str) -> None:
        review, row = self.review, self.review.beat_near(question.sample, 0)
        if action == "accept":
            symbol: str | None = DELETE if row is None else str(review.beats.symbol[row])
        else:
            symbol = SYMBOL_OF_ACTION.get(action) or choose_label(self)
        beats = (
            review.selection if self._on_question() and len(review.selection) else np.array([question.sample])
        )
        if symbol:
            self._settle(partial(give_label, review, beats, symbol))

    def _settle(self, edit: Callable[[], bool]) -> None:
        """Make the edit, and move on if it was made."""
        self._moving_on = True
        edit()
        self._moving_on = False

    def _start_over(self) -> None:
        self._ask(None)
        self.invalidate()

    def _move_on(self) -> None:
        self._moving_on = True
        self.invalidate()

    def _go_back(self) -> None:
        if not self._trail:
            self.review.said.emit("There is no earlier question.")
            return
        review, earlier = self.review, self._trail.pop()
        self.question = None
        self._ask(earlier)
        if not review.locked and any(each.sample == earlier.sample for each in review.study.queue.skipped):
            review.edit(lambda: review.study.queue.come_back(earlier))
        else:
            self.invalidate()

    def _follow_undo(self) -> None:
        """An undone answer is asked again, and a redone one is left behind again."""
        if not self.isVisible():
            return
        undone = next((each for each in reversed(self._trail) if self.review.cursor in each.members), None)
        if undone and self._is_open(undone):
            self._trail = deque((each for each in self._trail if each is not undone), REMEMBERED_QUESTIONS)
            self.question = None
            self._ask(undone)
            self.invalidate()
        elif undone and self.question and undone.sample == self.review.cursor:
            self.review.go_to(self.question.sample)

    def _ask(self, question: Question | None) -> None:
        if self.question and self.question is not question:
            self._trail.append(self.question)
        self.question = question
        self._was_answered = question is not None and not self._is_open(question)
        self._show(question)
        if question:
            self.review.go_to(question.sample)

    def _show(self, question: Question | None) -> None:
        self._pages.setCurrentIndex(0 if question else 1)
        if question:
            self.panel.show_question(question)
        elif len(self.review.beats):
            self.empty.say(*EMPTY[self.listing.filter.currentText()])
        else:
            self.empty.say(
                "No beats were found", "Look at the strip, and try other leads: Study, Leads and method."
            )

    def _is_open(self, question: Question) -> bool:
        return self.review.shown.queue.is_open(question)

    def _has_beat(self, question: Question) -> bool:
        """A person may have removed it, and retraining may hide it while the reviewer looks at it."""
        return self.review.beat_near(question.sample, 0) is not None

    def _group(self, question: Question) -> np.ndarray:
        """The beat and those like it, less any that a person has meanwhile labelled or deleted."""
        beats, members = self.review.beats, np.sort(question.members)
        if not len(beats):
            return members[:0]
        rows = np.minimum(np.searchsorted(beats.sample, members), len(beats) - 1)
        still_open = (beats.decided_by[rows] != Decider.PERSON) | (members == question.sample)
        return members[(beats.sample[rows] == members) & still_open]

    def _on_question(self) -> bool:
        """Whether the keys answer the question, rather than edit some other selection."""
        assert self.question
        selection = self.review.selection
        if len(selection) > 1:
            return np.array_equal(selection, self._group(self.question))
        return (selection[0] if len(selection) else self.review.cursor) == self.question.sample


def _alike(one: Question, other: Question) -> bool:
    return one.sample in other.members or other.sample in one.members
