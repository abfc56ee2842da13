"""The network that names each beat from its features and those of the beats around it.

Each lead is read by itself, with the same weights, and gives its own verdict. A last stage weighs the two.
"""

import numpy as np

from holterdesk.analysis.classification.features import Features
from holterdesk.analysis.labels import ARTEFACT, CLASSES, N, Q
from holterdesk.analysis.network import Array, Weights, dense, relu, residual, softmax, trim

_CHANNELS = 32
_LEAD_DILATIONS = (1, 2, 4, 8)
_JOINT_DILATIONS = (1, 2)
# Beats that the network needs before its first verdict and after its last.
CONTEXT = sum(_LEAD_DILATIONS) + sum(_JOINT_DILATIONS)
# Features further than this many standard deviations from the training mean are cut off there.
_FURTHEST = 5.0
# The networks are too sure of patients that they have not seen. This fits best under cross-validation.
_TEMPERATURE = 1.3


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
    xp = shape.__array_namespace__()
    x = relu(dense(weights, "shape", shape) + dense(weights, "rhythm", rhythm)[..., None, :, :])
    x = dense(weights, "beat", x)
    for i, dilation in enumerate(_LEAD_DILATIONS):
        x = residual(weights, f"lead{i}", x, dilation)
    x = relu(x)
    alone = trim(dense(weights, "lead_out", x), sum(_JOINT_DILATIONS))

    first, last = x[..., 0, :, :], x[..., -1, :, :]
    x = dense(weights, "pair", xp.concat([xp.maximum(first, last), xp.minimum(first, last)], axis=-1))
    for i, dilation in enumerate(_JOINT_DILATIONS):
        x = residual(weights, f"joint{i}", x, dilation)
    return dense(weights, "joint_out", relu(x)), alone


def network_inputs(model: Weights, features: Features) -> tuple[np.ndarray, np.ndarray]:
    """The features standardised, with leads first and `CONTEXT` beats of padding at both ends."""
    shape, rhythm = (
        np.clip(
            (features.named(part, model[f"{part}.names"].tolist()) - model[f"{part}.mean"])
            / model[f"{part}.spread"],
            -_FURTHEST,
            _FURTHEST,
        )
        for part in ("shape", "rhythm")
    )
    ends = (CONTEXT, CONTEXT)
    return np.pad(shape.transpose(1, 0, 2), ((0, 0), ends, (0, 0))), np.pad(rhythm, (ends, (0, 0)))


def class_probabilities(
    model: Weights, features: Features, pacing_log_odds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fused (beats, 6) and per-lead (beats, leads, 5) probabilities, averaged over the model's networks."""

    def calibrated(logits: np.ndarray) -> np.ndarray:
        logits[..., Q] += pacing_log_odds
        return softmax(logits / _TEMPERATURE)

    inputs = network_inputs(model, features)
    networks = {
        name.removeprefix("net."): arrays for name, arrays in model.items() if name.startswith("net.")
    }
    verdicts = [
        class_logits({name: arrays[member] for name, arrays in networks.items()}, *inputs)
        for member in range(len(networks["beat"]))
    ]
    fused, alone = (np.mean([*map(calibrated, each)], axis=0) for each in zip(*verdicts, strict=True))
    # Rhythm, not any one lead, tells a paced beat from a wide conducted one: the leads share that judgement.
    paced_share = fused[:, Q] / (fused[:, N] + fused[:, Q] + 1e-12)
    either = alone[..., N] + alone[..., Q]
    alone[..., N], alone[..., Q] = either * (1 - paced_share), either * paced_share
    return fused, alone.transpose(1, 0, 2)
