from dataclasses import dataclass

import numpy as np
import pytest

from holterdesk.analysis.memo import Memo


@dataclass(eq=False)
class Held:
    values: np.ndarray


def fresh(*inputs):
    return object()


@pytest.mark.parametrize(
    "make", [lambda: np.array([1.0, np.nan]), lambda: Held(np.arange(3)), lambda: [(1, "a")], lambda: None]
)
def test_equal_inputs_give_the_kept_result(make):
    memo = Memo()
    assert memo(fresh, make(), 2) is memo(fresh, make(), 2)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (np.array([1.0, np.nan]), np.array([1.0, 2.0])),
        (np.arange(3), np.arange(4)),
        (np.arange(3), np.arange(3.0)),
        (Held(np.arange(3)), Held(np.arange(1, 4))),
        ([1, 2], [1, 2, 3]),
        (np.arange(3), None),
    ],
)
def test_any_difference_makes_it_compute_again(one, other):
    memo = Memo()
    assert memo(fresh, one) is not memo(fresh, other)
