import pytest

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.channels import Channel, choose_leads


def chosen(*channels, presume_ecg=False):
    return choose_leads("r", [Channel(*each) for each in channels], presume_ecg=presume_ecg).names


@pytest.mark.parametrize(
    "name",
    ["MLII", "aVF", "V", "v6", "V4R", "CM5", "MCL1", "D3", "vx", "ECG_C3", "EKG1-EKG2", "Lead 2", "ЭКГ"],
)
def test_lead_is_found_among_other_voltages(name):
    assert chosen(("Fp1", "uV", 256), ("Chin", "uV", 256), (name, "uV", 256), ("Aux", "mV", 256)) == [name]


@pytest.mark.parametrize(
    ("name", "unit"),
    [("ABP", "mmHg"), ("RESP", "mV"), ("PLETH", "NU"), ("X", "g"), ("Accelerometer_Y", ""), ("EMG I", "uV"),
     ("C3-A2", "uV"), ("ECG HR", ""), ("ECG", "bpm"), ("SpO2", "")],
)  # fmt: skip
def test_other_signal_is_never_taken_for_ecg(name, unit):
    with pytest.raises(HolterdeskError, match="no ECG channel"):
        chosen((name, unit, 256), presume_ecg=True)


def test_numbered_channels_are_leads_when_nothing_is_named():
    assert chosen(("Ch1", "uV", 256), ("Channel 2", "uV", 256), ("Tone", "uV", 256)) == ["Ch1", "Channel 2"]


def test_leads_at_mixed_rates_keep_the_rate_that_most_share():
    assert chosen(("I", "mV", 250), ("II", "mV", 500), ("III", "mV", 250)) == ["I", "III"]
    assert chosen(("I", "mV", 50), ("II", "mV", 500), ("III", "mV", 50)) == ["II"]


def test_leads_of_one_name_are_told_apart():
    assert chosen(("ECG", "mV", 250), ("ECG", "mV", 250)) == ["ECG 1", "ECG 2"]
