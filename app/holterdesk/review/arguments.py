"""Callers' arguments, checked and brought to one type."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from holterdesk.analysis.labels import LABELS
from holterdesk.errors import HolterdeskError
from holterdesk.progress import Progress, no_progress
from holterdesk.store.packing import storable

T = TypeVar("T")
# Beyond any recording, and small enough for a float to hold exactly.
_LARGEST_NUMBER = 2**53


def as_instance(value: object, type_: type[T], wanted: str) -> T:
    """`wanted` says where to get one, as in "the patient as a holterdesk.Patient"."""
    if not isinstance(value, type_):
        raise HolterdeskError(f"Give {wanted}, not {type(value).__name__}.")
    return value


def as_integers(values: ArrayLike | Iterable[int], what: str = "A sample") -> np.ndarray:
    """One whole number or any collection of them, sorted and without repeats."""
    try:
        array = np.asarray(values)
        if array.dtype == object:  # a set, a generator
            array = np.array(list(values))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "iuf" or not np.all(
        (np.abs(array) < _LARGEST_NUMBER) & (array == array.round())
    ):
        raise HolterdeskError(f"{what} is a whole number, not {values!r:.60}.")
    return distinct(array.astype(np.int64).ravel())


def distinct(values: np.ndarray) -> np.ndarray:
    """As `np.unique`, which is ten times slower on integers that are nearly in order."""
    values = np.sort(values, kind="stable")
    return values[np.r_[True, values[1:] != values[:-1]]] if len(values) else values


def as_integer(value: ArrayLike, what: str = "A sample") -> int:
    integers = as_integers(value, what)
    if len(integers) != 1:
        raise HolterdeskError(f"{what} is one whole number, not {value!r:.60}.")
    return int(integers[0])


def as_position(sample: ArrayLike, n_samples: int) -> int:
    position = as_integer(sample)
    if not 0 <= position < n_samples:
        raise HolterdeskError(f"Sample {position} is outside the recording (0 to {n_samples - 1}).")
    return position


def as_stretch(start: int, end: int, n_samples: int) -> tuple[int, int]:
    """Cut to the recording's ends."""
    start, end = as_integer(start), as_integer(end)
    if end <= start:
        raise HolterdeskError(f"A stretch must end after it starts; this one runs from {start} to {end}.")
    if end <= 0 or start >= n_samples:
        raise HolterdeskError(f"Samples {start} to {end} are outside the recording (0 to {n_samples - 1}).")
    return max(start, 0), min(end, n_samples)


def as_symbol(symbol: Any) -> str:
    if not isinstance(symbol, str) or symbol not in LABELS:
        raise HolterdeskError(f"{symbol!r:.60} is not a beat label. Choose one of: {' '.join(LABELS)}")
    return str(symbol)


def as_text(text: Any) -> str:
    if not isinstance(text, str):
        raise HolterdeskError(f"Text is needed here, not {type(text).__name__}.")
    return storable(text.strip())


def as_progress(progress: Progress | None) -> Progress:
    if progress is not None and not callable(progress):
        raise HolterdeskError(f"Give a function as progress, or None, not {type(progress).__name__}.")
    return no_progress if progress is None else progress


def as_leads(leads: Sequence[str | int] | str | int, names: list[str]) -> tuple[int, ...]:
    """The columns of one or two leads, given by name or by column."""
    columns = []
    for lead in np.array(leads, object).ravel():
        if isinstance(lead, str) and lead in names:
            columns.append(names.index(lead))
        elif isinstance(lead, Integral) and 0 <= int(lead) < len(names):
            columns.append(int(lead))
        else:
            raise HolterdeskError(f"There is no lead {lead!r}. This recording has {', '.join(names)}.")
    if not 1 <= len(columns) <= 2 or len(set(columns)) < len(columns):
        raise HolterdeskError("Choose one lead, or two different ones, for the analysis.")
    return tuple(columns)
