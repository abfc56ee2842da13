"""WFDB annotation files. They are parsed here so that one can be told from other bytes by its content."""

import re
from dataclasses import dataclass, field

import numpy as np

from holterdesk.recordings.text.decoding import decode_field

# Code 30, a beat met while an analyser was still learning, is read as unclassifiable.
_SYMBOLS = dict(enumerate("NLRaVFJASEj/Q", 1)) | {25: "B", 30: "Q", 31: "!", 34: "e", 35: "n", 37: "x"}
_SYMBOLS |= {38: "f", 41: "r"}
_NOTE, _LAST_CODE = 22, 49
_SKIP, _TEXT = 59, 63


@dataclass
class Annotations:
    samples: list[int] = field(default_factory=list)
    symbols: list[str] = field(default_factory=list)
    fs: float | None = None  # where the file states what its times count
    whole: bool = False  # whether it ends with its end mark


def parse_annotations(content: bytes) -> Annotations | None:
    """The beats in `content`, or None if it is no annotation file."""
    words = np.frombuffer(content, "<u2", len(content) // 2).tolist()
    found = Annotations()
    position = sample = last_code = 0
    while position < len(words):
        code, value = divmod(words[position], 1024)
        position += 1
        if code == 0 and value == 0:
            found.whole = True
            return None if any(words[position:]) else found
        if code == _SKIP and position + 2 <= len(words):
            step = words[position] << 16 | words[position + 1]
            sample += step - (1 << 32) if step >> 31 else step
            position += 2
        elif code == _TEXT:
            text = decode_field(content[2 * position : 2 * position + value])
            position += (value + 1) // 2
            if last_code == _NOTE and (rate := re.fullmatch(r"## time resolution: (\d{1,9}\.?\d*)", text)):
                found.fs = float(rate[1]) or None
        elif code <= _LAST_CODE:
            sample, last_code = sample + value, code
            if code in _SYMBOLS:
                found.samples.append(sample)
                found.symbols.append(_SYMBOLS[code])
        elif code < _SKIP:
            return None
    return found
