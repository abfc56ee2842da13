import numpy as np
import pytest

from holterdesk.analysis.classification import voting
from holterdesk.analysis.labels import ARTEFACT, N, S, V
from holterdesk.analysis.result import P_TERMS, QRS_TERMS, RHYTHM_TERMS


def plain_beats(n=200):
    """Probabilities, shapes and timings of like beats that are all surely normal."""
    probabilities = np.tile(np.float32([0.995, 0.001, 0.001, 0.001, 0.001, 0.001]), (n, 1))
    embedding = np.random.default_rng(0).normal(0, 0.1, (n, P_TERMS.stop))
    return probabilities, embedding.astype(np.float16), np.zeros((n, RHYTHM_TERMS), np.float16)


def give(probabilities, rows, outcome, chance):
    probabilities[rows, N], probabilities[rows, outcome] = 0.996 - chance, chance


@pytest.mark.parametrize(("outcome", "terms"), [(V, QRS_TERMS), (S, P_TERMS)])
def test_a_doubtful_beat_takes_the_class_of_the_beats_like_it(outcome, terms):
    probabilities, embedding, rhythm = plain_beats()
    ectopic = np.arange(5, 200, 10)
    embedding[ectopic, terms] += 3
    give(probabilities, ectopic, outcome, 0.95)
    give(probabilities, ectopic[3], outcome, 0.3)
    give(probabilities, 100, outcome, 0.7)
    probabilities = voting.vote_among_similar_beats(probabilities, embedding, rhythm)
    assert np.array_equal(np.flatnonzero(probabilities.argmax(axis=1) == outcome), ectopic)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1, atol=1e-5)
    np.testing.assert_allclose(probabilities[:, ARTEFACT], 0.001)


def test_a_beat_like_no_other_keeps_its_own_verdict():
    probabilities, embedding, rhythm = plain_beats()
    embedding[50, QRS_TERMS] += 5
    rhythm[150, :4] -= 3
    give(probabilities, 50, V, 0.6)
    give(probabilities, 150, S, 0.6)
    probabilities = voting.vote_among_similar_beats(probabilities, embedding, rhythm)
    np.testing.assert_allclose([probabilities[50, V], probabilities[150, S]], 0.6, atol=0.02)


def test_the_vote_crosses_the_seams_between_blocks(monkeypatch):
    probabilities, embedding, rhythm = plain_beats()
    give(probabilities, np.arange(200), V, np.random.default_rng(1).uniform(0, 0.9, 200))
    whole = voting.vote_among_similar_beats(probabilities, embedding, rhythm)
    monkeypatch.setattr(voting, "_BLOCK", 16)
    cut = voting.vote_among_similar_beats(probabilities, embedding, rhythm)
    assert not np.allclose(whole, probabilities, atol=0.05)
    np.testing.assert_allclose(cut, whole, atol=0.01)


@pytest.mark.parametrize("columns", [1, 12, 13, 128, 300, 1000])
@pytest.mark.parametrize("different", [5, 10**6])
def test_the_voters_are_the_nearest_with_their_ties(columns, different):
    values = np.random.default_rng(columns).integers(0, different, (20, columns)).astype(np.float32)
    values[:, 0] = np.inf
    expected = np.nonzero(values <= np.sort(values)[:, [min(12, columns) - 1]])
    np.testing.assert_array_equal(voting.smallest_in_rows(values, 12), expected)
