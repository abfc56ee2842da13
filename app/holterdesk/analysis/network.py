"""Layers of small neural networks over plain arrays.

The same code runs on numpy arrays in the product and on JAX arrays in training, so a network is defined once.
Time runs along the last axis but one, and channels along the last.
"""

import hashlib
import zipfile
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from holterdesk.errors import HolterdeskError

Array = Any  # numpy or JAX
Weights = dict[str, Array]


def dense(weights: Weights, layer: str, x: Array, *, bias: bool = True) -> Array:
    """A layer whose kernel is (inputs, outputs)."""
    kernel = weights[layer]
    out = x.reshape(-1, x.shape[-1]) @ kernel.reshape(-1, kernel.shape[-1])
    if bias:
        out += weights[f"{layer}.bias"]
    return out.reshape(*x.shape[:-1], kernel.shape[-1])


def convolve(weights: Weights, layer: str, x: Array, dilation: int = 1, *, bias: bool = True) -> Array:
    """A layer whose kernel is (taps, inputs, outputs). Unpadded: time shrinks by (taps - 1) * dilation."""
    taps = len(weights[layer])
    length = x.shape[-2] - (taps - 1) * dilation
    # numpy copies a row quicker as one item than as a short run of numbers.
    as_items = isinstance(x, np.ndarray)
    rows = np.ascontiguousarray(x).view((np.void, x.itemsize * x.shape[-1])) if as_items else x
    shifted = [rows[..., tap * dilation : tap * dilation + length, :] for tap in range(taps)]
    stacked = x.__array_namespace__().concat(shifted, axis=-1)
    return dense(weights, layer, stacked.view(x.dtype) if as_items else stacked, bias=bias)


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


def residual(weights: Weights, layer: str, x: Array, dilation: int) -> Array:
    """`x` plus a three-tap convolution of its positive part; time shrinks by `dilation` at each end."""
    out = convolve(weights, layer, relu(x), dilation)
    out += trim(x, dilation)
    return out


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
