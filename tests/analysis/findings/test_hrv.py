import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import welch

from holterdesk.analysis.findings import EpisodeDecision
from holterdesk.analysis.findings.hrv import HF_HZ, LF_HZ, measure_hrv
from holterdesk.evaluation.reference import read_reference


def swaying(seconds, *waves):
    """RR intervals of about 0.8 s that sway by each (amplitude in s, frequency in Hz)."""
    rr_s, now = [], 0.0
    while now < seconds:
        rr_s.append(0.8 + sum(size * np.sin(2 * np.pi * hz * (now + 0.8)) for size, hz in waves))
        now += rr_s[-1]
    return np.array(rr_s)


@pytest.mark.filterwarnings("ignore")
def test_hrv_agrees_with_neurokit_on_a_real_sinus_rhythm(findings_of, data):
    neurokit = pytest.importorskip("neurokit2")
    reference = read_reference(data / "mitdb" / "115")
    findings = findings_of(
        "N" * len(reference.sample),
        np.diff(reference.sample) / reference.fs,
        p_wave=np.ones(len(reference.sample)),
    )
    ours, peaks = findings.hrv, findings.rr.sample
    theirs = neurokit.hrv_time(peaks, sampling_rate=1000).iloc[0]
    assert ours.nn_intervals == len(peaks) - 1
    assert ours.sdnn_ms == pytest.approx(theirs.HRV_SDNN)
    assert ours.rmssd_ms == pytest.approx(theirs.HRV_RMSSD)
    assert ours.pnn50_percent == pytest.approx(theirs.HRV_pNN50, rel=1e-3)
    assert ours.sdann_ms == pytest.approx(theirs.HRV_SDANN5, rel=0.03)
    spectra = [
        neurokit.hrv_frequency(
            peaks[peaks // 300_000 == segment], sampling_rate=1000, normalize=False, interpolation_rate=4
        ).iloc[0]
        for segment in range(6)
    ]
    assert ours.lf_ms2 == pytest.approx(np.mean([each.HRV_LF for each in spectra]), rel=0.1)
    assert ours.hf_ms2 == pytest.approx(np.mean([each.HRV_HF for each in spectra]), rel=0.1)


def test_band_powers_are_the_variances_of_known_waves(findings_of):
    rr_s = swaying(900, (0.04, 0.1), (0.02, 0.25))
    hrv = findings_of("N" * (len(rr_s) + 1), rr_s, p_wave=np.ones(len(rr_s) + 1)).hrv
    assert (hrv.lf_ms2, hrv.hf_ms2) == pytest.approx((40**2 / 2, 20**2 / 2), rel=0.05)


def test_intervals_beside_ectopic_beats_and_steps_across_them_are_left_out(findings_of):
    hrv = findings_of("N" * 41 + "V" + "N" * 41, [0.8] * 40 + [0.5, 1.3] + [1.0] * 40).hrv
    assert (hrv.nn_intervals, hrv.mean_nn_ms, hrv.rmssd_ms, hrv.pnn50_percent) == (80, 900, 0, 0)
    assert hrv.sdann_ms is hrv.lf_ms2 is None


def test_af_and_lost_signal_are_left_out(findings_of):
    decisions = [EpisodeDecision("added", "af", 1000, 40_000)]
    assert (
        findings_of("N" * 100, 1, decisions=decisions, unreadable=[(60_200, 60_400)]).hrv.nn_intervals == 58
    )


def test_holes_do_not_inflate_the_spectrum(findings_of):
    rr_s = swaying(900, (0.04, 0.1), (0.02, 0.25))
    hrv = findings_of(
        "N" * (len(rr_s) + 1), rr_s, p_wave=np.ones(len(rr_s) + 1), unreadable=[(400_000, 440_000)]
    ).hrv
    assert 600 < hrv.lf_ms2 < 850


def test_the_spectrum_is_that_of_one_spline_however_it_is_cut(findings_of, monkeypatch):
    rr_s = np.random.default_rng(0).normal(0.8, 0.05, 1900)
    intervals = findings_of("N" * 1901, rr_s).rr
    time_s, nn_ms = intervals.sample[1:] / intervals.fs, 1000 * intervals.rr_s
    series = CubicSpline(time_s, nn_ms)((np.arange(5 * 1200) / 4).clip(time_s[0], time_s[-1]))
    hz, power = welch(series.reshape(5, -1), 4, np.hanning(600))
    expected = [
        power[:, (hz >= low) & (hz < high)].mean(axis=0).sum() * hz[1] for low, high in (LF_HZ, HF_HZ)
    ]

    for at_once in (1, 2, 64):
        monkeypatch.setattr("holterdesk.analysis.findings.hrv._AT_ONCE", at_once)
        found = measure_hrv(intervals, intervals.clean)
        assert [found.lf_ms2, found.hf_ms2] == pytest.approx(expected, rel=1e-4)
