import numpy as np

from holterdesk.analysis.classification.rhythm_rules import complete_v_runs, discount_s
from holterdesk.analysis.labels import MODEL_SYMBOLS, N, S, V


def probabilities_of(outcome, chances):
    probabilities = np.zeros((len(chances), 6))
    probabilities[:, outcome], probabilities[:, N] = chances, 1 - np.array(chances)
    return probabilities


def test_a_doubtful_beat_is_v_only_where_it_makes_a_run():
    probabilities = probabilities_of(V, [0.9, 0.4, 0.9, 0, 0.9, 0.4, 0, 0.9, 0.3, 0.9, 0, 0.4, 0.4, 0.4])
    complete_v_runs(probabilities)
    assert "".join(MODEL_SYMBOLS[probabilities.argmax(axis=1)]) == "VVVNVNNVNVNNNN"
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)


def test_an_early_beat_in_fibrillation_is_normal():
    probabilities = probabilities_of(S, [0.99, 0.99])
    discount_s(probabilities, np.array([True, False]))
    assert probabilities.argmax(axis=1).tolist() == [N, S]
