import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from holterdesk.analysis.spans import inside, merge_spans, overlap, spans_where, subtract_spans

masks = st.lists(st.booleans(), min_size=40, max_size=40).map(np.array)


@given(masks, masks)
def test_spans_behave_as_the_sets_of_their_samples(a, b):
    ours, theirs = spans_where(a), spans_where(b)
    assert np.array_equal(inside(ours, np.arange(40)), a)
    assert np.array_equal(merge_spans(ours, theirs), spans_where(a | b))
    assert np.array_equal(subtract_spans(ours, theirs), spans_where(a & ~b))
    assert overlap(ours, *theirs.T).tolist() == [a[start:end].sum() for start, end in theirs]


def test_spans_no_further_apart_than_the_gap_are_joined():
    assert merge_spans(np.array([[20, 30], [0, 5], [8, 10]]), gap=3).tolist() == [[0, 10], [20, 30]]
