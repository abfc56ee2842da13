import numpy as np
import pytest
import pywt
from scipy.signal import lfilter

from holterdesk.analysis.spans import no_spans
from holterdesk.methods.published import el_saadawy, joshi, lakshminarayan, terma
from holterdesk.methods.published.intervals import rr_intervals
from holterdesk.methods.published.terma_frft import autoregressive_terms
from holterdesk.methods.published.wavelets import db8_matrix
from holterdesk.recordings.recording import Patient

PEAKS = np.arange(360, 7000, 300)


def waves(*shapes):
    """A Gaussian wave for each (samples from the R peak, width, mV), at every one of PEAKS."""
    away = np.arange(7400)[:, None] - PEAKS
    return sum(mv * np.exp(-0.5 * ((away - at) / width) ** 2).sum(axis=1) for at, width, mv in shapes)


def context(module, rr_s):
    sample = np.rint(np.cumsum([0, *rr_s]) * 360).astype(int)
    return module.FEATURES.context(rr_intervals(sample, 360, no_spans()), Patient())


def test_no_interval_spans_unreadable_signal():
    rr = rr_intervals(np.array([0, 100, 200, 600, 700]), 100, np.array([[250, 550]]))
    assert rr.before.tolist() == rr.after.tolist() == [1] * 5


def test_the_wavelet_matrix_gives_the_114_coefficients():
    segment = np.random.default_rng(0).normal(size=300)
    bands = pywt.wavedec(segment, "db8", level=4)[:3]
    assert [len(band) for band in bands] == [32, 32, 50]
    np.testing.assert_allclose(segment @ db8_matrix(), np.concatenate(bands), atol=1e-5)


def test_a_dynamic_segment_takes_a_third_and_two_thirds_of_the_longer_interval():
    length = context(el_saadawy, [0.5, 1.25])[[1]]
    [segment] = el_saadawy.dynamic_segments(np.arange(2000.0), np.array([1000]), length)
    np.testing.assert_allclose(segment[[0, 100, -1]], [1000 - 150, 1000, 1000 + 300 - 1.5])


def test_joshis_rr_means_look_only_back():
    steady, changed = context(joshi, [1] * 40), context(joshi, [1] * 20 + [0.5] * 20)
    assert (steady[:21, 2:] == changed[:21, 2:]).all()
    assert changed[-1, 2] < changed[-1, 3] < 1


def test_early_beats_do_not_shorten_the_interval_that_they_are_measured_by():
    normalised = context(lakshminarayan, [1, 0.6, 0.6, 0.6] * 30)[1:, 4]
    np.testing.assert_allclose(normalised, [1, 0.6, 0.6, 0.6] * 30)


def test_the_31_features_tell_a_wide_beat_without_p_from_a_normal_one_through_wander_and_mains():
    time = np.arange(7400) / 360
    noise = 1 + 0.2 * np.sin(2 * np.pi * 0.05 * time) + 0.3 * np.sin(2 * np.pi * 60 * time)

    def features(*shapes):
        rr = context(lakshminarayan, np.diff(PEAKS) / 360)
        rows = lakshminarayan.FEATURES.describe(waves(*shapes) + noise, PEAKS, rr)
        return dict(zip(lakshminarayan.NAMES, np.median(rows, axis=0), strict=True))

    normal, wide = features((-55, 7, 0.2), (0, 5, 1), (90, 14, 0.3)), features((0, 11, -2), (90, 14, 0.3))
    assert len(normal) == 31
    assert (normal["P flag"], wide["P flag"]) == (1, 0)
    assert 0.06 < normal["QRS duration"] < 0.12 < wide["QRS duration"]
    assert normal["R amplitude"] == pytest.approx(1, abs=0.15)
    assert wide["R amplitude"] < -1.5


@pytest.mark.parametrize("order", [0.01, 0.3])
def test_the_fractional_transform_turns_a_pulse_in_time_and_frequency(order):
    axis = (np.arange(1024) - 512) / 32
    time, frequency, angle = 3, 5, order * np.pi / 2
    pulse = np.exp(-np.pi * (axis - time) ** 2 + 2j * np.pi * frequency * axis)
    turned = np.exp(-np.pi * (axis - time * np.cos(angle) - frequency * np.sin(angle)) ** 2)
    np.testing.assert_allclose(np.abs(terma.fractional_fourier(pulse, order)), turned, atol=1e-4)


@pytest.mark.parametrize(("hz", "kept"), [(0.05, 0), (8, 1), (60, 0)])
def test_denoising_keeps_only_the_band_of_the_waves(hz, kept):
    tone = np.sin(2 * np.pi * hz * np.arange(36000) / 360)
    assert terma.denoise(tone)[5000:-5000].std() / tone.std() == pytest.approx(kept, abs=0.1)


def test_p_and_t_peaks_are_found_where_they_were_put():
    lead, rr = waves((-58, 7, 0.15), (0, 4, 1), (100, 14, 0.3)), np.full(len(PEAKS), 300 / 360)
    pr, rt = terma.find_p_and_t(terma.denoise(lead), PEAKS, rr, rr)
    np.testing.assert_allclose(pr, 58, atol=6)
    np.testing.assert_allclose(rt, 100, atol=6)


def test_autoregressive_terms_recover_the_process():
    process = lfilter([1], [1, -0.9, 0.5], np.random.default_rng(0).normal(size=50000))
    np.testing.assert_allclose(autoregressive_terms(process[None]), [[0.9, -0.5, 0, 0]], atol=0.02)
