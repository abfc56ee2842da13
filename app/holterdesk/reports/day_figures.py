"""The figures beyond page one, in words: day and night, PVCs in detail, ST and QT, and the earlier study."""

import numpy as np

from holterdesk.analysis.findings import Findings
from holterdesk.analysis.findings.autonomic import DAY_HOURS, NIGHT_HOURS, Period
from holterdesk.analysis.findings.pvc_profile import RATE_STEP_BPM, burden_by_rate, pvc_shapes
from holterdesk.analysis.findings.repolarisation import LONG_QTC_MS
from holterdesk.analysis.labels import V
from holterdesk.analysis.positions import index_of
from holterdesk.reports.clock import Clock
from holterdesk.reports.figures import NOT_ASSESSED, Figure, Section
from holterdesk.review import Study
from holterdesk.wording import count_text, date_text, duration_text, listed, percent_text

MOST_SHAPES, MOST_ST_EPISODES = 6, 6


def day_and_night_section(findings: Findings) -> Section:
    autonomic = findings.autonomic
    figures = []
    for name, hours, period in (("Day", DAY_HOURS, autonomic.day), ("Night", NIGHT_HOURS, autonomic.night)):
        name = f"{name}, {hours[0]} to {hours[1]} h"
        if period is None:
            figures.append(Figure(name, NOT_ASSESSED if findings.start else "start time unknown"))
        else:
            figures.append(Figure(name, f"{period.mean_bpm:.0f} bpm", _variability(period)))
    if turbulence := autonomic.turbulence:
        figures += [
            Figure("Turbulence onset", _signed(turbulence.onset_percent, 1) + "%", "normal below 0"),
            Figure("Turbulence slope", f"{turbulence.slope_ms:.1f} ms/RR", "normal over 2.5"),
        ]
    else:
        figures.append(Figure("Turbulence", "too few single PVCs"))
    capacity = autonomic.deceleration_ms
    figures.append(
        Figure("Deceleration capacity", NOT_ASSESSED)
        if capacity is None
        else Figure("Deceleration capacity", f"{capacity:.1f} ms", "normal over 4.5")
    )
    return Section("Day, night and autonomic tone", figures)


def pvc_sections(study: Study) -> list[Section]:
    """The shapes, and the burden against the heart rate; none without PVCs."""
    findings = study.findings
    pvcs = findings.rr.sample[findings.rr.classes == V]
    shapes = pvc_shapes(findings.rr, study.groups.of_beats[index_of(pvcs, study.beats.sample)])
    if not shapes:
        return []
    by_shape = [
        Figure(
            f"Shape {number}",
            f"{each.beats:,} ({percent_text(each.burden_percent)})",
            "coupling {1:.0f} ms ({0:.0f} to {2:.0f})".format(*each.coupling_ms) if each.coupling_ms else "",
            each.sample,
        )
        for number, each in enumerate(shapes[:MOST_SHAPES], 1)
    ]
    by_rate = [
        Figure(
            f"{each.from_bpm} to {each.from_bpm + RATE_STEP_BPM - 1} bpm",
            percent_text(each.burden_percent),
            f"in {duration_text(60 * each.minutes)}",
        )
        for each in burden_by_rate(findings.trends(60))
    ]
    sections = [Section(f"PVCs: {count_text(len(shapes), 'shape')}", by_shape)]
    return sections + [Section("PVC burden by heart rate", by_rate)] * bool(by_rate)


def day_by_day_section(findings: Findings) -> Section:
    figures = []
    for number, day in enumerate(findings.daily, 1):
        counts = ((day.v_beats, "PVC"), (day.s_beats, "PAC"), (day.pauses, "pause"))
        parts = [count_text(count, noun) for count, noun in counts if count]
        parts += [f"AF {duration_text(day.af_s)}"] if day.af_s else []
        rate = NOT_ASSESSED if day.mean_bpm is None else f"{day.mean_bpm:.0f} bpm"
        figures.append(Figure(f"Day {number}", rate, ", ".join(parts), day.start))
    return Section("Day by day", figures)


