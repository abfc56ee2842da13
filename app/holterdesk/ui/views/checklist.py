"""The Checklist tab: the one path from import to signature, which Enter walks to its end."""

from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget, QVBoxLayout, QWidget

from holterdesk.analysis.findings import Episode
from holterdesk.reports.conclusion import draft_conclusion
from holterdesk.review import ChecklistItem, Study
from holterdesk.review.checklist import BEATS, DIARY, QUOTED, SIGNING, URGENT
from holterdesk.review.rulings import RULINGS
from holterdesk.ui.action_names import ActionName
from holterdesk.ui.actions import key_of
from holterdesk.ui.drawing.traces import paint_strip
from holterdesk.ui.editing import SYMBOL_OF_ACTION, give_label
from holterdesk.ui.session import Session
from holterdesk.ui.theme import FONT_PX, colours, font
from holterdesk.ui.views.beat_sheet import BeatSheet
from holterdesk.ui.views.disagreements import DisagreementsView
from holterdesk.ui.views.episode_keys import RULING_NAMES, rulings_for, select_episode
from holterdesk.ui.views.findings_view import FindingsView
from holterdesk.ui.views.queue.view import ANSWERS, QueueView
from holterdesk.ui.widgets import (
    ElidedLabel,
    button,
    label,
    put_paragraphs,
    reading_pane,
    row,
    set_role,
    tooltip,
)
from holterdesk.wording import count_text

LIST_PX = 250
# The panel's strip runs at half the usual paper speed, and shows a longer episode from its onset.
PX_PER_S, LEAD_IN = 55, 0.25
_BUTTONS: tuple[ActionName, ...] = ("accept", *RULING_NAMES, "group", "skip")
Content = tuple[list[ChecklistItem], str]  # with the conclusion


