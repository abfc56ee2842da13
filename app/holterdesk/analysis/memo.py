"""Most edits change a few labels and nothing else, so what does not rest on labels need not be done again."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


class Memo:
    """Keeps the last result of each function, for as long as it is called with equal inputs.

    Neither inputs nor results may be changed in place. Threads may share one.
    """

    def __init__(self) -> None:
        self._last: dict[object, tuple[tuple[Any, ...], Any]] = {}

    def __call__(self, compute: Callable[..., T], *inputs: Any) -> T:
        last = self._last.get(compute)
        result = last[1] if last is not None and _same(last[0], inputs) else compute(*inputs)
        self._last[compute] = inputs, result
        return result


def _same(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if type(one) is not type(other):
        return False
    if isinstance(one, np.ndarray):
        # Floats are compared by their bits, so that NaN equals NaN.
        kind = f"u{one.itemsize}" if one.dtype.kind == "f" else one.dtype
        return one.dtype == other.dtype and np.array_equal(one.view(kind), other.view(kind))
    if is_dataclass(one):
        return all(_same(getattr(one, each.name), getattr(other, each.name)) for each in fields(one))
    if isinstance(one, tuple | list):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(one == other)
