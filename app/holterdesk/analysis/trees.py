"""Boosted trees over plain arrays, as `network` has layers."""

import numpy as np

from holterdesk.analysis.network import Weights


def tree_log_odds(trees: Weights, features: np.ndarray) -> np.ndarray:
    """(rows,), from `features` (rows, columns).

    "feature", "threshold", "children" (left and right) and "value" have one row a node. A leaf is its own
    child, so "depth" steps down from the "roots" reach every leaf.
    """
    node = np.tile(trees["roots"], (len(features), 1))
    for _ in range(int(trees["depth"])):
        goes_right = np.take_along_axis(features, trees["feature"][node], axis=1) > trees["threshold"][node]
        node = trees["children"].take(2 * node + goes_right)
    return trees["baseline"] + trees["value"][node].sum(axis=1)
