"""Which code each published method and detector runs."""

from functools import partial
from pathlib import Path

from holterdesk.methods.published import detectors, el_saadawy, joshi, lakshminarayan, terma, terma_frft
from holterdesk.methods.published.per_lead import PerLeadMethod

FEATURES = {
    "el-saadawy": el_saadawy.FEATURES,
    "el-saadawy-forest": el_saadawy.FEATURES,
    "joshi": joshi.FEATURES,
    "lakshminarayan": lakshminarayan.FEATURES,
    "lakshminarayan-lda": lakshminarayan.FEATURES,
    "lakshminarayan-qda": lakshminarayan.FEATURES,
    "lakshminarayan-mixture": lakshminarayan.FEATURES,
    "terma-frft": terma_frft.INTERVAL_FEATURES,
    "terma-frft-mlp": terma_frft.INTERVAL_FEATURES,
    "terma-frft-wavelet": terma_frft.WAVELET_FEATURES,
    "terma-frft-wavelet-mlp": terma_frft.WAVELET_FEATURES,
}

DETECTORS = {
    "pan-tompkins": partial(detectors.detect_with, detectors.pan_tompkins),
    "dyadic-wavelet": partial(detectors.detect_with, detectors.dyadic_wavelet),
    "teager": partial(detectors.detect_with, detectors.teager),
    "difference": partial(detectors.detect_with, detectors.difference_operation),
    "hilbert": partial(detectors.detect_with, detectors.hilbert),
    "terma-frft": partial(detectors.detect_with, terma.find_r_peaks),
}


def load_published(name: str, folder: Path) -> PerLeadMethod:
    one_lead = name.startswith(("lakshminarayan", "terma-frft"))
    return PerLeadMethod(FEATURES[name], folder / f"{name}.npz", one_lead)
