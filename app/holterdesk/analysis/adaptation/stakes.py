"""How much a wrong label matters to the report, and when no likely one matters any more."""

import numpy as np

from holterdesk.analysis.adaptation.patient_model import Adapted
from holterdesk.analysis.labels import F, N, S, V

# A burden is right if it lies within this share of itself, or within this share of all beats.
_OF_ITSELF, _OF_ALL = 0.1, 0.001
# Nobody reports a count to within less than this many beats.
_LEAST_TOLERANCE = 2.0
# Summed over a day, doubts smaller than this would outnumber the real errors.
LEAST_DOUBT = 0.06
# The classes are brought only this far towards counting alike, since every wrong label is a fault too.
_EVENING = 0.35
# A beat that would make or break a run of V beats matters this many times more.
_IN_A_RUN = 4.0
# The likely errors may fill this share of a tolerance. The rest is left for those that the model is sure of.
ENOUGH_TOLERANCES = 0.35


def tolerances(adapted: Adapted) -> dict[int, float]:
    """By how many beats the counts of V and of S may be wrong."""
    counts = {each: np.count_nonzero(adapted.outcome == each) for each in (V, S)}
    return {
        each: max(_OF_ITSELF * counts[each], _OF_ALL * len(adapted.outcome), _LEAST_TOLERANCE)
        for each in (V, S)
    }


def chance_of_miscount(
    adapted: Adapted, ectopic_class: int, rows: np.ndarray | slice = slice(None)
) -> np.ndarray:
    """The probability that each of these detections is wrongly in or out of the count of this class."""
    chance = adapted.probabilities[rows, ectopic_class].astype(np.float32)
    return np.where(adapted.outcome[rows] == ectopic_class, 1 - chance, chance)


def stakes(adapted: Adapted, rows: np.ndarray) -> np.ndarray:
    """For each detection in `rows`, how much an error there matters; 1 is an ordinary wrong label."""
    allowed = tolerances(adapted)
    of_v, of_s = (chance_of_miscount(adapted, each, rows) + 1e-4 for each in (V, S))
    ratio = (allowed[S] / allowed[V]) ** (_EVENING / 2)
    outcome = np.pad(adapted.outcome, 2, constant_values=N)
    earlier, before, after, later = (np.isin(outcome[rows + by], (V, F)) for by in (0, 1, 3, 4))
    in_run = (before & after) | (before & earlier) | (after & later)
    return (of_v * ratio * np.where(in_run, _IN_A_RUN, 1) + of_s / ratio) / (of_v + of_s)


def burdens_are_settled(adapted: Adapted, open_rows: np.ndarray) -> bool:
    """Whether the errors that are likely among `open_rows` would leave both ectopic burdens right."""
    for ectopic_class, allowed in tolerances(adapted).items():
        chance = chance_of_miscount(adapted, ectopic_class)[open_rows]
        if chance[chance >= LEAST_DOUBT].sum() > ENOUGH_TOLERANCES * allowed:
            return False
    return True
