"""What the lines above the samples say: column names and units, the rate, the start and the patient."""

import json
import re
import unicodedata
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.placeholders import known
from holterdesk.recordings.recording import Patient
from holterdesk.recordings.text.layout import Layout
from holterdesk.recordings.text.moments import CLOCK, DAY_S, around, clock_seconds, parse_day
from holterdesk.recordings.text.table import PADDING
from holterdesk.recordings.units import Calibration, mv_per

_RATE_KEY = re.compile(r"sampl\w*[ _-]?(rate|freq)|abtast|chantillonn|muestreo|^(fs|rate|frequency)\b", re.I)
_NOT_THE_RATE = re.compile(r"filt|pass|notch|mains|line|band|heart|pulse", re.I)
_UNIT_IN_NAME = re.compile(
    r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:[_/ ]|\bin )([mµμun]?V|[mµμun]?s|mv|uv|sec))"
)
# The mV between the lowest and the highest count: the supply voltage over the ECG sensor's gain.
_BITALINO_SPAN_MV = 3300 / 1100
_BIOSIGNALSPLUX_SPAN_MV = 3000 / 1019


@dataclass(frozen=True)
class Column:
    name: str = ""
    unit: str = ""
    counts: Calibration | None = None  # where the numbers are a known device's raw counts


@dataclass
class Preamble:
    columns: list[Column]
    format: str = "Text"
    fs: float | None = None
    start_date: date | None = None
    start_time: time | None = None
    patient: Patient = field(default_factory=Patient)


def read_preamble(layout: Layout, name: str) -> Preamble:
    lines = [line for line in layout.preamble if line.strip(PADDING + ",;|#")]
    if lines and "opensignals" in lines[0].lower():
        return _opensignals(lines, len(layout.rows[0]), name)
    found = Preamble(_headings(layout, lines))
    for line in lines:
        _read_fact(line, found)
    return found


def _headings(layout: Layout, lines: list[str]) -> list[Column]:
    """The columns, from the last lines that name them and give their units, which are taken off `lines`."""
    width, used = len(layout.rows[0]), layout.number_columns

    def last_row() -> list[str] | None:
        line = unicodedata.normalize("NFKC", lines[-1]).lstrip("#% ") if lines else ""
        if layout.separator == " ":  # keep "ECG (mV)" together
            line = re.sub(r"\s+(?=[(\[])", "", line)
        cells = layout.cells_of(line)
        if len(cells) == width - 1 and used[0] == 0 and used[-1] == width - 1 and width > 2:
            cells.insert(0, "")  # R writes no name above its row numbers
        cells += [""] * (width - len(cells))
        is_fact = re.search(r"[:=,;\t]|\d\s*(hz|hertz)", cells[0], re.I) and not cells[0].lower().startswith(
            ("h", "(")
        )
        is_title = width == 1 and len(cells[0].split()) > 4
        named = all(cells[i] for i in used[1:] or used) and not any(cells[width + 1 :])
        return cells[:width] if named and not is_fact and not is_title else None

    units = [""] * width
    row = [cell.strip("()[]") for cell in last_row() or []]
    # V alone is also the name of a lead, so it is a unit only below another heading.
    if row and any(mv_per(cell) or cell == "-" for cell in row) and (len(lines) > 1 or "V" not in row):
        lines.pop()
        if last_row() or "V" not in row:
            units = [cell.strip("-") for cell in row]
        else:
            lines.append((layout.separator or "").join(row))
    names = [""] * width
    if (headings := last_row()) and not _RATE_KEY.search(headings[0]):
        names = headings
        lines.pop()
    columns = []
    for heading, unit in zip(names, units, strict=True):
        if (split := _UNIT_IN_NAME.fullmatch(heading[:200])) and _is_unit(split):
            heading, unit = split[1], unit or split[2] or split[3]
        columns.append(Column(heading, unit))
    return columns


def _is_unit(split: re.Match[str]) -> bool:
    """False for the names of leads, as in "ECG (II)", "ECG (chest)" and "Lead V"."""
    if split[3]:
        return split[3] != "V" or split[0][-2] != " "
    inside = split[2]
    if mv_per(inside) or re.search(r"sec|min|milli|micro|mmhg|ohm|deg|count", inside, re.I):
        return True
    return not re.fullmatch(r"(lead |ch)?(ML)?(I{1,3}|aV[RLF]|V?\d+|[XYZ])|[a-z ]{4,}|", inside, re.I)


