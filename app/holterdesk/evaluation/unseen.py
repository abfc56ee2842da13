"""Every record is scored by the cross-validation models that were trained without its patient."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from holterdesk.analysis.adaptation.patient_model import KERNEL_FILE
from holterdesk.analysis.detection.detector import DETECTOR_FILE
from holterdesk.analysis.rhythm.reader import READER_FILE
from holterdesk.analysis.rhythm.weighing import TREES_FILE
from holterdesk.analysis.waves.p_network import P_NETWORK_FILE
from holterdesk.errors import HolterdeskError
from holterdesk.evaluation.splits import fold_of
from holterdesk.methods.default import CLASSIFIER_FILE
from holterdesk.shipped import model_folders, model_path, models_from

# The models that have a version for each fold.
FOLDED_FILES = (DETECTOR_FILE, READER_FILE, TREES_FILE, P_NETWORK_FILE, CLASSIFIER_FILE, KERNEL_FILE)


def fold_folder(models: Path, fold: int) -> Path:
    return models / "folds" / str(fold)


@contextmanager
def as_unseen(record: str) -> Iterator[None]:
    """Within this, on this thread, the default method has not been trained on the patient of `record`."""
    fold = fold_of(record)
    for name in FOLDED_FILES:
        folder = fold_folder(model_path(name).parent, fold)
        if model_path(name).is_file() and not (folder / name).is_file():
            raise HolterdeskError(
                f"{record} may have been trained on, and {folder} holds no {name} without it."
            )
    with without_fold(fold):
        yield


@contextmanager
def without_fold(fold: int) -> Iterator[None]:
    """Puts the models of one fold before all others."""
    with ExitStack() as stack:
        for folder in reversed(model_folders()):
            stack.enter_context(models_from(fold_folder(folder, fold)))
        yield
