"""Trains the published methods, and measures each under its paper's own protocol."""

from pathlib import Path
from typing import Any

from holterdesk.errors import HolterdeskError
from holterdesk.evaluation.papers import chapman, el_saadawy, joshi, lakshminarayan, terma_frft
from holterdesk.evaluation.papers.beat_table import read_beat_table
from holterdesk.evaluation.papers.detectors import score_detector
from holterdesk.evaluation.papers.measures import paper_table, row
from holterdesk.evaluation.splits import DS1, PACED_TRAINING, DataFolder
from holterdesk.methods import DETECTOR_TITLES, load_detector, method_info
from holterdesk.methods.published.catalogue import FEATURES
from holterdesk.methods.published.model import save_models
from holterdesk.progress import Progress, no_progress, part_of

__all__ = ["evaluate_detector", "evaluate_paper", "paper_table", "train_method"]

_PAPERS = {
    "el-saadawy": el_saadawy,
    "joshi": joshi,
    "lakshminarayan": lakshminarayan,
    "terma-frft": terma_frft,
}


def _paper_of(name: str) -> str:
    title = method_info(name).title
    for paper in _PAPERS:
        if name.startswith(paper):
            return paper
    raise HolterdeskError(f"The {title} method comes from no paper. Choose one of: {', '.join(FEATURES)}.")


def train_method(
    name: str,
    data: DataFolder,
    out: Path,
    seed: int = 0,
    progress: Progress = no_progress,
    *,
    floating: bool = False,
) -> Path:
    """Train on the training records of mitdb, write the model into the folder `out`, and return its path.

    `floating` lets Lakshminarayan's feature selection drop features again. "terma-frft" also writes the model
    of the rhythm groups.
    """
    paper = _PAPERS[_paper_of(name)]
    if floating and paper is not lakshminarayan:
        raise HolterdeskError(f"{name} selects no features, so its selection cannot float.")
    path = out / f"{name}.npz"
    try:
        out.mkdir(parents=True, exist_ok=True)
        beats = read_beat_table(FEATURES[name], data, DS1 + PACED_TRAINING, part_of(progress, 0, 0.3))
        progress(0.3, "Training")
        options = {"floating": True} if floating else {}
        models = paper.train(name, beats, seed, part_of(progress, 0.3, 0.7), **options)
        if name == "terma-frft":
            chapman.train_rhythm_groups(data, out, part_of(progress, 0.7, 1))
        save_models(path, models, looks=beats.looks)
    except OSError as error:
        raise HolterdeskError(f"Cannot train {name}: {error.filename}: {error.strerror}.") from error
    return path


def evaluate_paper(
    name: str, data: DataFolder, progress: Progress = no_progress, *, seed: int = 0
) -> dict[str, Any]:
    """All the trials of the paper that `name` comes from, ready for JSON. Its models are fitted anew."""
    paper = _paper_of(name)
    rows = _PAPERS[paper].evaluate(data, seed, progress)
    return {
        "method": paper,
        "title": method_info(paper).citation,
        "protocol": _PAPERS[paper].PROTOCOL,
        "rows": rows,
    }


def evaluate_detector(name: str, data: DataFolder, progress: Progress = no_progress) -> dict[str, Any]:
    """A detector's figures, in the form of `evaluate_paper`."""
    measured = score_detector(load_detector(name), data, progress)
    protocol = ["All 48 mitdb records, lead II alone, without their first 5 minutes and flutter."]
    return {
        "detector": name,
        "title": DETECTOR_TITLES[name],
        "protocol": protocol,
        "rows": [row("QRS", measured)],
    }
