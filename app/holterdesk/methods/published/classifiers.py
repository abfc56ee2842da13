"""Trained classifiers as plain arrays. Each turns (rows, inputs) into probabilities (rows, classes)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax

# Rows whose kernel values are held at once; few enough to stay in the processor's cache.
KERNEL_ROWS = 256
# The log odds that an SVM's margin of 1 stands for: 95 to 5.
MARGIN_LOG_ODDS = 3.0


@dataclass(frozen=True, eq=False)
class Svm:
    """One against one with a Gaussian kernel, laid out as libsvm does."""

    vectors: np.ndarray  # (vectors, inputs), class by class; its type sets the precision of the sums
    counts: np.ndarray  # (classes,)
    coefficients: np.ndarray  # (classes - 1, vectors)
    intercepts: np.ndarray  # (pairs,)
    gamma: np.ndarray

    def margins(self, inputs: np.ndarray) -> np.ndarray:
        """(rows, pairs of classes); positive for the first of the pair."""
        gamma, vectors = float(self.gamma), self.vectors
        inputs = inputs.astype(vectors.dtype)
        # With two more columns on each side, one product gives -gamma times the squared distances.
        left = np.column_stack([inputs, (inputs**2).sum(axis=1), np.ones_like(inputs[:, 0])])
        right = -gamma * np.vstack([-2 * vectors.T, np.ones_like(vectors[:, 0]), (vectors**2).sum(axis=1)])
        edges = np.r_[0, np.cumsum(self.counts)]
        sums = np.empty((len(inputs), len(self.counts), len(self.counts) - 1), vectors.dtype)
        for start in range(0, len(inputs), KERNEL_ROWS):
            rows = slice(start, start + KERNEL_ROWS)
            kernel = left[rows] @ right
            np.exp(np.clip(kernel, -50, 0, out=kernel), out=kernel)  # subnormal numbers are slow
            for index in range(len(self.counts)):
                own = slice(edges[index], edges[index + 1])
                sums[rows, index] = kernel[:, own] @ self.coefficients[:, own].T
        first, second = np.triu_indices(len(self.counts), 1)
        return sums[:, first, second - 1] + sums[:, second, first] + self.intercepts

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Each class by the odds against it in all its pairs together."""
        odds = np.exp(np.clip(MARGIN_LOG_ODDS * self.margins(inputs), -30, 30))
        first, second = (np.eye(len(self.counts))[side] for side in np.triu_indices(len(self.counts), 1))
        share = 1 / (1 + (1 / odds) @ first + odds @ second)
        return share / share.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Forest:
    """Trees that vote. Nodes are in depth-first order, so a node's left child is the next node."""

    roots: np.ndarray  # (trees,)
    feature: np.ndarray  # (nodes,); at a leaf, -1 minus its class
    threshold: np.ndarray  # (nodes,)
    right_step: np.ndarray  # (nodes,), from a node to its right child
    classes: np.ndarray

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        classes = int(self.classes)
        row = np.repeat(np.arange(len(inputs)), len(self.roots))
        node = np.tile(self.roots, len(inputs)).astype(np.intp)
        flat, votes = inputs.ravel(), [np.empty(0, np.intp)]
        while len(node):
            feature = self.feature[node]
            leaf = feature < 0
            if leaf.any():
                votes.append(row[leaf] * classes - 1 - feature[leaf])
                row, node, feature = row[~leaf], node[~leaf], feature[~leaf]
            goes_left = flat[row * inputs.shape[1] + feature] <= self.threshold[node]
            node += np.where(goes_left, 1, self.right_step[node])
        counts = np.bincount(np.concatenate(votes), minlength=len(inputs) * classes)
        return counts.reshape(-1, classes) / len(self.roots)


@dataclass(frozen=True, eq=False)
class Networks:
    """Networks with one hidden layer of logistic units; their outputs are averaged."""

    hidden_weights: np.ndarray  # (networks, inputs, units)
    hidden_bias: np.ndarray  # (networks, 1, units)
    output_weights: np.ndarray  # (networks, units, classes)
    output_bias: np.ndarray  # (networks, 1, classes)

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        hidden = expit(inputs @ self.hidden_weights + self.hidden_bias)
        return softmax(hidden @ self.output_weights + self.output_bias, axis=2).mean(axis=0)


@dataclass(frozen=True, eq=False)
class Discriminants:
    """Gaussian classes: LDA or QDA as one expert, or both, of which the surer decides each row."""

    means: np.ndarray  # (classes, 1, inputs)
    whitening: np.ndarray  # (experts, classes, inputs, inputs)
    log_weight: np.ndarray  # (experts, classes, 1): log prior minus half the log determinant

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        white = (inputs - self.means) @ self.whitening
        posterior = softmax(self.log_weight - np.einsum("ecri,ecri->ecr", white, white) / 2, axis=1)
        return posterior[posterior.max(axis=1).argmax(axis=0), :, np.arange(len(inputs))]


Classifier = Svm | Forest | Networks | Discriminants
