"""The urgent findings alone, quickly enough to be noted for the worklist with every edit."""

from collections.abc import Sequence

import numpy as np

from holterdesk.analysis.findings.counting import Counted
from holterdesk.analysis.findings.criteria import Criteria
from holterdesk.analysis.findings.decisions import EpisodeDecision, apply_decisions
from holterdesk.analysis.findings.ectopy import find_runs
from holterdesk.analysis.findings.episodes import Episode, measure_episodes, worst_first
from holterdesk.analysis.findings.rates import find_pauses
from holterdesk.analysis.labels import V


def find_urgent(counted: Counted, criteria: Criteria, decisions: Sequence[EpisodeDecision]) -> list[Episode]:
    """What `Findings.urgent` holds."""
    intervals, episodes = counted.intervals, list(counted.flutter)
    for kind, found, shortest_s in (
        ("v_run", find_runs(intervals, V, criteria), criteria.sustained_s),
        ("pause", find_pauses(intervals, criteria.pause_s), criteria.urgent_pause_s),
    ):
        bounds, status = apply_decisions(kind, found, decisions, intervals.fs)
        long = np.flatnonzero((bounds[:, 1] - bounds[:, 0]) / intervals.fs >= shortest_s)
        if len(long):
            episodes += measure_episodes(kind, bounds[long], [status[at] for at in long], intervals, criteria)
    return worst_first(each for each in episodes if each.urgent and each.status != "rejected")
