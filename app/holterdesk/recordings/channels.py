"""Which of a file's channels are ECG leads."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.limits import MIN_FS
from holterdesk.recordings.units import mv_per, says_nothing


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])", re.IGNORECASE)


_SAYS_ECG = re.compile(r"ecg|ekg|экг|心电|心電|ele[ck]tro[ck]ardio", re.IGNORECASE)
_LEAD = _words(r"(?:ml|d|lead)?i{1,3}|a?v[rlf]|m?v\d?r?|v[xyz]|d[123]|mcl\d?|c[mcs]\d+|es|as|ai|lead")
# What recorders derive from the ECG and name after it, as in "ECG heart rate".
_DERIVED = _words(r"hrv?|rri?|ibi|bpm|rate|pulse|status|quality|marker|events?|annotations?|peaks?|off|edr")
_OTHER_SIGNAL = _words(
    r"eeg\w*|emg\w*|eog\w*|egg|eda|gsr|bvp|ppg\w*|pcg|scg|pleth\w*|resp\w*|\w*flow|thor\w*|abd\w*|snor\w*"
    r"|s[pa]?o2|co2|[an]?i?bp|art|pap|cvp|icp|press\w*|temp\w*|acc\w*|gyr\w*|magn?\w?|activity|position"
    r"|chin|leg|loc|roc|sound|light|battery|trigger|label|sync"
)
# Scalp electrodes of the 10-20 system. C3 and C4 also name chest electrodes, but only beside the word ECG.
_SCALP = _words(r"(?:fp|af|fc|cp|po|[fcpto])(?:z|\d{1,2})|e[12]-m[12]")
_ONLY_NUMBERED = re.compile(r"(?:ch|chan|channel|kanal|canal|sig|signal|col|[xyz])?[\W_]*\d*", re.IGNORECASE)


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str  # as the file spells it; empty if it gives none
    fs: float
    description: str = ""  # such as EDF's transducer type


@dataclass(frozen=True)
class Leads:
    """The channels that make the recording, and what to tell the reviewer of the others."""

    indices: list[int]
    names: list[str]
    fs: float
    warnings: list[str]


def choose_leads(name: str, channels: Sequence[Channel], *, presume_ecg: bool) -> Leads:
    """The ECG channels that share one rate.

    `presume_ecg` is for formats that mostly hold ECG: there a name that says nothing is taken for a lead.
    """
    possible = [i for i, channel in enumerate(channels) if not is_other_signal(channel)]
    named = [i for i in possible if is_named_ecg(channels[i])]
    warnings = []
    if named:
        ecg = [i for i in possible if i in named or (presume_ecg and mv_per(channels[i].unit))]
    else:
        ecg = [i for i in possible if presume_ecg or _ONLY_NUMBERED.fullmatch(channels[i].name)]
        warnings.append("No channel is named as ECG, so those that may be are taken for it.")
    if not ecg:
        held = f"It holds {_listed(channels, range(len(channels)))}." if channels else "It holds no signals."
        raise HolterdeskError(f"{name} has no ECG channel. {held}")

    rates = Counter(channels[i].fs for i in ecg)
    fs = max(rates, key=lambda rate: (rate >= MIN_FS, rates[rate], rate))
    indices = [i for i in ecg if channels[i].fs == fs]
    if others := [i for i in range(len(channels)) if i not in ecg]:
        warnings.append(f"Left out as not ECG: {_listed(channels, others)}.")
    if off_rate := [i for i in ecg if i not in indices]:
        warnings.append(f"Left out as not sampled at {fs:g} Hz like the rest: {_listed(channels, off_rate)}.")
    return Leads(indices, distinct_names([channels[i].name for i in indices]), fs, warnings)


def is_named_ecg(channel: Channel) -> bool:
    return bool(_SAYS_ECG.search(f"{channel.name} {channel.description}") or _LEAD.search(channel.name))


def is_other_signal(channel: Channel) -> bool:
    if mv_per(channel.unit) is None and not says_nothing(channel.unit):
        return True
    name = channel.name.replace("_", " ")
    if _DERIVED.search(name):
        return True
    return not _SAYS_ECG.search(name) and bool(_OTHER_SIGNAL.search(name) or _SCALP.search(name))


def distinct_names(names: Sequence[str]) -> list[str]:
    """The names, with a number for each that is empty or repeated."""
    return [
        name if name and names.count(name) == 1 else f"{name or 'ECG'} {position}"
        for position, name in enumerate(names, 1)
    ]


def _listed(channels: Sequence[Channel], indices: Sequence[int], at_most: int = 8) -> str:
    names = ", ".join(channels[i].name[:40] or f"channel {i + 1}" for i in indices[:at_most])
    return names if len(indices) <= at_most else f"{names} and {len(indices) - at_most} more"
