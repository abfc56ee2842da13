"""The papers' own measures, in %, and the table that sets them beside the papers' figures."""

from typing import Any

import numpy as np

from holterdesk.analysis.labels import CLASSES
from holterdesk.evaluation.papers.beat_table import paper_classes
from holterdesk.evaluation.scoring import Tally

Row = dict[str, Any]


def row(
    trial: str, measured: dict[str, float | None], paper: dict[str, float] | None = None, note: str = ""
) -> Row:
    rounded = {name: None if value is None else round(float(value), 2) for name, value in measured.items()}
    return {"trial": trial, "measured": rounded, "paper": paper or {}, "note": note}


def accuracies(truth: np.ndarray, called: np.ndarray) -> dict[str, float | None]:
    """The share that is right, and the mean of that share over the classes that occur."""
    right = truth == called
    by_class = [right[truth == each].mean() for each in np.unique(truth)]
    return {"overall": 100 * right.mean(), "class average": 100 * float(np.mean(by_class))}


def fusion_rows(
    trial: str, truth: np.ndarray, called: list[np.ndarray], paper: list[dict[str, float]]
) -> list[Row]:
    """Each lead alone, then the beats on which both agree."""
    agreed = called[0] == called[1]
    fused = {**accuracies(truth[agreed], called[0][agreed]), "rejected": 100 * (1 - agreed.mean())}
    measured = {
        "lead 1": accuracies(truth, called[0]),
        "lead 2": accuracies(truth, called[1]),
        "fused": fused,
    }
    return [
        row(f"{trial}, {name}", measured[name], theirs) for name, theirs in zip(measured, paper, strict=True)
    ]


def both_sides(name: str, tally: Tally) -> dict[str, float | None]:
    return {f"{name} Se": tally.sensitivity, f"{name} +P": tally.predictivity}


def ectopic_measures(truth: np.ndarray, called: np.ndarray) -> dict[str, float | None]:
    """S against all other beats, then V against all others, from symbols."""
    theirs, ours = paper_classes(truth), paper_classes(called)
    measures: dict[str, float | None] = {}
    for name in "SV":
        real, said = theirs == CLASSES.index(name), ours == CLASSES.index(name)
        hits = (real & said).sum()
        measures |= both_sides(name, Tally(hits, real.sum() - hits, hits, said.sum() - hits))
    return measures


def paper_table(result: dict[str, Any]) -> str:
    """The result of `evaluate_paper` or `evaluate_detector` as plain text."""
    width = max(len(each["trial"]) for each in result["rows"])
    lines = [result["title"], *result["protocol"], "", f"{'':{width}}  {'%':14}{'Measured':>9}{'Paper':>8}"]
    for each in result["rows"]:
        for index, (name, value) in enumerate(each["measured"].items()):
            ours, theirs = ("-" if x is None else f"{x:.2f}" for x in (value, each["paper"].get(name)))
            lines.append(f"{'' if index else each['trial']:{width}}  {name:14}{ours:>9}{theirs:>8}")
        if each["note"]:
            lines.append(f"  ({each['note']})")
    return "\n".join(lines)
