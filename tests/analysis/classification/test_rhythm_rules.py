import numpy as np
import pytest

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


@pytest.mark.parametrize(
    ("between", "v_beats"), [([0.3] * 7 + [0.15] + [0.3] * 7, 30), ([0.15] * 15, 15), ([0.02] * 15, 15)]
)
def test_a_long_run_of_alternating_shapes_is_judged_as_a_whole(between, v_beats):
    probabilities = probabilities_of(V, np.column_stack([[0.98] * 15, between]).ravel())
    complete_v_runs(probabilities)
    assert (probabilities.argmax(axis=1) == V).sum() == v_beats


def test_an_early_beat_in_fibrillation_is_normal():
    probabilities = probabilities_of(S, [0.99, 0.99])
    discount_s(probabilities, np.array([True, False]))
    assert probabilities.argmax(axis=1).tolist() == [N, S]
