"""The layers of `network` for numpy, with each channel kept as one row in memory.

numpy is slow on short rows. Laid out like this, a shift in time is one long copy, and the bias is a row of
the matrix product. Arrays are given and returned as (..., time, channels), which are views of those rows.
"""

from collections.abc import Iterable, Sequence

import numpy as np


def dense(kernel: np.ndarray, bias: np.ndarray | None, x: np.ndarray) -> np.ndarray:
    out = kernel.T @ _rows(x).reshape(len(kernel), -1)
    if bias is not None:
        out += bias[:, None]
    return _in_time(out.reshape(len(out), *x.shape[:-1]))


def convolve(kernel: np.ndarray, bias: np.ndarray | None, x: np.ndarray) -> np.ndarray:
    rows, length = np.ascontiguousarray(_rows(x)), x.shape[-2] - len(kernel) + 1
    taps, weights = [rows[..., tap : tap + length] for tap in range(len(kernel))], [*kernel]
    if bias is not None:
        taps.append(np.ones_like(taps[0][:1]))
        weights.append(bias[None])
    return dense(np.concatenate(weights), None, _in_time(np.concatenate(taps)))


def residuals(layers: Iterable[tuple[np.ndarray, np.ndarray, int]], x: np.ndarray) -> np.ndarray:
    """Each of `layers` is a kernel, a bias and a dilation. `x` is overwritten, and keeps its spoilt ends.

    All rows are shifted as one, so that what spills from a row lands in the spoilt end of the next.
    """
    rows = np.ascontiguousarray(_rows(x))
    state, size = rows.reshape(len(rows), -1), rows.size
    taps = np.empty((3 * len(state) + 1, state.shape[1]), state.dtype)
    taps[-1] = 1
    earlier, now, later = taps[:-1].reshape(3, size)
    added = np.empty_like(state)
    for kernel, bias, dilation in layers:
        state.ravel().clip(0, np.inf, out=now)
        earlier[dilation:], later[:-dilation] = now[:-dilation], now[dilation:]
        earlier[:dilation] = later[-dilation:] = 0
        weights = np.concatenate([kernel.reshape(-1, len(bias)), bias[None]]).T.copy()
        state += np.matmul(weights, taps, out=added)
    return _in_time(rows.clip(0, np.inf, out=rows))


def side_by_side(parts: Sequence[np.ndarray]) -> np.ndarray:
    rows = [_rows(part) for part in parts]
    out = np.empty((sum(map(len, rows)), *rows[0].shape[1:]), np.result_type(*rows))
    return _in_time(np.concatenate(rows, out=out))


def at_times(x: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """`x` at the times where `chosen` is True."""
    return _in_time(_rows(x).compress(chosen, axis=-1))


def _rows(x: np.ndarray) -> np.ndarray:
    return x.transpose(-1, *range(x.ndim - 1))


def _in_time(rows: np.ndarray) -> np.ndarray:
    return rows.transpose(*range(1, rows.ndim), 0)
