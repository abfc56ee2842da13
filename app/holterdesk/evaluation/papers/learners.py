"""Fits each kind of classifier and projection, and takes its arrays.

Targets are class numbers from 0, each of which occurs.
"""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from holterdesk.methods.published.classifiers import Classifier, Discriminants, Forest, Networks, Svm
from holterdesk.methods.published.model import LeadModel, Projection

Learner = Callable[[np.ndarray, np.ndarray], Classifier]

# Above this penalty the SVM's terms cancel so finely that single precision no longer adds them up.
SINGLE_PRECISION_PENALTY = 1000
# Keeps a class's covariance invertible where one feature is a sum of others, or constant in that class.
RIDGE = 1e-3


def fit_model(features: np.ndarray, labels: np.ndarray, projection: Projection, learn: Learner) -> LeadModel:
    present, targets = np.unique(labels, return_inverse=True)
    return LeadModel(present, projection, learn(projection(features), targets))


def standardising(features: np.ndarray, columns: Sequence[int] | None = None) -> Projection:
    """To these columns, or all, at mean 0 and variance 1."""
    spread = np.nanstd(features, axis=0, dtype=np.float64)
    matrix = np.diag(1 / np.where(spread > 0, spread, 1))
    centre = np.asarray(np.nanmean(features, axis=0, dtype=np.float64))
    return Projection(centre, matrix if columns is None else matrix[:, list(columns)])


def principal_components(features: np.ndarray, count: int) -> Projection:
    """To the first components, scaled together so that their variances add up to 1."""
    pca = PCA(count, svd_solver="covariance_eigh").fit(features.astype(np.float64))
    return Projection(pca.mean_, pca.components_.T / np.sqrt(pca.explained_variance_.sum()))


def fit_svm(inputs: np.ndarray, targets: np.ndarray, penalty: float, gamma: float, balance: float = 0) -> Svm:
    """With `balance` 1 every class weighs the same; with 0 every row does."""
    counts = np.bincount(targets)
    weights = dict(enumerate((counts.mean() / counts) ** balance))
    svc = SVC(C=penalty, gamma=gamma, class_weight=weights, cache_size=500).fit(inputs, targets)
    precision = np.float32 if penalty <= SINGLE_PRECISION_PENALTY else np.float64
    sign = -1 if len(counts) == 2 else 1  # scikit-learn turns libsvm's sign round for two classes
    vectors, coefficients = svc.support_vectors_.astype(precision), (sign * svc.dual_coef_).astype(precision)
    return Svm(vectors, svc.n_support_, coefficients, sign * svc.intercept_, np.array(gamma))


def fit_forest(inputs: np.ndarray, targets: np.ndarray, trees: int, seed: int) -> Forest:
    forest = RandomForestClassifier(trees, random_state=seed).fit(inputs, targets)
    grown = [each.tree_ for each in forest.estimators_]
    feature = [
        np.where(tree.feature < 0, -1 - tree.value[:, 0].argmax(axis=1), tree.feature) for tree in grown
    ]
    right_step = [np.maximum(tree.children_right - np.arange(tree.node_count), 0) for tree in grown]
    return Forest(
        np.cumsum([0] + [tree.node_count for tree in grown[:-1]]),
        np.concatenate(feature).astype(np.int8),
        np.concatenate([tree.threshold for tree in grown]).astype(np.float32),
        np.concatenate(right_step).astype(np.int32),
        np.array(forest.n_classes_),
    )


def fit_networks(
    inputs: np.ndarray,
    targets: np.ndarray,
    units: int,
    count: int,
    seed: int,
    steps: int = 200,
    decay: float = 1,
) -> Networks:
    """`count` networks that differ in their first weights, each trained for `steps` of L-BFGS."""
    layers = []
    for member in range(count):
        network = MLPClassifier(
            (units,), "logistic", solver="lbfgs", alpha=decay, max_iter=steps, random_state=seed + member
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            network.fit(inputs, targets)
        (hidden, output), (hidden_bias, output_bias) = network.coefs_, network.intercepts_
        if output.shape[1] == 1:  # two classes share one logistic output
            output, output_bias = np.hstack([0 * output, output]), np.r_[0, output_bias]
        layers.append((hidden, hidden_bias[None], output, output_bias[None]))
    return Networks(*(np.array(part, np.float32) for part in zip(*layers, strict=True)))


def fit_discriminants(inputs: np.ndarray, targets: np.ndarray, experts: Sequence[str]) -> Discriminants:
    """Each expert is "lda" or "qda". Selection fits thousands of them, so they are fitted directly."""
    members = [inputs[targets == target].astype(np.float64) for target in range(targets.max() + 1)]
    priors = np.bincount(targets) / len(targets)
    own = np.array([np.atleast_2d(np.cov(each.T, bias=True)) for each in members])
    covariances = {"qda": own, "lda": np.broadcast_to(np.tensordot(priors, own, 1), own.shape)}
    chosen = np.array([covariances[expert] for expert in experts]) + RIDGE * np.eye(inputs.shape[1])
    return Discriminants(
        np.array([each.mean(axis=0, keepdims=True) for each in members]),
        np.linalg.cholesky(np.linalg.inv(chosen)),
        (np.log(priors) - np.linalg.slogdet(chosen)[1] / 2)[..., None],
    )
