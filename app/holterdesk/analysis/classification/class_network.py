"""The network that names each beat from its features and those of the beats around it.

Each lead is read by itself, with the same weights, and gives its own verdict. A last stage weighs the two.
"""

from functools import reduce

import numpy as np

from holterdesk.analysis.classification.features import Features
from holterdesk.analysis.labels import ARTEFACT, CLASSES, N, Q
from holterdesk.analysis.network import (
    Array,
    Weights,
    dense,
    over_leads,
    relu,
    residuals,
    side_by_side,
    softmax,
    trim,
)

_CHANNELS = 32
_LEAD_DILATIONS = (1, 2, 4, 8)
_JOINT_DILATIONS = (1, 2)
# Beats that the network needs before its first verdict and after its last.
CONTEXT = sum(_LEAD_DILATIONS) + sum(_JOINT_DILATIONS)
# Features further than this many standard deviations from the training mean are cut off there.
_FURTHEST = 5.0
# The networks are too sure of patients that they have not seen. This fits best under cross-validation.
_TEMPERATURE = 1.3
# Pieces of this many beats keep every layer in the processor's cache.
_TILE = 1500


def class_kernels(shape_features: int, rhythm_features: int) -> dict[str, tuple[int, ...]]:
    return {
        "shape": (shape_features, 2 * _CHANNELS),
        "rhythm": (rhythm_features, 2 * _CHANNELS),
        "beat": (2 * _CHANNELS, _CHANNELS),
        **{f"lead{i}": (3, _CHANNELS, _CHANNELS) for i in range(len(_LEAD_DILATIONS))},
        "lead_out": (_CHANNELS, len(CLASSES)),
        "pair": (2 * _CHANNELS, _CHANNELS),
        **{f"joint{i}": (3, _CHANNELS, _CHANNELS) for i in range(len(_JOINT_DILATIONS))},
        "joint_out": (_CHANNELS, ARTEFACT + 1),
    }


def class_logits(weights: Weights, shape: Array, rhythm: Array) -> tuple[Array, Array]:
    """Fused and per-lead log odds, from `network_inputs` with any leading axes."""
    x = dense(weights, "shape", shape)
    x += dense(weights, "rhythm", rhythm)[..., None, :, :]
    x = residuals(weights, "lead", dense(weights, "beat", relu(x)), _LEAD_DILATIONS)
    alone = trim(dense(weights, "lead_out", x), sum(_JOINT_DILATIONS))
    x = residuals(weights, "joint", dense(weights, "pair", side_by_side(*over_leads(x))), _JOINT_DILATIONS)
    return dense(weights, "joint_out", x), alone


def network_inputs(model: Weights, features: Features) -> tuple[np.ndarray, np.ndarray]:
    """The features standardised, with leads first and `CONTEXT` beats of padding at both ends."""

    def standardised(part: str) -> np.ndarray:
        values = features.named(part, model[f"{part}.names"].tolist())
        padded = np.zeros((len(values) + 2 * CONTEXT, *values.shape[1:]), np.float32, order="F")
        np.subtract(values, model[f"{part}.mean"], out=padded[CONTEXT:-CONTEXT])
        padded /= model[f"{part}.spread"]
        return padded.clip(-_FURTHEST, _FURTHEST, out=padded)

    return standardised("shape").transpose(1, 0, 2), standardised("rhythm")


def class_probabilities(
    model: Weights, features: Features, pacing_log_odds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fused (beats, 6) and per-lead (beats, leads, 5) probabilities, averaged over the model's networks."""

    shape, rhythm = network_inputs(model, features)
    stacked = {name.removeprefix("net."): each for name, each in model.items() if name.startswith("net.")}
    networks = [{name: each[at] for name, each in stacked.items()} for at in range(len(stacked["beat"]))]

    def verdicts(start: int) -> list[np.ndarray]:
        def calibrated(logits: np.ndarray) -> np.ndarray:
            logits[..., Q] += pacing_log_odds[start : start + _TILE]
            return softmax(logits / _TEMPERATURE)

        rows = slice(start, start + _TILE + 2 * CONTEXT)
        inputs = side_by_side(shape[:, rows]), rhythm[rows]
        logits = zip(*(class_logits(network, *inputs) for network in networks), strict=True)
        return [reduce(np.add, map(calibrated, each)) / len(networks) for each in logits]

    tiles = zip(*map(verdicts, range(0, len(pacing_log_odds), _TILE)), strict=True)
    fused, alone = (np.ascontiguousarray(np.concatenate(each, axis=-2)) for each in tiles)
    # Rhythm, not any one lead, tells a paced beat from a wide conducted one: the leads share that judgement.
    paced_share = fused[:, Q] / (fused[:, N] + fused[:, Q] + 1e-12)
    either = alone[..., N] + alone[..., Q]
    alone[..., N], alone[..., Q] = either * (1 - paced_share), either * paced_share
    return fused, alone.transpose(1, 0, 2)
