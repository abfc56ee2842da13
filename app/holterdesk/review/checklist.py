"""What must be looked at before signing, in order. It follows from the study's state."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

import numpy as np

from holterdesk.analysis.beats import Decider
from holterdesk.analysis.findings import KIND_TABLE, Episode, Findings, worst_first
from holterdesk.analysis.findings.summary import longest_run
from holterdesk.analysis.labels import V
from holterdesk.review.state import State, StudyState
from holterdesk.wording import count_text

URGENT, BEATS, QUOTED, DIARY, SIGNING = STEPS = ("urgent", "beats", "quoted", "diary", "signing")
# More urgent findings of one title than this are one item.
FLOOD = 3
# A shape of V beat is a main one from this share of them, and this many are shown.
_MAIN_SHARE, _MAIN_SHAPES = 0.1, 3
# The stretch that an item shows around one moment.
_AROUND_S = 3.0


@dataclass(frozen=True)
class ChecklistItem:
    title: str
    start: int
    end: int
    done: bool
    step: str  # one of `STEPS`
    details: str = ""
    key: str = ""  # names the item's place in the list, whatever stands there now
    episodes: tuple[Episode, ...] = field(default=(), repr=False)  # that it stands for; it shows the first
    beats: tuple[int, ...] = field(default=(), repr=False)  # the samples of the beats to look at
    mark: str = field(default="", repr=False)  # under which the study notes that it was checked


def checklist(state: StudyState, enough: bool) -> list[ChecklistItem]:
    """`enough` is whether the beat questions are done with."""
    findings, whole = state.findings, (0, state.recording.n_samples)
    items = list(_urgent(findings))
    if len(state.beats):
        details = "More answers are unlikely to change the report." * enough
        items.append(ChecklistItem("Beat questions", *whole, enough, BEATS, details, "questions"))
    else:
        advice = "Look at the strip, or choose other leads under Study."
        items.append(_at_moment(state, "No beats were found", BEATS, "no beats", whole[1] // 2, advice))
    items += _second_looks(state)
    shown = {each.episodes[0][:3] for each in items if each.episodes}
    for item in (*_rates(state), *_quoted_episodes(state), *_v_shapes(state)):
        if item.mark or not item.episodes or item.episodes[0][:3] not in shown:
            items.append(item)
            shown |= {each[:3] for each in item.episodes}
    items += _diary(state)
    signed = state.stage is State.SIGNED
    return [*items, ChecklistItem("Conclusion and signature", *whole, signed, SIGNING, key="signing")]


def _urgent(findings: Findings) -> Iterator[ChecklistItem]:
    for title, group in groupby(
        sorted(findings.urgent, key=lambda each: (list(KIND_TABLE).index(each.kind), each.title)),
        attrgetter("title"),
    ):
        alike = worst_first(group)
        if len(alike) > FLOOD:
            yield _of_episodes(f"{title}: the worst of {len(alike):,}", URGENT, title, *alike)
        else:
            yield from (_of_episodes(title, URGENT, f"{title} {each.start}", each) for each in alike)


def _of_episodes(title: str, step: str, key: str, *episodes: Episode) -> ChecklistItem:
    worst = episodes[0]
    details = worst.details if worst.title.lower() in title.lower() else f"{worst.title}: {worst.details}"
    return ChecklistItem(title, worst.start, worst.end, worst.status != "found", step, details, key, episodes)


def _at_moment(
    state: StudyState, title: str, step: str, key: str, sample: int, details: str, *episodes: Episode
) -> ChecklistItem:
    """An item that is done once somebody has checked this very moment."""
    reach, mark = round(_AROUND_S * state.recording.fs), f"{key} at {sample}"
    start, end = max(sample - reach, 0), min(sample + reach, state.recording.n_samples)
    done = mark in state.items("checked").values()
    return ChecklistItem(title, start, end, done, step, details, key, episodes, mark=mark)


def _second_looks(state: StudyState) -> Iterator[ChecklistItem]:
    from holterdesk.analysis.adaptation.second_look import second_looks

    checked, sample = set(state.items("checked").values()), state.analysis.sample
    for look in (
        second_looks(state.analysis, state.posterior, state.answers) if len(state.answers.row) else ()
    ):
        beats = tuple(sample[[*look.answers, *look.examples]].tolist())
        title, details = "Two answers conflict", "These beats look alike, but were given different labels."
        if look.moved:
            title = f"One answer changed about {count_text(int(float(f'{look.moved:.2g}')), 'beat')}"
            details = (
                "The first beat is the one that was answered; the others are some of those that followed it."
            )
        mark = f"answers at {' '.join(map(str, beats[: len(look.answers)]))}"
        yield ChecklistItem(
            title, beats[0], beats[0] + 1, mark in checked, BEATS, details, mark, beats=beats, mark=mark
        )


def _rates(state: StudyState) -> Iterator[ChecklistItem]:
    summary, window_s = state.findings.summary, state.criteria.rate_window_s
    reach = round(window_s / 2 * state.recording.fs)
    for title, rate in (("Lowest heart rate", summary.min_rate), ("Highest heart rate", summary.max_rate)):
        if rate:
            mark, details = f"{title} at {rate.sample}", f"{rate.bpm:.0f} bpm over {window_s:g} s"
            done = mark in state.items("checked").values()
            start, end = max(rate.sample - reach, 0), min(rate.sample + reach, state.recording.n_samples)
            yield ChecklistItem(title, start, end, done, QUOTED, details, title, mark=mark)


def _quoted_episodes(state: StudyState) -> Iterator[ChecklistItem]:
    by_kind, longest = state.findings.by_kind, attrgetter("duration_s")
    quoted = [("Longest pause", max(by_kind["pause"], key=longest))] if by_kind["pause"] else []
    for kind, name in (("v_run", "ventricular"), ("s_run", "supraventricular")):
        if runs := by_kind[kind]:
            fastest = max(runs, key=lambda run: run.rate_bpm or 0.0)
            quoted += [(f"Longest {name} run", longest_run(runs)), (f"Fastest {name} run", fastest)]
    for kinds, title in (
        (("av_block_3", "av_block_2"), "Worst AV block"),
        (("capture_failure",), "Longest failure to capture"),
    ):
        quoted += [
            (title, each) for each in worst_first(each for kind in kinds for each in by_kind[kind])[:1]
        ]
    if (st := state.findings.st) and st.shifts:
        quoted.append(("Deepest ST episode", max(st.shifts, key=lambda each: abs(each.depth_mv)).episode))
    yield from (_of_episodes(title, QUOTED, title, episode) for title, episode in quoted)

    edge = _AROUND_S * state.recording.fs
    for kind, name in (("af", "AF"), ("a_flutter", "atrial flutter")):
        if not by_kind[kind]:
            continue
        episode = max(by_kind[kind], key=longest)
        ends = [
            each
            for each in (("Onset", episode.start), ("End", episode.end))
            if edge < each[1] < state.recording.n_samples - edge
        ]
        for which, sample in ends or [("Middle", (episode.start + episode.end) // 2)]:
            title = f"{which} of the longest {name}"
            yield _at_moment(state, title, QUOTED, title, sample, episode.details, episode)


def _v_shapes(state: StudyState) -> Iterator[ChecklistItem]:
    """A shape is done once a person has labelled one of its beats."""
    beats, groups = state.beats, state.beat_groups
    ventricular = (beats.classes == V) & (groups >= 0)
    counts = np.bincount(groups[ventricular])
    main = [
        each
        for each in np.argsort(-counts, kind="stable")[: _MAIN_SHAPES if counts.sum() > _MAIN_SHAPES else 1]
        if counts[each] >= max(_MAIN_SHARE * counts.sum(), min(counts.max(), 2))
    ]
    for number, group in enumerate(main, 1):
        rows = np.flatnonzero(ventricular & (groups == group))
        some = rows[:: len(rows) // 300 + 1]
        form = state.analysis.embedding[beats.detection[some]].astype(np.float32)
        typical = int(beats.sample[some[np.abs(form - np.median(form, axis=0)).sum(axis=1).argmin()]])
        done = bool((beats.decided_by[rows] >= Decider.PERSON).any())
        title, details = (
            f"PVC shape {number}" if len(main) > 1 else "PVC shape",
            f"A typical one of {len(rows):,} beats" if len(rows) > 1 else "The only beat of this shape",
        )
        yield ChecklistItem(
            title, typical, typical + 1, done, QUOTED, details, f"shape {group}", beats=(typical,)
        )


def _diary(state: StudyState) -> Iterator[ChecklistItem]:
    for number, (sample, text) in sorted(state.items("diary").items(), key=lambda each: each[1]):
        rhythm = state.findings.rhythm_at(sample)
        yield _at_moment(state, f"Diary: {text}", DIARY, f"diary {number}", sample, rhythm)
