"""Where the QRS network can only guess, the rhythm reader may still plainly see conducted beats.

A very sharp QRS complex on a single lead looks to the network like a pacing spike without capture.
"""

from dataclasses import replace

import numpy as np

from holterdesk.analysis.detection import qrs_network
from holterdesk.analysis.detection.conditioning import WINDOW
from holterdesk.analysis.detection.detector import Scan
from holterdesk.analysis.detection.quality import find_guessed
from holterdesk.analysis.network import Weights
from holterdesk.analysis.rhythm.reader import STEP, read_rhythm
from holterdesk.analysis.rhythm.track import SUPRAVENTRICULAR

# The reader's probabilities, of a conducted rhythm and of a complex, from which it settles a doubtful peak.
_CONDUCTED, _COMPLEX = 0.9, 0.6
_SETTLED = 0.95
_AROUND = 3 * WINDOW


def with_second_opinion(scan: Scan, reader: Weights) -> Scan:
    """`scan`, made sure of the peaks in its guessed stretches that the `reader` takes for conducted beats."""
    mv, together = scan.signal.mv, scan.together.copy()
    for start, end in find_guessed(scan.peaks, scan.peak_probability, mv.shape[1]).tolist():
        first = max(start - _AROUND, 0)
        reading = read_rhythm(reader, mv[:, first : end + _AROUND])
        peaks = scan.peaks[(scan.peaks >= start) & (scan.peaks < end)]
        conducted = reading.track[(peaks - first) // STEP, SUPRAVENTRICULAR].sum(axis=1)
        seen = reading.complex_at(peaks - first)
        steps = peaks[(conducted > _CONDUCTED) & (seen > _COMPLEX)] // qrs_network.STEP
        together[steps] = np.maximum(together[steps], _SETTLED)
    return replace(scan, together=together)
