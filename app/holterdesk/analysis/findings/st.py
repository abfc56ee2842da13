"""ST episodes: where a lead's ST level departs from the patient's own reference level."""

from typing import NamedTuple

import numpy as np

from holterdesk.analysis.findings.episodes import Episode
from holterdesk.analysis.findings.wave_marks import MarkedWaves
from holterdesk.analysis.spans import Spans, lengths, merge_spans, spans_where
from holterdesk.analysis.waves.grid import ROW_S

# An episode departs this far for this long. Episodes nearer than that are one.
SHIFT_MV, EPISODE_S = 0.1, 60.0
_EPISODE_ROWS = round(EPISODE_S / ROW_S)
# The reference is the level nearest to zero between these quantiles, so that an episode may fill most of a
# short recording without becoming the reference. In a lead that is never near zero, it is the median.
_REFERENCE_QUANTILES = (0.25, 0.75)
# It is a level that is held, not passed through: at least this share as common as the commonest.
_HELD_SHARE, _SAME_LEVEL_MV = 0.4, 0.015
# A change of posture makes this share of the shift within one row's time on either side of its onset, and
# changes the QRS complex by this share of its size.
_SUDDEN_SHARE, _AXIS_CHANGE = 0.7, 0.15


class StShift(NamedTuple):
    """One ST episode at its worst."""

    episode: Episode
    lead: str
    depth_mv: float  # from the reference level; negative for depression
    sample: int  # the middle of the worst row
    postural: bool


def reference_mv(st_mv: np.ndarray) -> np.ndarray:
    """(leads,), from `st_mv` (rows, leads); NaN for a lead that was never measured."""
    return np.array([_usual_level(np.sort(lead[~np.isnan(lead)])) for lead in st_mv.T])


def _usual_level(sorted_mv: np.ndarray) -> float:
    if not len(sorted_mv):
        return np.nan
    low, high = (round(share * (len(sorted_mv) - 1)) for share in _REFERENCE_QUANTILES)
    middle = sorted_mv[low : high + 1]
    alike = np.searchsorted(sorted_mv, middle + _SAME_LEVEL_MV) - np.searchsorted(
        sorted_mv, middle - _SAME_LEVEL_MV
    )
    held = middle[alike >= _HELD_SHARE * alike.max()]
    nearest = held[np.abs(held).argmin()]
    return float(nearest if abs(nearest) < SHIFT_MV else held[len(held) // 2])


def departures_mv(st_mv: np.ndarray) -> np.ndarray:
    """(rows, leads): from the reference level, as the median of three rows, which drops a single bad one."""
    own = st_mv - reference_mv(st_mv)
    before, after = (
        np.where(np.isnan(each), own, each) for each in (np.r_[own[:1], own[:-1]], np.r_[own[1:], own[-1:]])
    )
    return np.clip(own, np.minimum(before, after), np.maximum(before, after))


def find_st_episodes(departure_mv: np.ndarray, edges: np.ndarray) -> Spans:
    """Their samples, over all leads. `edges` part the rows."""
    runs = (spans_where(sign * lead >= SHIFT_MV) for lead in departure_mv.T for sign in (-1, 1))
    return edges[merge_spans(*(each[lengths(each) >= _EPISODE_ROWS] for each in runs), gap=_EPISODE_ROWS - 1)]


def describe_shifts(
    episodes: list[Episode], departure_mv: np.ndarray, edges: np.ndarray, waves: MarkedWaves
) -> list[StShift | None]:
    """None for an episode during which ST was not measured, as may be in one that a person drew."""
    return [_describe_shift(each, departure_mv, edges, waves) for each in episodes]


def _describe_shift(
    episode: Episode, departure_mv: np.ndarray, edges: np.ndarray, waves: MarkedWaves
) -> StShift | None:
    first = max(int(np.searchsorted(edges, episode.start, side="right")) - 1, 0)
    size = np.nan_to_num(np.abs(departure_mv[first : np.searchsorted(edges, episode.end)]), nan=-1)
    if not (size >= 0).any():
        return None
    row, lead = (int(each) for each in np.unravel_index(size.argmax(), size.shape))
    depth_mv = float(departure_mv[first + row, lead])
    postural = first >= 2 and _is_postural(
        departure_mv[:, lead], first, float(np.median(size[:, lead])), waves
    )
    middle = int(edges[first + row] + edges[first + row + 1]) // 2
    form = f"{abs(depth_mv):.2f} mV {'depression' if depth_mv < 0 else 'elevation'} in {waves.leads[lead]}"
    episode = episode._replace(form=form + ", probably postural" * postural)
    return StShift(episode, waves.leads[lead], depth_mv, middle, postural)


def _is_postural(departure_mv: np.ndarray, first: int, usual_mv: float, waves: MarkedWaves) -> bool:
    before, after = first - 2, min(first + 1, len(departure_mv) - 1)
    sudden = abs(departure_mv[after] - departure_mv[before]) >= _SUDDEN_SHARE * usual_mv
    complexes = waves.qrs(slice(before, after + 1))
    old, new = (np.where(np.isnan(complexes[0] + complexes[-1]), 0, complexes[at]) for at in (0, -1))
    return bool(sudden and np.linalg.norm(new - old) > _AXIS_CHANGE * np.linalg.norm(old))
