import numpy as np
from PySide6.QtCore import Qt

from holterdesk.analysis.findings import Criteria
from holterdesk.reports.figures import Figure, Section


def opened(desk):
    view = desk.show("Summary")
    desk.settle()
    return view


def find(view, name, column=None):
    """The first row of this name, and the column that it is in."""
    columns = view.columns if column is None else [view.columns[column]]
    return next((item, each) for each in columns for item in each.findItems(name, Qt.MatchFlag.MatchExactly))


def test_summary_shows_the_studys_figures_and_follows_an_edit(desk):
    view, study = opened(desk), desk.study
    before = study.findings.summary.ventricular.beats
    assert find(view, "Beats", 0)[0].text(1) == str(before)
    assert find(view, "QRS")[0].text(1) == f"{study.intervals.qrs_ms:.0f} ms"
    assert find(view, "SDANN")[0].text(1) == "not enough data"

    desk.session.go_to(study.beats.sample[np.flatnonzero(study.beats.symbol == "N")[3]])
    desk.study.models.set_automatic(False)
    desk.press("V")
    desk.settle()
    assert find(view, "Beats", 0)[0].text(1) == str(before + 1)


def test_keys_and_clicks_on_a_figure_go_to_its_time(desk):
    cursor = desk.session.cursor
    view, summary = opened(desk), desk.study.findings.summary
    assert desk.session.cursor == cursor
    desk.press("Down", "Down", "Down")
    assert abs(desk.session.cursor - summary.max_rate.sample) <= 0.15 * desk.study.fs

    item, column = find(view, "Longest pause")
    desk.click(column.viewport(), column.visualItemRect(item).center())
    assert desk.session.cursor == summary.pauses.longest.start


def test_urgent_finding_is_named_at_the_top_and_leads_to_the_events(desk):
    desk.session.edit(lambda: desk.study.set_criteria(Criteria(urgent_pause_s=20)))
    view = opened(desk)
    assert view.verdict.text().startswith("Nothing urgent")
    desk.session.edit(lambda: desk.study.events.add("v_flutter", 3600, 7200))
    desk.settle()
    assert "URGENT" in view.verdict.text()
    assert "Ventricular flutter or fibrillation" in view.verdict.text()
    assert find(view, "Ventricular flutter or VF")[0].text(1) == "1 episode"

    desk.click(view.events)
    desk.settle()
    assert desk.workspace.view.episode.kind == "v_flutter"


def test_the_large_figures_lead_to_their_findings_and_stand_over_the_conclusion(desk):
    view, summary = opened(desk), desk.study.findings.summary
    rate, pvcs, _, _, pause, _ = view.tiles
    assert rate.value.text() == f"{summary.mean_bpm:.0f} bpm"
    assert pvcs.note.text().startswith(f"{summary.ventricular.beats} beats")
    desk.click(pause)
    assert desk.session.cursor == summary.pauses.longest.start
    assert "Needs prompt attention" in view.conclusion.toPlainText()


def test_wholly_unreadable_study_says_so_rather_than_zero(desk):
    desk.session.edit(lambda: desk.study.mark_unreadable(0, desk.study.n_samples))
    view = opened(desk)
    assert view.verdict.text().startswith("No beats")
    assert {find(view, name)[0].text(1) for name in ("Mean", "Pauses", "AF burden")} == {"not enough data"}


def test_a_figure_that_is_written_again_keeps_nothing_of_the_last(desk):
    column = opened(desk).columns[1]

    def shown(figure):
        column.show_sections([Section("Pauses", [figure])])
        item = column.topLevelItem(1)
        looks = [(item.text(at), item.foreground(at), item.background(at), item.font(at)) for at in range(3)]
        return looks, item.toolTip(2), item.data(0, Qt.ItemDataRole.UserRole)

    plain, urgent = Figure("Longest pause", "none"), Figure("Longest pause", "6.2 s", "at 03:00", 720, True)
    first = shown(plain)
    assert shown(urgent)[0][1][0] == "6.2 s"
    assert shown(urgent)[0][1][2] != first[0][1][2]
    assert shown(plain) == first
