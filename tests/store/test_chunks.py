import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from holterdesk.store.chunks import decode_chunk, encode_chunk


def through(values, step_mv):
    data = encode_chunk(values, step_mv)
    return decode_chunk(data, *values.shape), len(data) / values.size


@given(arrays(np.int16, st.tuples(st.integers(1, 50), st.just(2))), st.sampled_from([0.005, 0.00244, 1.0]))
def test_integer_counts_come_back_exactly(counts, step):
    values = counts * np.float32(step)
    values[counts == -32768] = np.nan
    back, _ = through(values, (step, step))
    np.testing.assert_array_equal(np.rint(back / step), np.rint(values / step))


@given(arrays(np.float32, st.tuples(st.integers(1, 50), st.just(1))))
def test_values_without_a_step_come_back_bit_for_bit(values):
    assert through(values, None)[0].tobytes() == values.tobytes()


def test_whole_counts_take_two_bytes_and_keep_their_bits_and_gaps():
    values = np.arange(-2000, 2000, dtype=np.float32).reshape(-1, 2) / 200
    values[100:200, 0] = np.nan
    back, bytes_each = through(values, (0.005, 0.005))
    np.testing.assert_array_equal(back, values)
    assert bytes_each < 2.01


@pytest.mark.parametrize("offset_counts", [0.5, -0.31, 40000])
def test_counts_with_an_offset_take_two_bytes(offset_counts):
    values = ((np.arange(-2000, 2000) + offset_counts) * 0.003).astype(np.float32)[:, None]
    back, bytes_each = through(values, (0.003,))
    np.testing.assert_allclose(back, values, rtol=0, atol=0.003 / 100)
    assert bytes_each < 2.01


@pytest.mark.parametrize("values", [[0.0, 0.0012, 0.005], [-900.0, 900.0, 0.0], [np.inf, 0, 0], [np.nan] * 3])
def test_values_that_are_no_int16_counts_are_not_rounded(values):
    values = np.array(values, np.float32)[:, None]
    np.testing.assert_array_equal(through(values, (0.005,))[0], values)