class _Stretch(QWidget):
    """A strip around a stretch of time."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.bounds = session, (0, 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        study, (first, last) = self._session.study, self.bounds
        length = round(self.width() / PX_PER_S * study.fs)
        lead_in = max((length - (last - first)) / 2, LEAD_IN * length * (last - first > 0.8 * length))
        start = round(max(min(first - lead_in, study.n_samples - length), 0))
        with QPainter(self) as painter:
            paint_strip(painter, QRectF(self.rect()), self._session, start, start + length, mark=self.bounds)


class ChecklistView(FindingsView[Content]):
    """The item on show changes only by the reviewer's own keys, or when it ceases to exist."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.items: list[ChecklistItem] = []
        self.item: ChecklistItem | None = None
        self._conclusion, self._every = "", False
        self.list, self.left = QListWidget(), label(role="muted")
        self.list.setAccessibleName("What must be looked at before signing")
        self.list.setFixedWidth(LIST_PX)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.title, self.details, self.text = label(), ElidedLabel(), reading_pane("Conclusion")
        self.title.setFont(font(FONT_PX + 3, bold=True))
        self.strip, self.sheet = _Stretch(session), BeatSheet(session, columns=6)
        self.queue, self.disagreements = QueueView(session, listed=False), DisagreementsView(session)
        self.buttons = {action: button("", partial(self.handle, action)) for action in _BUTTONS}
        self.settle = button("", self._show_disagreements, "Confirm or correct them a screenful at a time")
        self._lay_out()
        self.list.currentRowChanged.connect(lambda at: self._choose(self.items[at]) if at >= 0 else None)

    def prepare(self, study: Study) -> Content:
        return study.checklist, study.conclusion or draft_conclusion(study.findings)

    def present(self, content: Content) -> None:
        before, (self.items, self._conclusion) = self.item, content
        same = next((each for each in self.items if before and each.key == before.key), None)
        if same and before and (same.start, same.end) == (before.start, before.end):
            self.item = same
            self._show()
        else:
            self._choose(same or self._next_undone())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self.item and not event.spontaneous():
            self._choose(self.item)

    def handle(self, action: ActionName) -> bool:
        item, page = self.item, self._pages.currentWidget()
        if item is None:
            return action == "accept"  # the list is on its way, and the key must not fall on a beat
        if page is self.disagreements and action != "escape":
            return self.disagreements.handle(action)
        if page is self.queue:
            return self._handle_question(action)
        if action == "skip":
            self._choose(self.items[(self.items.index(item) + 1) % len(self.items)])
        elif action == "back":
            self._choose(self.items[self.items.index(item) - 1])
        elif action == "escape":
            self._choose(item)
        elif action == "group" and len(item.episodes) > 1:
            self._every = not self._every
            self._show()
        elif action == "accept" or (action.startswith("label_") and self._is_selected(item)):
            return self._decide(item, action)
        else:
            return False
        return True

    def _handle_question(self, action: ActionName) -> bool:
        """Once there are enough answers, the next one leads on. The question in sight is never taken away."""
        if action == "accept" and self.queue.question is None:
            self._choose(self._next_undone())
            return True
        revision = self.session.study.revision
        handled = self.queue.handle(action)
        if action in ANSWERS and self.session.study.revision > revision and self.item and self.item.done:
            self._go_on()
        return handled

    def _decide(self, item: ChecklistItem, action: ActionName) -> bool:
        session, study = self.session, self.session.study
        episode = item.episodes[0] if item.episodes else None
        if action == "accept" and item.step == SIGNING:
            session.ask("sign")
            return True
        if action == "accept" and (item.done or session.locked or item.key == "questions"):
            self._choose(self._next_undone())
            return True
        if action == "accept":
            made = session.edit(lambda: study.check(item), f"Checked: {item.title}.")
        elif item.beats and action in SYMBOL_OF_ACTION:
            made = give_label(session, session.selection, SYMBOL_OF_ACTION[action])
        elif action == "label_X" and item.step in (URGENT, QUOTED):
            made = session.edit(lambda: study.dismiss(item, every=self._every), f"Dismissed: {item.title}.")
        elif episode and action in (offered := rulings_for(episode.kind)):
            made = session.edit(
                lambda: study.events.rule(episode, offered[action]),
                f"Reported as {RULINGS[offered[action]][0]}.",
            )
        else:
            return False
        if made:
            self._go_on()
        return True

    def _go_on(self) -> None:
        """The next key may come at once, so the list is worked out now, not in a worker."""
        self.session.tasks.drop(self, "findings")
        self.items, self._conclusion = self.prepare(self.session.shown)
        self.item = None
        self._choose(self._next_undone())

    def _next_undone(self) -> ChecklistItem:
        """The first that is left, but for the one in sight."""
        return next((each for each in self.items if not each.done and each is not self.item), self.items[-1])

    def _is_selected(self, item: ChecklistItem) -> bool:
        """Whether the label keys still mean the item, and not beats that were picked on the strip since."""
        if item.beats:
            return len(self.session.selection) == 1 and self.session.selection[0] in item.beats
        return self.session.stretch == (item.start, item.end + 1)

    def _choose(self, item: ChecklistItem) -> None:
        self.item, self._every = item, False
        self._show(self.queue if item.key == "questions" else self._panel)
        if not self.isVisible() or item.key == "questions" or item.step == SIGNING:
            return
        if item.beats:
            self.session.go_to(item.beats[0])
        elif item.episodes and not item.mark:
            select_episode(self.session, item.episodes[0])
        else:
            self.session.select([], cursor=(item.start + item.end) // 2, stretch=(item.start, item.end + 1))

    def _show_disagreements(self) -> None:
        self._pages.setCurrentWidget(self.disagreements)

    def _show(self, page: QWidget | None = None) -> None:
        item = self.item
        assert item
        if page:
            self._pages.setCurrentWidget(page)
        self._list_items()
        self.title.setText(item.title if item.step != DIARY else "Diary entry")
        set_role(self.title, "urgent" if item.step == URGENT else "")
        when = (
            ""
            if item.step == SIGNING
            else self.session.clock.text(
                item.episodes[0].start if item.episodes and not item.mark else (item.start + item.end) // 2
            )
        )
        self.details.setText(
            " · ".join(
                filter(None, [item.title.removeprefix("Diary: ") * (item.step == DIARY), item.details, when])
            )
        )
        put_paragraphs(self.text, self._conclusion * (item.step == SIGNING))
        self.strip.bounds = item.start, item.end
        self.sheet.show_beats(item.beats)
        self._pictures.setCurrentWidget(
            self.text if item.step == SIGNING else self.sheet if len(item.beats) > 1 else self.strip
        )
        self.strip.update()
        texts = self._button_texts(item)
        for action, each in self.buttons.items():
            each.setVisible(action in texts)
            each.setText(f"{texts.get(action)} ({key_of(action)})")
            each.setEnabled(not self.session.locked or action in ("accept", "skip"))
        unsettled = int(self.session.beats.rejected.sum())
        self.settle.setText(f"Settle {count_text(unsettled, 'lead disagreement')}…")
        self.settle.setVisible(bool(unsettled) and not self.session.locked)

    def _button_texts(self, item: ChecklistItem) -> dict[ActionName, str]:
        if item.step == SIGNING:
            return {"accept": "Open the report"}
        texts: dict[ActionName, str] = {
            "accept": "Next"
            if item.done
            else "Keep the answers"
            if item.step == BEATS and item.beats
            else "Confirm",
            "skip": "Later",
        }
        episode: Episode | None = item.episodes[0] if item.episodes else None
        if episode:
            texts |= {action: f"It is {RULING_NAMES[action]}" for action in rulings_for(episode.kind)}
            texts["label_X"] = f"Dismiss all {len(item.episodes):,}" if self._every else "Dismiss"
            if len(item.episodes) > 1:
                texts["group"] = "Just this one" if self._every else f"Choose all {len(item.episodes):,}"
        elif item.step == QUOTED:
            texts["label_X"] = "Artefact" if item.beats else "Mark unreadable"
        return texts

    def _list_items(self) -> None:
        theme = colours()
        self.list.blockSignals(True)
        self.list.clear()
        for item in self.items:
            entry = QListWidgetItem(f"{'✓' if item.done else '○'}  {item.title}", self.list)
            entry.setToolTip(tooltip(f"{item.title}. {item.details}"))
            entry.setForeground(
                QColor(theme.muted if item.done else theme.urgent if item.step == URGENT else theme.text)
            )
            if item is self.item:
                self.list.setCurrentItem(entry)
        self.list.blockSignals(False)
        left = sum(not each.done for each in self.items)
        self.left.setText(f"{left} of {len(self.items)} left to do" if left else "Everything is done")

    def _lay_out(self) -> None:
        self._pictures, self._pages, self._panel = QStackedWidget(), QStackedWidget(), QWidget()
        for picture in (self.strip, self.sheet, self.text):
            self._pictures.addWidget(picture)
        heading = row(self.title, self.details, spacing=14)
        heading.setStretch(1, 1)
        panel = QVBoxLayout(self._panel)
        panel.setContentsMargins(0, 0, 0, 0)
        panel.addLayout(heading)
        panel.addWidget(self._pictures, 1)
        panel.addLayout(row(*self.buttons.values(), None))
        for page in (self._panel, self.queue, self.disagreements):
            self._pages.addWidget(page)
        for each in (*self.buttons.values(), self.settle):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        left = QVBoxLayout()
        left.addWidget(self.left)
        left.addWidget(self.list, 1)
        left.addWidget(self.settle)
        layout = row(self._pages, spacing=10)
        layout.insertLayout(0, left)
        layout.setStretch(1, 1)
        layout.setContentsMargins(6, 5, 6, 4)
        self.setLayout(layout)
        self.setFocusProxy(self.list)
