"""`holterdesk benchmark`: speed and memory, beside the peers and the targets."""

import argparse
import json
import os
import platform
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from holterdesk.cli.options import add_data_option
from holterdesk.cli.terminal import warn
from holterdesk.cli.window import has_screen
from holterdesk.errors import HolterdeskError
from holterdesk.evaluation import benchmark
from holterdesk.evaluation.benchmark import Seconds, Stored, in_fresh_process
from holterdesk.evaluation.splits import DataFolder

_PARTS = ("day", "twelve-leads", "ten-days", "window", "window-week", "worklist", "clinic")
# The window's figures that are shown: their names in `run_window_benchmark`, titles and targets.
_WINDOW_FIGURES = {
    "launch_s": ("launch to window, s", 1.5),
    "first_strip_s": ("first strip after choosing a file, s", 2),
    "open_s": ("open the study, s", 1),
    "scroll_median_ms": ("scroll, median ms", 16),
    "scroll_p99_ms": ("scroll, 99th percentile ms", 33),
    "scroll_beside_analysis_p99_ms": ("scroll beside an analysis, 99th percentile ms", 50),
    "next_question_median_ms": ("key to next question, median ms", 100),
    "next_question_worst_ms": ("key to next question, worst ms", None),
    "adapted_labels_median_ms": ("key to adapted labels, median ms", 1000),
    "adapted_labels_worst_ms": ("key to adapted labels, worst ms", None),
    "relabel_worst_ms": ("relabel 10,000 beats, slowest view, ms", 150),
    "memory_mb": ("peak memory, MB", 700),
}
# The other targets are set for a day alone.
_WEEK_TARGETS = ("launch", "scroll", "relabel")
_WEEK_RELABEL_MS = 300
# Of our time against a peer's.
_MOST_RATIO = 1.2


class Measurement(NamedTuple):
    name: str
    value: float
    target: float | None = None  # at most


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_option(parser)
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS, help="measure just these")
    parser.add_argument("--hours", type=float, default=24, help="the length of a day, for a quick trial")
    parser.add_argument("--minutes", type=float, default=5, help="how long the simulated clinic works")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def run(args: argparse.Namespace) -> int:
    if not 0.1 <= args.hours <= 72:
        raise HolterdeskError("--hours must lie between 0.1 and 72.")
    setting = (
        f"{args.hours:g} h of two leads at {benchmark.FS} Hz, joined from the mitdb records; "
        f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}"
    )
    if not args.json:
        print(f"{setting}\n{'':<58}{'Measured':>10}{'Target':>10}")
    figures = []
    with TemporaryDirectory() as folder:
        for figure in _measure(DataFolder(args.data), Path(folder), args.hours, args.minutes, args.only):
            figures.append(figure._asdict())
            if not args.json:
                target = "" if figure.target is None else f"{figure.target:>10,.2f}"
                missed = "  missed" if figure.target is not None and figure.value > figure.target else ""
                print(f"{figure.name:<58}{figure.value:>10,.2f}{target}{missed}", flush=True)
    if args.json:
        print(json.dumps({"setting": setting, "figures": figures}, indent=2))
    return 0


def _measure(
    data: DataFolder, folder: Path, hours: float, minutes: float, parts: list[str]
) -> Iterator[Measurement]:
    def analysed(days: int, n_leads: int = 2, best: bool = False) -> tuple[Path, Stored]:
        record = benchmark.write_joined_record(data, days * hours, folder / f"days{days}x{n_leads}", n_leads)
        time = benchmark.best_analysis if best else partial(in_fresh_process, benchmark.time_analysis)
        return record, time(record, record.with_suffix(".sqlite"))

    record, day = analysed(1, best="day" in parts)
    if "day" in parts:
        yield from _day_figures(record, day)
    if "twelve-leads" in parts:
        twelve = analysed(1, 12)[1]
        yield Measurement(
            "Twelve leads: import / that of two leads", twelve.seconds.wall / day.seconds.wall, 2
        )
    if "ten-days" in parts:
        _, ten_days = analysed(10)
        yield Measurement("Ten days: import, s", ten_days.seconds.wall, 12 * day.seconds.wall)
        yield Measurement("Ten days: peak memory, MB", ten_days.memory_mb, 1200)
    if "worklist" in parts or "clinic" in parts:
        yield from _server_figures(parts, day, folder, minutes)
    for part, title in (("window", "Day"), ("window-week", "Week")):
        if part in parts and not has_screen():
            warn(f"The part {part!r} needs a screen. A virtual one will do: xvfb-run holterdesk benchmark")
        elif part in parts:
            yield from _window_figures(title, day if part == "window" else analysed(7)[1], record)


def _server_figures(parts: list[str], day: Stored, folder: Path, minutes: float) -> Iterator[Measurement]:
    from holterdesk.evaluation import clinic_benchmark, throwaway_server

    if throwaway_server.find_pg_ctl() is None:
        warn(f"The parts 'worklist' and 'clinic' start a server. {throwaway_server.NOT_INSTALLED}")
        return
    with throwaway_server.ThrowawayServer(loopback=True) as server:
        if "worklist" in parts:
            yield from map(Measurement._make, clinic_benchmark.worklist_figures(server, day, folder))
        if "clinic" in parts:
            yield from map(Measurement._make, clinic_benchmark.clinic_figures(server, day, 60 * minutes))


def _day_figures(record: Path, day: Stored) -> Iterator[Measurement]:
    def both(title: str, seconds: Seconds) -> list[Measurement]:
        return [
            Measurement(f"{title}, s", seconds.wall),
            Measurement(f"{title}, processor s", seconds.processor),
        ]

    times = in_fresh_process(benchmark.time_detectors, record)
    for peer, title, ours_title, ours in (
        ("sleepecg", "sleepecg, both leads", "Day: detect_beats", times["holterdesk"]),
        ("neurokit2", "NeuroKit2, clean and find peaks", "Day: whole import", day.seconds),
    ):
        yield from both(ours_title, ours)
        if peer in times:
            yield from both(title, times[peer])
            yield Measurement(
                f"{ours_title} / {title.partition(',')[0]}", ours.wall / times[peer].wall, _MOST_RATIO
            )
        else:
            warn(f"A peer is missing, and so is its target: pip install {peer}")
    yield Measurement("Day: peak memory, MB", day.memory_mb, 500)
    yield Measurement("Day: library file, MB", day.library.stat().st_size / 2**20)
    yield Measurement(
        "Day: relabel 10,000 beats, with the summary, ms",
        1000 * in_fresh_process(benchmark.time_relabelling, day).wall,
        150,
    )
    yield Measurement("Day: report, s", in_fresh_process(benchmark.time_report, day).wall, 3)


def _window_figures(title: str, stored: Stored, other_record: Path) -> Iterator[Measurement]:
    from holterdesk.ui.benchmark import run_window_benchmark

    figures = run_window_benchmark(stored.library, stored.study_id, other_record)
    for key, (name, target) in _WINDOW_FIGURES.items():
        applies = title == "Day" or key.startswith(_WEEK_TARGETS)
        target = _WEEK_RELABEL_MS if (title, key) == ("Week", "relabel_worst_ms") else target
        yield Measurement(f"{title} window: {name}", figures[key], target if applies else None)
