"""The experts' labels of a public record."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from holterdesk.analysis.labels import is_qrs
from holterdesk.analysis.spans import Spans, merge_spans
from holterdesk.errors import HolterdeskError


@dataclass(frozen=True, eq=False)
class Reference:
    fs: float
    n_samples: int
    sample: np.ndarray  # of the QRS complexes
    symbol: np.ndarray
    flutter: Spans
    rhythms: dict[str, Spans]  # by WFDB name, such as "AFIB"


def read_reference(record: Path, suffix: str = "atr", folder: Path | None = None) -> Reference:
    """The labels in the file with this `suffix`, beside the record or in another `folder`."""
    labels = (folder or record.parent).resolve() / record.name
    try:
        header = wfdb.rdheader(str(record.resolve()))
        marks = wfdb.rdann(str(labels), suffix)
    except (OSError, ValueError, IndexError) as error:
        raise HolterdeskError(f"The labels {labels}.{suffix} cannot be read: {error}") from error
    sample, symbol = np.asarray(marks.sample, np.int64), np.array(marks.symbol, "U1")
    n_samples = int(header.sig_len or sample[-1] + 1)

    flutter_ends = np.r_[sample[symbol == "]"], n_samples]
    flutter_starts = sample[symbol == "["]
    flutter = np.column_stack([flutter_starts, flutter_ends[np.searchsorted(flutter_ends, flutter_starts)]])

    changes = [i for i, note in enumerate(marks.aux_note) if note.startswith("(")]
    names = np.array([marks.aux_note[i].strip("(\0 ") for i in changes])
    bounds = np.column_stack([sample[changes], np.r_[sample[changes], n_samples][1:]])
    rhythms = {str(name): merge_spans(bounds[names == name]) for name in np.unique(names)}

    beats = is_qrs(symbol)
    return Reference(float(header.fs), n_samples, sample[beats], symbol[beats], merge_spans(flutter), rhythms)
