"""Trains the boosted trees of `analysis.rhythm.weighing` to tell VT and VF from everything else."""

from collections.abc import Sequence

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from holterdesk.analysis.network import Weights
from holterdesk.analysis.rhythm.spectra import spectral_features
from holterdesk.evaluation.training.material import Material
from holterdesk.evaluation.training.noise import NoiseBank
from holterdesk.evaluation.training.rhythm_labels import VF, VT
from holterdesk.progress import Progress

TREES = 150
_DEPTH = 8
# By source, the most steps that one record gives: of other rhythms, and of VT or VF.
_STEPS = {
    "simulated": (2, 3),
    "vfdb": (400, 500),
    "cudb": (150, 250),
    "mitdb": (100, 60),
    "svdb": (60, 30),
    "challenge2015": (40, 0),
}
_OTHER_STEPS = (2, 2)
# These shares of the simulated records get noise, and of all records lose a lead.
_NOISY, _ONE_LEAD = 0.5, 0.25


def train_trees(
    records: Sequence[Material],
    noise: NoiseBank,
    rng: np.random.Generator,
    trees: int,
    progress: Progress,
) -> Weights:
    """Grow this many `trees` on some steps of every record."""
    features, ventricular = [], []
    for done, record in enumerate(records):
        progress(0.8 * done / len(records), "Measuring")
        allowed, mv = record.rhythms.allowed, record.mv
        kinds = (allowed & (VT | VF) == 0, allowed | VT | VF == VT | VF)
        steps = np.concatenate(
            [
                rng.permutation(np.flatnonzero(kind))[:most]
                for kind, most in zip(kinds, _STEPS.get(record.source, _OTHER_STEPS), strict=True)
            ]
        )
        if record.simulated and rng.random() < _NOISY:
            mv = mv + noise.disturbance(rng, mv.shape[1], 0.7) * record.height_mv
        if len(steps):
            features.append(spectral_features(mv[:1] if rng.random() < _ONE_LEAD else mv, steps))
            ventricular.append(kinds[1][steps])
    model = HistGradientBoostingClassifier(
        max_iter=trees,
        learning_rate=0.12,
        max_depth=_DEPTH,
        max_features=0.3,
        min_samples_leaf=40,
        early_stopping=False,
        random_state=rng.integers(2**31),
    )
    return as_arrays(model.fit(np.concatenate(features), np.concatenate(ventricular)))


def as_arrays(model: HistGradientBoostingClassifier) -> Weights:
    """A fitted model of two classes, for `analysis.trees`. scikit-learn has no public way to its nodes."""
    trees = [predictor.nodes for (predictor,) in model._predictors]
    sizes, nodes = [len(each) for each in trees], np.concatenate(trees)
    roots = np.cumsum([0, *sizes[:-1]])
    children = np.column_stack([nodes["left"], nodes["right"]]) + np.repeat(roots, sizes)[:, None]
    return {
        "roots": roots,
        "feature": nodes["feature_idx"].astype(np.int64),
        "threshold": nodes["num_threshold"].copy(),
        "children": np.where(nodes["is_leaf"][:, None], np.arange(len(nodes))[:, None], children),
        "value": nodes["value"].astype(np.float32),
        "baseline": np.float32(model._baseline_prediction.item()),
        "depth": nodes["depth"].max(),
    }
