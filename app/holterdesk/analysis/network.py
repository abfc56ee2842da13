"""Layers of small neural networks over plain arrays.

The same code runs on numpy arrays in the product and on JAX arrays in training, so a network is defined once.
Time runs along the last axis but one, and channels along the last.
"""

import hashlib
import zipfile
import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from holterdesk.analysis import channel_rows
from holterdesk.errors import HolterdeskError

Array = Any  # numpy or JAX
Weights = dict[str, Array]


def dense(weights: Weights, layer: str, x: Array) -> Array:
    """A layer whose kernel is (inputs, outputs)."""
    kernel, bias = weights[layer], weights[f"{layer}.bias"]
    return channel_rows.dense(kernel, bias, x) if _in_numpy(x, kernel) else x @ kernel + bias


def convolve(weights: Weights, layer: str, x: Array, *, bias: bool = True) -> Array:
    """A layer whose kernel is (taps, inputs, outputs). Unpadded: time shrinks by taps - 1."""
    kernel, added = weights[layer], weights[f"{layer}.bias"] if bias else None
    if _in_numpy(x, kernel):
        return channel_rows.convolve(kernel, added, x)
    return _convolved(kernel, x, 1) + (added if bias else 0)


def residuals(weights: Weights, name: str, x: Array, dilations: Sequence[int]) -> Array:
    """The positive part of `x` after the layers `name`0, `name`1 and so on, one for each dilation.

    Each adds a three-tap convolution of the positive part. Time shrinks by the dilation at each end.
    A numpy array is overwritten.
    """
    layers = [(weights[f"{name}{i}"], weights[f"{name}{i}.bias"], each) for i, each in enumerate(dilations)]
    if _in_numpy(x, layers[0][0]):
        return trim(channel_rows.residuals(layers, x), sum(dilations))
    for kernel, bias, dilation in layers:
        x = _convolved(kernel, relu(x), dilation) + bias + trim(x, dilation)
    return relu(x)


def _convolved(kernel: Array, x: Array, dilation: int) -> Array:
    length = x.shape[-2] - (len(kernel) - 1) * dilation
    shifted = [x[..., tap * dilation : tap * dilation + length, :] for tap in range(len(kernel))]
    return side_by_side(*shifted) @ kernel.reshape(-1, kernel.shape[-1])


def _in_numpy(*arrays: Array) -> bool:
    return all(isinstance(each, np.ndarray) for each in arrays)


def side_by_side(*parts: Array) -> Array:
    """The channels of all `parts`."""
    if _in_numpy(*parts):
        return channel_rows.side_by_side(parts)
    return parts[0].__array_namespace__().concat(parts, axis=-1)


def over_leads(x: Array) -> tuple[Array, Array]:
    """The higher and the lower of one or two leads (..., leads, time, channels), whatever their order."""
    xp, first, last = x.__array_namespace__(), x[..., 0, :, :], x[..., -1, :, :]
    return xp.maximum(first, last), xp.minimum(first, last)


def phases(x: Array, steps: int) -> list[Array]:
    """The first, the second and so on of every `steps` times."""
    return [x[..., phase::steps, :] for phase in range(steps)]


def root_of_size(x: Array, floor: float) -> Array:
    """The square root of `floor` plus the size of `x`. A numpy array is overwritten."""
    if not isinstance(x, np.ndarray):
        return (abs(x) + floor) ** 0.5
    np.abs(x, out=x)
    x += floor
    return np.sqrt(x, out=x)


def around(asked: np.ndarray, context: int) -> tuple[np.ndarray, np.ndarray]:
    """To run an unpadded network only where it is `asked` (rows,), which is never within `context` of an end.

    Returns which rows to give it as one run, and which of its outputs then answer those asked.
    """
    counts = np.cumsum(np.pad(asked, (context + 1, context)))
    given = counts[2 * context + 1 :] > counts[: len(asked)]
    return given, asked[given][context:-context]


def trim(x: Array, steps: int) -> Array:
    """`x` without `steps` of time at each end."""
    return x[..., steps : x.shape[-2] - steps, :]


def relu(x: Array) -> Array:
    # numpy clips three times as fast as it takes a maximum with a number.
    return x.clip(0, np.inf) if isinstance(x, np.ndarray) else x.__array_namespace__().maximum(x, 0)


def sigmoid(x: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


def softmax(x: np.ndarray) -> np.ndarray:
    odds = np.exp(x - x.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


@cache
def load_weights(path: Path) -> Weights:
    """The arrays of an .npz file. Reading one never runs code."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return dict(arrays)
    except (OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise HolterdeskError(
            f"The model file {path} cannot be read ({error}). Install Holterdesk again."
        ) from error


def save_weights(path: Path, weights: Weights) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    arrays: Weights = {name: np.asarray(array) for name, array in weights.items()}
    np.savez_compressed(path, **arrays)
    load_weights.cache_clear()


def fingerprint(*models: Weights) -> str:
    """A short name that changes whenever any weight does."""
    digest = hashlib.sha256()
    for weights in models:
        for name in sorted(weights):
            digest.update(weights[name].tobytes())
    return digest.hexdigest()[:8]
