"""What the classifier knows of a beat: how it differs from this patient's own normal beat and rhythm.

Every feature has a name, which is stored with the weights. None depends on a lead's gain or polarity, so one
model serves any lead.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.classification.atrial_features import atrial_features
from holterdesk.analysis.classification.likeness import Likeness, find_likeness
from holterdesk.analysis.classification.p_wave_features import p_wave_features
from holterdesk.analysis.classification.qrs_features import qrs_features, t_wave_features
from holterdesk.analysis.classification.reference import Anchored, Anchors, compare_with_anchors
from holterdesk.analysis.classification.timing import Columns, beat_timing, rows_at, running_median, squashed
from holterdesk.analysis.classification.timing_features import habit_features, timing_features
from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.detection.shapes import qrs_size
from holterdesk.analysis.rhythm.track import VENTRICULAR, Rhythm
from holterdesk.errors import HolterdeskError

# No wave is more than this many times the usual QRS complex; an artefact is cut off there.
_TALLEST = 20
# No feature of a beat's waves looks further than this many beats, once its similar beats are known.
_WAVE_REACH = 400
# Beats over which a lead's quality, the atrial rhythm and the share of like P waves are taken.
_QUALITY_BEATS, _ATRIAL_BEATS, _P_SHARE_BEATS = 7, 21, 101
# Where `squashed` turns from linear to logarithmic: for log RR of similar beats and of those with a similar
# P wave, and for log odds.
_TIMING_SCALE, _P_TIMING_SCALE, _ODDS_SCALE = 0.06, 0.03, 3
# The logs of shares and distances go no lower or higher than these, where a difference is only noise.
_LEAST_SHARE, _LEAST_P_SHARE, _DISTANCES, _LEAST_CHANCE = 0.001, 0.002, (0.002, 3), 0.01


@dataclass(frozen=True, eq=False)
class Features:
    shape: np.ndarray  # float32 (beats, leads, features)
    rhythm: np.ndarray  # float32 (beats, features), the same for both leads
    shape_names: tuple[str, ...]
    rhythm_names: tuple[str, ...]

    def __getitem__(self, rows: slice) -> "Features":
        return Features(self.shape[rows], self.rhythm[rows], self.shape_names, self.rhythm_names)

    def named(self, part: str, names: Sequence[str]) -> np.ndarray:
        """The columns of "shape" or "rhythm" that have these names, in this order."""
        values, own = getattr(self, part), getattr(self, f"{part}_names")
        if tuple(names) == own:
            return values
        if unknown := sorted(set(names) - set(own)):
            raise HolterdeskError(
                f"The classifier was trained on features that this version lacks ({', '.join(unknown)}). "
                "Train it again, or install Holterdesk again."
            )
        return values[..., [own.index(name) for name in names]]


def beat_features(beats: Detections, anchors: Anchors, wanted: slice = slice(None)) -> Features:
    """The features of the `wanted` ones among consecutive beats, given the `anchors` of the whole study."""
    size = qrs_size(beats.shapes, beats.lead_weight)[:, None]
    # With the beats side by side in memory, numpy takes each step along all of them at once.
    x = beats.shapes.astype(np.float32, order="F")
    x /= size
    x.clip(-_TALLEST, _TALLEST, out=x)
    timing, anchored = beat_timing(beats), compare_with_anchors(beats, anchors)
    anchor = rows_at(np.clip(anchors.shapes / size, -_TALLEST, _TALLEST), anchored.nearest)
    alike = find_likeness(x, beats, timing, anchor, anchored.eligible)

    start, stop, _ = wanted.indices(len(beats))
    near = slice(max(start - _WAVE_REACH, 0), stop + _WAVE_REACH)
    x, around = x[near], alike[near]
    shape = {
        "lead_quality": beats.lead_weight[near],
        "lead_quality_nearby": smooth(beats.lead_weight[near], _QUALITY_BEATS, axis=0),
        "lead_qrs_certainty": _log_odds(beats.lead_certainty[near]),
        **qrs_features(x, around, anchor[near]),
        **t_wave_features(x, around),
        **p_wave_features(x, around, timing[near]),
    }
    rhythm = {
        "qrs_certainty": _log_odds(beats.certainty),
        **timing_features(timing, alike.usual_shape),
        **habit_features(timing, alike.usual_shape),
        **atrial_features(beats, timing),
        **_similar_beat_features(alike),
        **_reader_features(beats, alike, anchors, anchored),
    }
    by_lead = _stacked(shape, slice(start - near.start, stop - near.start))
    return Features(by_lead, _stacked(rhythm, wanted), tuple(shape), tuple(rhythm))


def _stacked(columns: Columns, rows: slice) -> np.ndarray:
    first = next(iter(columns.values()))[rows]
    out = np.empty((*first.shape, len(columns)), np.float32, order="F")
    return np.stack([each[rows] for each in columns.values()], axis=-1, out=out)


def _similar_beat_features(alike: Likeness) -> Columns:
    """How many beats are like each one, and when those come; arrays (beats,)."""
    p_share = np.log(alike.p_share + _LEAST_P_SHARE)
    return {
        "similar_share": np.log(alike.share + _LEAST_SHARE),
        "similar_distance": np.log(np.clip(alike.nearest, *_DISTANCES)),
        "similar_prematurity": squashed(alike.mean_timing[:, 0], _TIMING_SCALE),
        "similar_next_rr": squashed(alike.mean_timing[:, 1], _TIMING_SCALE),
        "similar_premature_share": alike.mean_timing[:, 2],
        "similar_p_share": p_share,
        "similar_p_share_vs_nearby": p_share - running_median(p_share, _P_SHARE_BEATS),
        "similar_p_rr": squashed(alike.p_timing[:, 0], _P_TIMING_SCALE),
        "similar_p_prematurity": squashed(alike.p_timing[:, 1], _P_TIMING_SCALE),
    }


def _reader_features(beats: Detections, alike: Likeness, anchors: Anchors, anchored: Anchored) -> Columns:
    """What the rhythm reader made of each beat and of the patient's conducted ones; arrays (beats,)."""
    rhythms, look = beats.rhythms.astype(np.float32), beats.ventricular_log_odds
    of_anchor = anchors.ventricular_log_odds[anchored.nearest]
    return {
        "reader_vt": _log_odds(rhythms[:, VENTRICULAR].sum(axis=1)),
        "reader_af": _log_odds(smooth(rhythms[:, Rhythm.AF], _ATRIAL_BEATS)),
        "reader_atrial_flutter": _log_odds(smooth(rhythms[:, Rhythm.ATRIAL_FLUTTER], _ATRIAL_BEATS)),
        "reader_noise": _log_odds(rhythms[:, Rhythm.NOISE]),
        "looks_ventricular": squashed(look, _ODDS_SCALE),
        "similar_look_ventricular": squashed(alike.mean_look, _ODDS_SCALE),
        "looks_ventricular_vs_anchor": squashed(look - of_anchor, _ODDS_SCALE),
        "anchor_looks_ventricular": squashed(of_anchor, _ODDS_SCALE),
        "anchor_likeness": anchored.likeness,
        "anchor_is_sure": anchors.sure[anchored.nearest],
        "may_be_reference": anchored.eligible,
    }


def _log_odds(probability: np.ndarray) -> np.ndarray:
    return np.log((probability + _LEAST_CHANCE) / (1 + _LEAST_CHANCE - probability))
