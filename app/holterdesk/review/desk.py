"""What all studies of an open library share: its file, who is working, and how reports get written."""

import getpass
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Protocol

from holterdesk.errors import HolterdeskError
from holterdesk.review.arguments import as_instance
from holterdesk.store.database import Database

ROLES = ("technician", "cardiologist")


@dataclass(frozen=True)
class Reviewer:
    """The name that edits are logged under. This is attribution, not a log-in."""

    name: str
    role: str = "technician"

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise HolterdeskError("A reviewer needs a name.")
        if self.role not in ROLES:
            raise HolterdeskError(f"A reviewer's role is {' or '.join(ROLES)}, not {self.role!r}.")


def as_reviewer(reviewer: object) -> Reviewer:
    return as_instance(reviewer, Reviewer, "the reviewer as a holterdesk.Reviewer(name, role)")


def logged_in_user() -> Reviewer:
    try:
        return Reviewer(getpass.getuser())
    except (OSError, KeyError, ImportError, HolterdeskError):
        return Reviewer("unknown")


class Writers(Protocol):
    """`holterdesk.reports`. It lies above this layer, so `open_library` hands it in."""

    @property
    def PAPERS(self) -> Collection[str]: ...

    @property
    def write_report(self) -> Callable[..., Any]: ...

    @property
    def render_report(self) -> Callable[..., Any]: ...

    @property
    def export_study(self) -> Callable[..., Any]: ...


@dataclass
class Desk:
    database: Database
    writers: Writers
    reviewer: Reviewer
