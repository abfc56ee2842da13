"""The plain arrays must answer as scikit-learn's own estimators do."""

import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from holterdesk.evaluation.papers import learners
from holterdesk.evaluation.papers.selection import select_features
from holterdesk.methods.published.model import load_models, save_models


@pytest.fixture(params=[2, 4])
def blobs(request):
    inputs, targets = make_blobs(1200, 3, centers=request.param, cluster_std=4, random_state=0)
    return (inputs / 4).astype(np.float32), targets


def test_the_svm_has_libsvms_margins_and_verdicts(blobs):
    ours, theirs = (
        learners.fit_svm(*blobs, 3, 0.5),
        SVC(C=3, gamma=0.5, decision_function_shape="ovo").fit(*blobs),
    )
    margins = theirs.decision_function(blobs[0])
    np.testing.assert_allclose(
        ours.margins(blobs[0]), margins if margins.ndim == 2 else -margins[:, None], atol=1e-3
    )
    assert (ours.probabilities(blobs[0]).argmax(axis=1) == theirs.predict(blobs[0])).mean() > 0.99


def test_the_forest_votes_as_its_trees_do(blobs):
    theirs = RandomForestClassifier(9, random_state=1).fit(*blobs).predict_proba(blobs[0] + 0.1)
    np.testing.assert_allclose(learners.fit_forest(*blobs, 9, 1).probabilities(blobs[0] + 0.1), theirs)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_ensemble_averages_its_networks(blobs):
    members = [
        MLPClassifier((3,), "logistic", solver="lbfgs", alpha=1, max_iter=20, random_state=i) for i in (5, 6)
    ]
    theirs = np.mean([member.fit(*blobs).predict_proba(blobs[0]) for member in members], axis=0)
    np.testing.assert_allclose(
        learners.fit_networks(*blobs, 3, 2, 5, 20).probabilities(blobs[0]), theirs, atol=1e-5
    )


def test_the_discriminants_are_lda_qda_and_the_surer_of_them(blobs):
    lda, qda, both = (
        learners.fit_discriminants(*blobs, experts).probabilities(blobs[0])
        for experts in (["lda"], ["qda"], ["lda", "qda"])
    )
    np.testing.assert_allclose(
        lda, LinearDiscriminantAnalysis().fit(*blobs).predict_proba(blobs[0]), atol=0.01
    )
    np.testing.assert_allclose(
        qda, QuadraticDiscriminantAnalysis().fit(*blobs).predict_proba(blobs[0]), atol=0.01
    )
    np.testing.assert_allclose(both.max(axis=1), np.maximum(lda.max(axis=1), qda.max(axis=1)))


def test_a_stored_model_answers_as_before_and_takes_an_unknown_feature_as_average(blobs, tmp_path):
    inputs, targets = blobs
    labels = np.array(list("NVAL"))[targets]
    model = learners.fit_model(
        inputs, labels, learners.standardising(inputs), lambda *xy: learners.fit_svm(*xy, 1, 1)
    )
    save_models(tmp_path / "model.npz", [model])
    [stored], _ = load_models(tmp_path / "model.npz")
    unknown, average = inputs.copy(), inputs.copy()
    unknown[:, 0], average[:, 0] = np.nan, inputs[:, 0].mean()
    np.testing.assert_allclose(stored.probabilities(unknown), model.probabilities(average), atol=1e-4)


def test_floating_selection_drops_a_first_choice_that_later_ones_make_harmful():
    scores = {(0,): 5, (0, 1): 6, (0, 1, 2): 7, (1, 2): 9}
    assert select_features(5, lambda subset: scores.get(subset, 0), 0.5) == (0, 1, 2)
    assert select_features(5, lambda subset: scores.get(subset, 0), 0.5, floating=True) == (1, 2)
