"""The version of an analysis, which changes whenever any model that it or its findings use does."""

import hashlib

from holterdesk.analysis.adaptation.patient_model import KERNEL_FILE
from holterdesk.analysis.detection.detector import DETECTOR_FILE
from holterdesk.analysis.findings import af
from holterdesk.analysis.network import fingerprint, load_weights
from holterdesk.analysis.rhythm.reader import READER_FILE
from holterdesk.analysis.rhythm.weighing import TREES_FILE
from holterdesk.analysis.waves import boundaries, p_network, p_presence
from holterdesk.shipped import model_path

# What every method uses besides its own classifier.
SHARED_FILES = (
    DETECTOR_FILE,
    READER_FILE,
    TREES_FILE,
    p_network.P_NETWORK_FILE,
    p_presence.MODEL_FILE,
    boundaries.MODEL_FILE,
    af.MODEL_FILE,
    KERNEL_FILE,
)


def model_version(classifier_version: str) -> str:
    shared = fingerprint(*(load_weights(model_path(name)) for name in SHARED_FILES))
    return hashlib.sha256(f"{classifier_version} {shared}".encode()).hexdigest()[:8]
