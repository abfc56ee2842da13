"""The kinds of episode that can be urgent, worked out once for the findings, the queue and the worklist.

This is quick enough to run with every edit, which the other findings are not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holterdesk.analysis.beats import Beats
from holterdesk.analysis.findings.atria import Atria
from holterdesk.analysis.findings.av_block import URGENT_FORMS, Blocks, find_blocks
from holterdesk.analysis.findings.conduction import Conduction
from holterdesk.analysis.findings.counting import Counted, count_beats
from holterdesk.analysis.findings.criteria import Criteria
from holterdesk.analysis.findings.decisions import EpisodeDecision, apply_decisions
from holterdesk.analysis.findings.ectopy import EctopicBeats, group_ectopy
from holterdesk.analysis.findings.episodes import Episode, measure_episodes, worst_first
from holterdesk.analysis.findings.flutter import local_log_odds
from holterdesk.analysis.findings.pauses import find_pauses
from holterdesk.analysis.findings.stretches import Stretches
from holterdesk.analysis.labels import V
from holterdesk.analysis.memo import Memo
from holterdesk.analysis.spans import lengths, no_spans, overlap
from holterdesk.analysis.waves.p_track import PTrack


@dataclass(frozen=True, eq=False)
class Critical:
    counted: Counted
    ventricular: EctopicBeats
    conduction: Conduction
    blocks: Blocks
    reads_atria: bool  # False for an analysis that was stored without the atrial networks
    episodes: dict[str, list[Episode]]  # by kind, in time order, dismissed ones included

    @cached_property
    def urgent(self) -> list[Episode]:
        """Those that nobody has dismissed, worst first."""
        every = (each for kind in self.episodes.values() for each in kind)
        return worst_first(each for each in every if each.urgent and each.status != "rejected")


def find_critical(
    beats: Beats,
    fs: float,
    n_samples: int,
    stretches: Stretches,
    atria: Atria,
    criteria: Criteria,
    decisions: Sequence[EpisodeDecision],
    memo: Memo,
) -> Critical:
    counted = count_beats(beats, fs, n_samples, stretches, criteria, decisions, memo)
    intervals = counted.intervals
    ventricular = group_ectopy(intervals, V, criteria, unbroken=stretches.vt)
    pauses = find_pauses(intervals, criteria.pause_s, counted.lost, stretches.asystole, n_samples)
    conduction = _conduction(counted, atria, decisions, memo)
    blocks = find_blocks(conduction)
    # The escape beats of complete block belong to it, and are no run of their own.
    runs = ventricular.runs
    escapes = (
        (overlap(blocks.complete, *runs.T) > lengths(runs) / 2)
        if len(blocks.complete)
        else np.zeros(len(runs), bool)
    )

    episodes = {"v_flutter": counted.flutter, "unexplained": counted.unexplained}
    for kind, found in (
        ("v_run", runs[~escapes]),
        ("pause", pauses),
        ("av_block_3", blocks.complete),
        ("av_block_2", blocks.second_degree),
    ):
        episodes[kind] = measure_episodes(
            kind, *apply_decisions(kind, found, decisions, fs), intervals, criteria
        )
    episodes["av_block_2"] = [_with_form(each, blocks) for each in episodes["av_block_2"]]
    return Critical(counted, ventricular, conduction, blocks, atria.log_odds is not None, episodes)


def _conduction(
    counted: Counted, atria: Atria, decisions: Sequence[EpisodeDecision], memo: Memo
) -> Conduction:
    """Block is not sought where the networks see AF or atrial flutter, or where a person has drawn them."""
    intervals = counted.intervals
    organised = np.ones(len(intervals.sample), bool)
    if atria.log_odds is not None and len(organised):
        organised = ~memo(_seen_in_af_or_flutter, atria.log_odds, counted.rows)
    for kind in ("af", "a_flutter"):
        bounds, status = apply_decisions(kind, no_spans(), decisions, intervals.fs, 0)
        for (start, end), verdict in zip(bounds.tolist(), status, strict=True):
            organised[slice(*np.searchsorted(intervals.sample, [start, end + 1]))] = verdict == "rejected"
    track = atria.track or PTrack(np.empty(0, np.int64), np.empty(0))
    return Conduction(track, intervals, organised, memo(Conduction.nothing_known, track, counted.timing))


def _seen_in_af_or_flutter(log_odds: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return local_log_odds(np.maximum(*log_odds.T)[rows]) > 0


def _with_form(episode: Episode, blocks: Blocks) -> Episode:
    """A block that a person drew where none was found has no type."""
    at = int(np.searchsorted(blocks.second_degree[:, 1], episode.start, side="right"))
    if at == len(blocks.forms) or blocks.second_degree[at, 0] >= episode.end:
        return episode
    return episode._replace(form=blocks.forms[at], urgent=blocks.forms[at] in URGENT_FORMS)
