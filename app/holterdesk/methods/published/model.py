"""What is learned for one lead, and the file of plain arrays that holds it."""

import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np

from holterdesk.errors import HolterdeskError
from holterdesk.methods.published.classifiers import Classifier

_KINDS = {kind.__name__: kind for kind in get_args(Classifier)}


@dataclass(frozen=True, eq=False)
class Projection:
    """Scaling, feature selection and principal components are each such a map."""

    centre: np.ndarray  # (features,)
    matrix: np.ndarray  # (features, inputs)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """A feature that is not known (NaN) counts as the mean of the training beats."""
        return (np.nan_to_num(features - self.centre) @ self.matrix).astype(np.float32)


@dataclass(frozen=True, eq=False)
class LeadModel:
    labels: np.ndarray  # one a class
    projection: Projection
    classifier: Classifier

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        return self.classifier.probabilities(self.projection(features))

    def predict(self, features: np.ndarray) -> np.ndarray:
        return self.labels[self.probabilities(features).argmax(axis=1)]


def save_models(path: Path, models: Sequence[LeadModel], **extras: np.ndarray) -> None:
    arrays: dict[str, Any] = {"kinds": [type(model.classifier).__name__ for model in models], **extras}
    for index, model in enumerate(models):
        parts = {"labels": model.labels, **vars(model.projection), **vars(model.classifier)}
        arrays |= {f"{index}.{name}": array for name, array in parts.items()}
    np.savez_compressed(path, **arrays)


def load_models(path: Path, *extras: str) -> tuple[list[LeadModel], list[np.ndarray]]:
    """The models of a file, and the other arrays that are named."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            models = []
            for index, kind in enumerate(arrays["kinds"]):
                prefix = f"{index}."
                parts = {
                    name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)
                }
                labels, projection = parts.pop("labels"), Projection(parts.pop("centre"), parts.pop("matrix"))
                models.append(LeadModel(labels, projection, _KINDS[kind](**parts)))
            return models, [arrays[name] for name in extras]
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile, zlib.error) as error:
        raise HolterdeskError(
            f"The model {path} is missing or damaged. Install Holterdesk again, or rebuild it with "
            "`holterdesk train --method`."
        ) from error
