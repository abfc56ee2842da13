"""An open study: the tabs above, the strip below."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QKeySequence, QResizeEvent, QShortcut, QShowEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from holterdesk.analysis.cores import REVIEWING
from holterdesk.errors import HolterdeskError
from holterdesk.reports.twelve_leads import has_twelve_leads
from holterdesk.store.errors import Unreachable
from holterdesk.ui.action_names import ActionName
from holterdesk.ui.actions import Actions, Handlers, key_of
from holterdesk.ui.cautions import Cautions
from holterdesk.ui.editing import Editing
from holterdesk.ui.header import Identity, Notices
from holterdesk.ui.loading import dialog_of, make_view
from holterdesk.ui.session import Session
from holterdesk.ui.strip.pane import StripPane
from holterdesk.ui.tabs import Tab
from holterdesk.ui.views.base import View
from holterdesk.ui.widgets import ask_text, row

# The strip's share of the height until the user drags the divider, under an ordinary view and a tall one.
STRIP_SHARES = {False: 0.49, True: 0.39}
OTHER_WINDOWS_POLL_MS = 2000
# Actions that only a view can do, and where to find it.
VIEW_ACTIONS: dict[str, tuple[ActionName, ...]] = {
    "in the Queue and Events tabs": ("skip", "back", "queue_filter"),
    "in the Templates tab": ("select_all", "toggle", "split", "merge"),
    "in the Events tab": ("event_start", "event_end"),
    "on a question in the Checklist or Queue tab": ("group", "unclear"),
    "in the Events and Diary tabs": ("add_entry",),
    "in the Templates, Lorenz, Waterfall, Trends, ST and QT, and Disclosure tabs": ("arrange",),
}


def first_tab(session: Session) -> Tab:
    """A study opens on its checklist. A signed one opens where the reader last was."""
    remembered = session.settings.view
    if session.locked and remembered in set(Tab) - {Tab.TWELVE_LEADS}:
        return Tab(remembered)
    return Tab.CHECKLIST


class Workspace(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self.session, self._actions = session, actions
        session.setParent(self)
        self.views: dict[Tab, View] = {}
        twelve = has_twelve_leads(session.study.leads)
        self.titles = [each for each in Tab if twelve or each != Tab.TWELVE_LEADS]
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setObjectName("views")
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for at, title in enumerate(self.titles):
            self.tabs.addTab(title)
            if at < 10:
                keys = QKeySequence(f"Ctrl+{(at + 1) % 10}")
                QShortcut(keys, self).activated.connect(partial(self.tabs.setCurrentIndex, at))
                self.tabs.setTabToolTip(at, keys.toString(QKeySequence.SequenceFormat.NativeText))
        self.identity, self.notices = Identity(session), Notices(session)
        self.cautions = Cautions(session)
        self.pane, self._stack = StripPane(session, actions), QStackedWidget()
        self._editing = Editing(session, self)
        self._splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        self._splitter.addWidget(self._stack)
        self._splitter.addWidget(self.pane)
        self._lay_out()

        self._poll = QTimer(self, interval=OTHER_WINDOWS_POLL_MS)
        self._poll.timeout.connect(self.take_other_windows_edits)
        self._poll.start()
        self._splitter.splitterMoved.connect(self._remember_divider)
        self.pane.overview.measured.connect(self.notices.set_urgent)
        session.view_asked.connect(self.show_view)
        session.compared.connect(self.pane.compare)
        session.changed.connect(self._show_switches)
        self._show_switches()
        self.notices.refresh()
        self.cautions.refresh()
        self.tabs.setCurrentIndex(self.titles.index(first_tab(session)))
        self.tabs.currentChanged.connect(self._switch)

    @property
    def view(self) -> View | None:
        """The view in sight; None under the Strip tab."""
        return self.views.get(self.titles[self.tabs.currentIndex()])

    def show_view(self, title: Tab) -> None:
        self.tabs.setCurrentIndex(self.titles.index(title))

    def perform(self, action: ActionName) -> None:
        """Do an action. The view in sight has the first say."""
        measuring = action == "escape" and self.pane.viewport.calipers
        if action == "referred":
            self.show_view(Tab.QUEUE)
        if not measuring and self.view and self.view.handle(action):
            return
        if open_dialog := dialog_of(action):
            open_dialog(self.session, self)
        elif where := next((where for where, actions in VIEW_ACTIONS.items() if action in actions), None):
            self.session.said.emit(f"That key works {where}.")
        else:
            (self.pane.handlers() | self._editing.handlers() | self._handlers())[action]()

    def leave(self) -> None:
        self._poll.stop()
        for view in self.views.values():
            view.leave()
        self.session.tasks.drop(self.session.adapting)

    def take_other_windows_edits(self) -> None:
        session = self.session
        if session.library.path is None:
            if not any(task.owner is self for task in session.tasks.pending):
                session.tasks.run(
                    self, lambda _: session.study.refresh(), self._show_news, failed=self._miss_news
                )
            return
        try:
            self._show_news(session.study.refresh())
        except HolterdeskError as error:
            self._miss_news(error)

    def _show_news(self, any_news: bool) -> None:
        if any_news:
            self.session.said.emit("Another window changed this study. Its changes are now shown.")
        self.session.take_changes()

    def _miss_news(self, error: HolterdeskError) -> None:
        if not isinstance(error, Unreachable):  # which the window says already
            self.session.said.emit(str(error))

    def hideEvent(self, event: QHideEvent) -> None:
        REVIEWING.clear()

    def showEvent(self, event: QShowEvent) -> None:
        REVIEWING.set()
        if not event.spontaneous():
            self._switch()
            self.session.adapting.keep_up()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place_divider()

    def _lay_out(self) -> None:
        back = self._actions.button("worklist", "‹ Worklist")
        back.setAutoRaise(True)
        top = row(back, self.tabs, self.identity)
        top.setStretch(2, 1)
        top.setContentsMargins(4, 0, 0, 0)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addWidget(self.notices)
        layout.addWidget(self.cautions)
        layout.addWidget(self._splitter, 1)

    def _handlers(self) -> Handlers:
        session, tabs, adapting = self.session, self.tabs, self.session.adapting
        models = session.study.models
        return {
            "next_view": lambda: tabs.setCurrentIndex((tabs.currentIndex() + 1) % tabs.count()),
            "previous_view": lambda: tabs.setCurrentIndex((tabs.currentIndex() - 1) % tabs.count()),
            "adapt": adapting.retrain,
            "adapted": lambda: self.pane.navigation.step_among(
                adapting.changed_beats, 1, "Changed by retraining", remark=adapting.change_text
            ),
            "auto_adapt": lambda: session.edit(lambda: models.set_automatic(not models.automatic)),
            "refer": self._refer,
            "mark_ready": partial(self._sign_off, "mark_ready", "This study is already marked as ready."),
            "sign": self._sign,
            "amend": partial(
                self._sign_off, "amend", "Only a signed study is amended. This one is open to edits."
            ),
        }

    def _sign_off(self, step: ActionName, refusal: str) -> None:
        """Press the Report tab's button for this step, if the study is at that step."""
        self.show_view(Tab.REPORT)
        if not self.views[Tab.REPORT].press(step):
            self.session.said.emit(refusal)

    def _sign(self) -> None:
        """Nobody is asked to sign a report that has not been before them."""
        if self.titles[self.tabs.currentIndex()] == Tab.REPORT:
            self._sign_off("sign", "This study is already signed.")
        else:
            self.show_view(Tab.REPORT)
            signs = self.session.library.reviewer.role == "cardiologist"
            then = f"press Sign or {key_of('sign')}" if signs else "press Mark ready. A cardiologist signs it"
            self.session.said.emit(f"Read the report, then {then}.")

    def _refer(self) -> None:
        session = self.session
        if len(session.selection) != 1:
            session.said.emit("Select the one beat to refer.")
            return
        beat, note = (
            int(session.selection[0]),
            ask_text(self, "Refer to cardiologist", "Note for the cardiologist"),
        )
        if note is not None:
            session.edit(lambda: session.study.queue.refer(beat, note), "Referred.")

    def _show_switches(self) -> None:
        self._actions["auto_adapt"].setChecked(self.session.study.models.automatic)

    def _switch(self) -> None:
        title = self.titles[self.tabs.currentIndex()]
        self.session.settings.view = title.value
        if title not in self.views and (made := make_view(title, self.session)):
            self.views[title] = made
            self._stack.addWidget(made)
        view = self.view
        self.pane.strip.show_every_lead(view is None)
        if view:
            self._stack.setCurrentWidget(view)
        self._stack.setVisible(view is not None)
        self._place_divider()
        (view if view and view.focusProxy() else self.pane.strip).setFocus()

    def _place_divider(self) -> None:
        if view := self.view:
            height = self._splitter.height()
            strip = round(height * self.session.settings.get(_divider_setting(view), STRIP_SHARES[view.tall]))
            self._splitter.setSizes([height - strip, strip])

    def _remember_divider(self) -> None:
        if self.view:
            above, below = self._splitter.sizes()
            self.session.settings.put(_divider_setting(self.view), below / (above + below))


def _divider_setting(view: View) -> str:
    return "strip_share_tall" if view.tall else "strip_share"
