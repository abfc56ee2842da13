"""The RR intervals that the findings count, looked up by beat."""

import numpy as np

from holterdesk.analysis.findings import Findings


def rr_before_ms(findings: Findings, samples: np.ndarray) -> np.ndarray:
    """The interval that ends at each beat; NaN for the first beat, after lost signal, and for no QRS."""
    rr = findings.rr
    if len(rr.sample) < 2:
        return np.full(len(samples), np.nan)
    ending = np.searchsorted(rr.sample, samples).clip(1, len(rr.sample) - 1)
    counted = (rr.sample[ending] == samples) & rr.clean[ending - 1]
    return np.where(counted, rr.rr_s[ending - 1] * 1000, np.nan)
