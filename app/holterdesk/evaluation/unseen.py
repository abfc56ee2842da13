"""Training records are scored by the cross-validation models that were trained without them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from holterdesk.errors import HolterdeskError
from holterdesk.evaluation.splits import FOLDS
from holterdesk.methods.default import CLASSIFIER_FILE
from holterdesk.shipped import model_path, models_from


def fold_folder(models: Path, fold: int) -> Path:
    return models / "folds" / str(fold)


@contextmanager
def as_unseen(record: str) -> Iterator[None]:
    """Within this, the default method's classifier and adaptation have not been trained on `record`."""
    models = model_path(CLASSIFIER_FILE).parent
    fold = next((fold for fold, records in enumerate(FOLDS) if record in records), None)
    folder = models if fold is None else fold_folder(models, fold)
    if not (folder / CLASSIFIER_FILE).is_file():
        raise HolterdeskError(
            f"{record} is a training record, and {folder} holds no model trained without it."
        )
    with models_from(folder):
        yield