def _read_fact(line: str, found: Preamble) -> None:
    """Take what one line such as "Sample Rate,513.625 hertz" says."""
    line = line.strip(PADDING + "#%,;")[:300]
    key, value = (part.strip(PADDING) for part in [*re.split(r"[,;\t:=]+", line, maxsplit=1), ""][:2])
    key = key.lower()
    in_hertz = re.search(r"(\d+(?:[.,]\d+)?)[\s,;\"]*(k?)(?:hz|hertz)", line, re.I)
    if _RATE_KEY.search(key) and (rate := in_hertz or re.search(r"(\d+(?:[.,]\d+)?)()", line)):
        found.fs = _hertz(rate)
    elif in_hertz and found.fs is None and not _NOT_THE_RATE.search(line) and _hertz(in_hertz) > 60:
        found.fs = _hertz(in_hertz)
    elif mv_per(value) and key not in ("lead", "channel"):
        found.columns = [replace(column, unit=column.unit or value) for column in found.columns]
    elif key in ("lead", "ableitung", "dérivation", "derivación") and len(found.columns) == 1:
        found.columns = [replace(found.columns[0], name=value.split(" ")[-1])]
    elif key in ("name", "patient", "patient name"):
        found.patient = replace(found.patient, name=known(value))
    elif key in ("patient id", "subject id"):
        found.patient = replace(found.patient, identifier=known(value))
    elif key in ("sex", "gender") and value[:1].upper() in ("F", "M"):
        found.patient = replace(found.patient, sex=value[0].upper())
    elif re.search(r"birth|geburt|naissance|nacimiento|^dob$", key):
        day = parse_day(value)
        found.patient = replace(found.patient, birth_date=day.certain if day else None)
    elif re.search(r"record|start|aufzeichn|enregistr|registro|^date|^time$", key):
        _read_start(value, found)
    elif value.startswith("Watch"):
        found.format = "Apple Watch"


def _hertz(rate: re.Match[str]) -> float:
    # No recorder runs at 1.024 Hz: that comma groups thousands.
    number = re.sub(r"^(\d\d?)[.,](\d{3})$", r"\1\2", rate[1]) if not rate[2] else rate[1]
    return float(number.replace(",", ".")) * (1000 if rate[2] else 1)


def _read_start(text: str, found: Preamble) -> None:
    clock = CLOCK.search(text)
    if day := parse_day(around(clock) if clock else text):
        found.start_date = day.certain
    if clock and clock_seconds(clock) < DAY_S:
        found.start_time = (datetime.min + timedelta(seconds=clock_seconds(clock))).time()


def _opensignals(lines: list[str], width: int, name: str) -> Preamble:
    """The second line is JSON that describes each device; the devices' columns stand side by side."""
    try:
        devices = sorted(json.loads(lines[1].lstrip("# ")).values(), key=lambda each: each.get("position", 0))
        found = Preamble([column for device in devices for column in _device_columns(device)], "OpenSignals")
        found.fs = float(devices[0]["sampling rate"])
        _read_start(f"{devices[0].get('date', '')} {devices[0].get('time', '')}", found)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise HolterdeskError(f"{name} has a damaged OpenSignals header.") from None
    if len(found.columns) not in (width, width - 1):
        raise HolterdeskError(f"{name} has {width} columns, but its header names {len(found.columns)}.")
    found.columns += [Column("nothing")] * (width - len(found.columns))
    return found


def _device_columns(device: dict) -> list[Column]:
    sensors = [str(sensor) for sensor in device["sensor"]]
    n_digital = len(device["column"]) - len(sensors)
    # I1 and DI are switches, whatever they sound like.
    columns = [Column(f"{heading} (digital)", "switch") for heading in device["column"][:n_digital]]
    span_mv = _BITALINO_SPAN_MV if "bitalino" in device.get("device", "") else _BIOSIGNALSPLUX_SPAN_MV
    bits = device.get("resolution", [])[-len(sensors) :]
    for i, (sensor, label) in enumerate(zip(sensors, device["column"][n_digital:], strict=True)):
        if not sensor.upper().startswith("ECG"):
            columns.append(Column(f"{sensor} {label}", "" if sensor in ("RAW", "CUSTOM") else "other"))
        elif device.get("convertedValues"):
            columns.append(Column(f"ECG {label}", "mV"))
        else:
            full = 2 ** min(max(int(bits[i]), 1), 32) if bits else 0
            columns.append(
                Column(f"ECG {label}", "", Calibration(full / 2, full / span_mv) if full else None)
            )
    return columns
