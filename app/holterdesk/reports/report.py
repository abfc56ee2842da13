"""The report of a study, as PDF bytes or as a file."""

from pathlib import Path
from typing import NamedTuple

from holterdesk.errors import HolterdeskError
from holterdesk.progress import Progress, no_progress
from holterdesk.reports.particulars import particulars_of
from holterdesk.review import Study
from holterdesk.store.files import whole_file

# Width and height in points.
PAPERS = {"A4": (595.2756, 841.8898), "Letter": (612.0, 792.0)}


class Rendered(NamedTuple):
    pdf: bytes
    warnings: list[str]  # sentences on what could not be printed as given


def render_report(
    study: Study,
    *,
    paper: str | None = None,
    full_disclosure: bool = False,
    anonymous: bool = False,
    progress: Progress = no_progress,
) -> Rendered:
    """Typeset the study as it is now. Without `paper`, the library's setting decides."""
    from holterdesk.reports.pdf.document import typeset

    study = study.snapshot()
    size = _page_size(study.settings.paper if paper is None else paper)
    return Rendered(*typeset(study, particulars_of(study, anonymous), size, full_disclosure, progress))


def render_first_page(study: Study) -> bytes:
    """For a preview, which need not wait for the strips."""
    from holterdesk.reports.pdf.document import typeset_first_page

    study = study.snapshot()
    return typeset_first_page(study, particulars_of(study, False), _page_size(study.settings.paper))


def current_report(
    study: Study,
    *,
    paper: str | None = None,
    full_disclosure: bool = False,
    anonymous: bool = False,
    progress: Progress = no_progress,
) -> Rendered:
    """As `render_report`, but of a signed study the very PDF that was signed, unless an option is given."""
    if study.signoff.locked and paper is None and not (full_disclosure or anonymous):
        return Rendered(study.signoff.pdf(), [])
    return render_report(
        study, paper=paper, full_disclosure=full_disclosure, anonymous=anonymous, progress=progress
    )


def write_report(
    study: Study,
    path: str | Path,
    *,
    paper: str | None = None,
    full_disclosure: bool = False,
    anonymous: bool = False,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> list[str]:
    """Write `current_report` to `path`, whole or not at all, and return its warnings."""
    with whole_file(path, overwrite) as draft:
        report = current_report(
            study, paper=paper, full_disclosure=full_disclosure, anonymous=anonymous, progress=progress
        )
        draft.write_bytes(report.pdf)
    return report.warnings


def _page_size(paper: str) -> tuple[float, float]:
    if (size := PAPERS.get(str(paper).capitalize())) is None:
        raise HolterdeskError(f"There is no paper size {paper!r}. Choose {' or '.join(PAPERS)}.")
    return size
