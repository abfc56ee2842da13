"""The rows of a text file of samples, parsed a chunk at a time."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.files import explained
from holterdesk.recordings.text.layout import Layout
from holterdesk.recordings.text.table import MISSING, PADDING, SPACES, to_number
from holterdesk.recordings.text.timeline import ClockReader

if TYPE_CHECKING:
    import pandas as pd

_CHUNK_CELLS = 1 << 19
# A spreadsheet writes a blank row, and pandas a lost sample, as separators alone. A run this long is a gap.
_MIN_GAP_ROWS = 3
# With more unreadable cells than this, the layout has been misjudged or the file is something else.
_MAX_UNREADABLE_SHARE = 0.05
_LARGEST = 1e19  # beyond nanoseconds since 1970


class RowReader:
    """Yields each chunk's times (None without a time column) and values, and counts what was amiss."""

    def __init__(self, path: Path, layout: Layout, columns: list[int], time_column: int | None) -> None:
        self.clock = ClockReader()
        self._path, self._layout, self._columns, self._time_column = path, layout, columns, time_column
        self._n_rows = self._n_unreadable = self._n_untimed = 0
        self._example = ""
        self._held_back = np.empty(0, bool)  # rows at the end so far that hold no sample: True if blank

    def __iter__(self) -> Iterator[tuple[np.ndarray | None, np.ndarray]]:
        for table in self._tables():
            parsed = [self._numbers(table[column]) for column in self._columns]
            values = np.column_stack([numbers for numbers, _ in parsed])
            if self._time_column is None:
                blank = table[self._columns].isna().to_numpy().all(axis=1)
                words = np.all([unreadable for _, unreadable in parsed], axis=0)
                words |= np.any([unreadable for _, unreadable in parsed], axis=0) & np.isnan(values).all(
                    axis=1
                )
                times, values = None, self._without_blank_rows(values, blank, words)
            else:
                cells = table[self._time_column]
                is_clock = self._time_column in self._layout.clock_columns
                times = self.clock.seconds(cells) if is_clock else self._numbers(cells)[0]
                timed = np.isfinite(times)
                self._n_untimed += int(np.sum(~timed & np.isfinite(values).any(axis=1)))
                times, values = times[timed], values[timed]
            self._n_rows += len(table)
            if len(values):
                yield times, values
        if self._n_unreadable > max(_MAX_UNREADABLE_SHARE * self._n_rows * len(self._columns), 10):
            raise HolterdeskError(
                f"{self._path.name} has many cells that are no numbers, such as {self._example}."
            )

    def warnings(self) -> list[str]:
        found = []
        if self._n_unreadable:
            found.append(
                f"Cells that are no numbers are not read: {self._n_unreadable:,}, such as {self._example}."
            )
        if self._n_untimed:
            found.append(f"Rows that have no time are left out: {self._n_untimed:,}.")
        return found

    def _tables(self) -> Iterator["pd.DataFrame"]:
        import pandas as pd

        layout, width = self._layout, len(self._layout.rows[0])
        # One spare column shows a row with a cell too many, which would otherwise be read shifted.
        names = range(width + 1)
        try:
            with explained(self._path), self._path.open(encoding=layout.encoding, errors="replace") as file:
                for _ in layout.preamble:
                    file.readline()
                for table in pd.read_csv(
                    file,
                    sep={None: "\x1f", SPACES: r"\s+"}.get(layout.separator, layout.separator),
                    decimal="." if layout.separator == "," else layout.decimal_mark,
                    dtype=str if layout.separator == layout.decimal_mark else None,
                    names=names,
                    header=None,
                    comment="#" if layout.separator == SPACES else None,
                    skipinitialspace=True,
                    keep_default_na=False,
                    na_values=[""],
                    low_memory=False,
                    chunksize=_CHUNK_CELLS // len(names),
                ):
                    self._check_width(table, width)
                    yield table
        except (ValueError, OverflowError, csv.Error) as error:
            detail = str(error).rpartition("error: ")[2].strip()
            raise HolterdeskError(
                f"{self._path.name} is not a regular table below its heading: {detail}."
            ) from None

    def _check_width(self, table: "pd.DataFrame", width: int) -> None:
        import pandas as pd

        if not isinstance(table.index, pd.RangeIndex):
            raise ValueError("its first row has more cells than the others")
        spare = table[width].dropna()
        extra = spare[[to_number(str(cell), self._layout.decimal_mark) is not None for cell in spare]]
        if len(extra):
            raise ValueError(f"row {extra.index[0] + 1:,} has more numbers than the others")

    def _numbers(self, cells: "pd.Series") -> tuple[np.ndarray, np.ndarray]:
        """The values of a column, and which cells held something else than a number or a mark of absence."""
        if cells.dtype.kind in "fiu":
            values, unreadable = cells.to_numpy(float), np.zeros(len(cells), bool)
        else:
            codes, distinct = cells.factorize()
            texts = [*(str(each).strip(PADDING) for each in distinct), ""]  # an empty cell has code -1
            known = np.array([to_number(text, self._layout.decimal_mark) for text in texts], float)
            values = known[codes]
            unreadable = (np.isnan(known) & [text.lower() not in MISSING for text in texts])[codes]
            if unreadable.any() and not self._example:
                first = int(np.argmax(unreadable))
                self._example = f"{texts[codes[first]][:30]!r} in row {self._n_rows + first + 1:,}"
            self._n_unreadable += int(unreadable.sum())
        return np.where(np.abs(values) < _LARGEST, values, np.nan), unreadable

    def _without_blank_rows(self, values: np.ndarray, blank: np.ndarray, words: np.ndarray) -> np.ndarray:
        """Drop lone blank rows, and the blank rows and words that end the file."""
        held = self._held_back
        values = np.vstack([np.full((len(held), values.shape[1]), np.nan), values])
        blank, idle = np.r_[held, blank], np.r_[np.ones(len(held), bool), blank | words]
        end = len(idle) - int(np.argmin(idle[::-1])) if not idle.all() else 0
        self._held_back = blank[end:]
        keep = np.ones(end, bool)
        for start, stop in np.flatnonzero(np.diff(blank[:end], prepend=False, append=False)).reshape(-1, 2):
            keep[start:stop] = stop - start >= _MIN_GAP_ROWS
        return values[:end][keep]