def st_section(findings: Findings, clock: Clock) -> Section:
    if (st := findings.st) is None:
        return Section("ST segment", [Figure("ST", "not assessed", why_no_st(findings))])
    count = f"{len(st.shifts):,}" if st.shifts else "none"
    figures = [Figure("Episodes", count, f"in {duration_text(st.assessed_s)} assessed")]
    if st.wide_qrs:
        figures.append(Figure("Wide QRS", "ST is not reliable"))
    if st.uncalibrated:
        figures.append(Figure("Uncalibrated", "not assessed", listed(list(st.uncalibrated))))
    for each in sorted(st.shifts, key=lambda shift: -abs(shift.depth_mv))[:MOST_ST_EPISODES]:
        rate = f", {each.episode.rate_bpm:.0f} bpm" if each.episode.rate_bpm else ""
        note = duration_text(each.episode.duration_s) + rate + ", postural?" * each.postural
        figures.append(
            Figure(
                clock.text(each.episode.start),
                f"{_signed(each.depth_mv, 2)} mV, {each.lead}",
                note,
                each.sample,
            )
        )
    return Section("ST segment", figures)


def why_no_st(findings: Findings) -> str:
    trends = findings.wave_trends
    if not len(trends):
        return "analyse the study again"
    if (findings.summary.paced_percent or 0) > 50:
        return "the rhythm is paced"
    return "the leads are uncalibrated" if np.isfinite(trends.qt_ms).any() else "too few normal beats"


def qt_section(findings: Findings, clock: Clock) -> Section:
    if (qt := findings.qt) is None:
        return Section("QT interval", [Figure("QTc", "not assessed")])
    figures = [
        Figure("Mean QTc", f"{qt.mean_qtc_ms:.0f} ms", "by Fridericia"),
        Figure("Shortest QTc", f"{qt.min_qtc_ms:.0f} ms"),
        Figure("Longest QTc", f"{qt.max_qtc_ms:.0f} ms", f"at {clock.text(qt.max_sample)}", qt.max_sample),
        Figure(f"Over {LONG_QTC_MS} ms", duration_text(qt.long_s), f"of {duration_text(qt.assessed_s)}"),
    ]
    return Section(
        "QT interval", figures + ([] if qt.slope is None else [Figure("QT/RR slope", f"{qt.slope:.2f}")])
    )


def earlier_section(study: Study, *, dated: bool = True) -> Section | None:
    """The main figures of the patient's earlier study, each with today's beside it; None without one."""
    if (earlier := study.earlier) is None:
        return None
    then, now = _main_figures(earlier.findings), _main_figures(study.findings)
    day = f", {date_text(earlier.start)}" if dated and earlier.start else ""
    title = f"Earlier study{day}" + " (not signed)" * (earlier.signoff.signature is None)
    return Section(title, [Figure(name, then[name], f"now {now[name]}") for name in now])


def _main_figures(findings: Findings) -> dict[str, str]:
    summary, unknown = findings.summary, "not assessed"
    pvcs, pacs, pauses = summary.ventricular, summary.supraventricular, summary.pauses
    longest = duration_text(pauses.longest.duration_s) if pauses and pauses.longest else "none"
    return {
        "Analysable": duration_text(summary.analysable_s),
        "Mean rate": f"{summary.mean_bpm:.0f} bpm" if summary.mean_bpm else unknown,
        "PVC burden": percent_text(pvcs.burden_percent) if pvcs else unknown,
        "VT runs": f"{pvcs.tachycardias:,}" if pvcs else unknown,
        "PAC burden": percent_text(pacs.burden_percent) if pacs else unknown,
        "AF burden": percent_text(summary.af.burden_percent) if summary.af else unknown,
        "Longest pause": longest if pauses else unknown,
        "Mean QTc": f"{findings.qt.mean_qtc_ms:.0f} ms" if findings.qt else unknown,
    }


def _variability(period: Period) -> str:
    measures = (("SDNN", period.hrv.sdnn_ms), ("RMSSD", period.hrv.rmssd_ms))
    known = [f"{name} {value:.0f}" for name, value in measures if value is not None]
    return ", ".join(known) + " ms" * bool(known)


def _signed(value: float, decimals: int) -> str:
    return f"{value:+.{decimals}f}".replace("-", "−")
