import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from holterdesk.analysis.network import load_weights, save_weights
from holterdesk.analysis.trees import tree_log_odds
from holterdesk.evaluation.training.rhythm_trees import as_arrays


def test_stored_trees_answer_as_scikit_learn_does(tmp_path):
    rng = np.random.default_rng(0)
    known, new = rng.normal(size=(2, 600, 5)).astype(np.float32)
    model = HistGradientBoostingClassifier(max_iter=12).fit(known, known[:, 0] * known[:, 3] > 0.2)
    save_weights(tmp_path / "trees.npz", as_arrays(model))
    ours = tree_log_odds(load_weights(tmp_path / "trees.npz"), new)
    np.testing.assert_allclose(ours, model.decision_function(new), atol=1e-5)
