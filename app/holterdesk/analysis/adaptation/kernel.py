"""How far an answer about one beat carries to another: the covariance of a Gaussian process over the beats.

The general model's log odds are the prior mean, and the process is this patient's departure from them.
Each part of the covariance weighs shape, timing and the general verdict in its own way; `holterdesk train`
learns how. Like the networks, this runs on numpy arrays in the product and on JAX arrays in training.
"""

import numpy as np

from holterdesk.analysis.classification.groups import evened, squared_distances
from holterdesk.analysis.labels import ARTEFACT
from holterdesk.analysis.network import Array, Weights
from holterdesk.analysis.result import P_TERMS, QRS_TERMS, RHYTHM_TERMS, T_TERMS

OUTCOMES = ARTEFACT + 1
PARTS = 5
# No verdict is trusted beyond this, so that an answer can always overturn it.
_LEAST_PROBABILITY = 1e-5
# No part may be trusted beyond this variance, or one slip of the finger would relabel a whole class.
_MOST_VARIANCE = 40.0
_NEWTON_STEPS = 12
# A similarity of exp(-40) is none, and smaller floats are slow.
_FARTHEST = 40
# The terms of a wave share one weight, so that the order of the leads cannot matter.
_WAVE_WIDTHS = [terms.stop - terms.start for terms in (QRS_TERMS, T_TERMS, P_TERMS)]
TRAIT_KIND = np.repeat(
    np.arange(4 + RHYTHM_TERMS + OUTCOMES), _WAVE_WIDTHS + [1] * (1 + RHYTHM_TERMS + OUTCOMES)
)


def beat_traits(embedding: np.ndarray, rhythm: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Float32 (beats, traits); the last `OUTCOMES` columns are the general model's log probabilities."""
    traits = np.empty((len(embedding), len(TRAIT_KIND)), np.float32)
    traits[:, : P_TERMS.stop], size = evened(embedding)
    traits[:, P_TERMS.stop] = 3 * np.log(size)
    traits[:, P_TERMS.stop + 1 : -OUTCOMES] = rhythm
    traits[:, -OUTCOMES:] = np.log(probabilities.astype(np.float32) + _LEAST_PROBABILITY)
    return traits


def similarities(kernel: Weights, a: Array, b: Array) -> list[Array]:
    """For each part, from 0 to 1 between every row of traits `a` and every row of `b`."""
    xp = a.__array_namespace__()
    parts = []
    for part in range(PARTS):
        scale = xp.exp(kernel["log_scale"][part])[TRAIT_KIND]
        parts.append(xp.exp(-xp.minimum(squared_distances(a * scale, b * scale), _FARTHEST)))
    return parts


def similarities_to_one(kernel: Weights, a: np.ndarray, one: np.ndarray) -> list[np.ndarray]:
    """As `similarities` with a single row, for all parts in one product."""
    weights = np.exp(2 * kernel["log_scale"])[:, TRAIT_KIND]
    return list(np.exp(-np.minimum(weights @ np.square(a - one).T, _FARTHEST)))


def variances(kernel: Weights) -> Array:
    """(PARTS, OUTCOMES): how far this patient's log odds may depart, in each part, for each outcome."""
    xp = kernel["log_variance"].__array_namespace__()
    return 1 / (xp.exp(-kernel["log_variance"]) + 1 / _MOST_VARIANCE)


def prior_logits(kernel: Weights, traits: Array) -> Array:
    return traits[:, -OUTCOMES:] * kernel["trust"]


def departure(kernel: Weights, alike: list[Array], pull: Array) -> Array:
    """The change in log odds (beats, OUTCOMES) that examples of this `pull` make on beats so `alike`."""
    return sum(part @ (pull * variance) for part, variance in zip(alike, variances(kernel), strict=True))


def fit_pull(kernel: Weights, traits: Array, target: Array) -> Array:
    """The most probable pull (examples, OUTCOMES) of examples whose outcomes are the rows of `target`.

    An example's pull is its outcome less its fitted probability. It lies within -1 and 1, so no answer
    can pull without limit. A row of `target` is one-hot, or all zeros for no example.
    """
    xp = traits.__array_namespace__()
    alike = similarities(kernel, traits, traits)
    covariance = sum(
        part * variance[:, None, None] for part, variance in zip(alike, variances(kernel), strict=True)
    )
    prior, counted = prior_logits(kernel, traits), target.sum(axis=1, keepdims=True)
    pull = xp.zeros_like(target)
    for _ in range(_NEWTON_STEPS):
        logits = prior + departure(kernel, alike, pull)
        odds = xp.exp(logits - logits.max(axis=1, keepdims=True))
        fitted = odds / odds.sum(axis=1, keepdims=True)
        error = (target - fitted) * counted - pull
        # Twice each outcome's own curvature bounds that of all together. Far from the optimum, more is safer.
        curvature = (2 * fitted * (1 - fitted) + 0.3 * xp.abs(error)) * counted
        system = xp.eye(len(traits), dtype=traits.dtype) + curvature.T[:, :, None] * covariance
        pull = pull + xp.linalg.solve(system, error.T[:, :, None])[..., 0].T
    return pull
