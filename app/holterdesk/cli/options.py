"""Options that several commands share."""

import argparse
import os
from pathlib import Path

import holterdesk
from holterdesk.errors import HolterdeskError


def add_library_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--library", type=Path, metavar="FILE", help="the library (default: your own)")


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=int, metavar="STUDY", help="its id, as `holterdesk list` shows it")
    add_library_option(parser)
    parser.add_argument("--anonymous", action="store_true", help="leave out the patient's identity")
    add_overwrite_option(parser)


def add_overwrite_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace a file that exists")


def add_data_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=Path(os.environ.get("HOLTERDESK_DATA", "../shared/data")),
        metavar="DIR",
        help="the folder of the public databases (default: $HOLTERDESK_DATA, or else ../shared/data)",
    )


def library_path(args: argparse.Namespace) -> Path:
    return args.library or holterdesk.default_library_path()


def open_existing_library(args: argparse.Namespace) -> "holterdesk.Library":
    """For commands that only read: a mistyped name must not leave an empty library behind."""
    path = library_path(args)
    if not path.exists():
        raise HolterdeskError(f"There is no library at {path}. `holterdesk analyze` creates one.")
    return holterdesk.open_library(path)
