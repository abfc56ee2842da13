"""Downloading one record from PhysioNet, or a mirror of it: the program's only use of the network."""

import hashlib
import re
import shutil
import ssl
import tempfile
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote, urlsplit
from urllib.request import urlopen

import certifi
import platformdirs

from holterdesk.errors import HolterdeskError
from holterdesk.progress import Progress, no_progress, part_of
from holterdesk.recordings.wfdb.header import ABSENT, MAX_HEADER_BYTES, read_header

PHYSIONET_ADDRESS = "https://physionet.org/files"
# Most databases have only this version.
FIRST_VERSION = "1.0.0"
TIMEOUT_S = 15

_NAME = re.compile(r"\w[\w.+-]*(?:/\w[\w.+-]*)*", re.ASCII)


class _NotFound(HolterdeskError):
    pass


def download_record(
    database: str,
    record: str,
    *,
    address: str = PHYSIONET_ADDRESS,
    cache: Path | None = None,
    progress: Progress = no_progress,
) -> Path:
    """The header of a record, fetched with its signal files and reference labels unless it is in the cache.

    `database` is a name such as "mitdb", or with a version "ptb-xl/1.0.3". A failed or cancelled download
    leaves none of its files behind.
    """
    database, record = database.strip().strip("/"), record.strip().removesuffix(".hea")
    address = address.strip().rstrip("/")
    for kind, name, example in (("database", database, "mitdb"), ("record", record, "208")):
        if not _NAME.fullmatch(name):
            raise HolterdeskError(f"{name!r} is not the name of a {kind}; an example is {example}.")
    if not re.fullmatch(r"https?://[^\s/?#]+[^\s?#]*", address):
        raise HolterdeskError(f"{address!r} is not a web address: it must start with https:// or http://.")
    if "/" not in database:
        database = f"{database}/{FIRST_VERSION}"

    root = cache or platformdirs.user_cache_path("holterdesk", appauthor=False) / "physionet"
    header = root / hashlib.sha256(address.encode()).hexdigest()[:12] / database / f"{record}.hea"
    try:
        if _is_whole(header):
            return header
        root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=root) as staging:
            source = f"{address}/{database}/{record}".rpartition("/")[0]
            _fetch_record(source, Path(staging, header.name), progress)
            # The header comes last, so that its presence shows that the rest is there.
            files = [file for file in Path(staging).rglob("*") if file.is_file()]
            for file in sorted(files, key=lambda file: file.name == header.name):
                target = header.parent / file.relative_to(staging)
                target.parent.mkdir(parents=True, exist_ok=True)
                file.replace(target)
    except _NotFound as error:
        raise HolterdeskError(
            f"{error} Check the database, {database}, and the record, {record}. "
            "Another version is given as name/version."
        ) from None
    except OSError as error:
        raise HolterdeskError(f"The download cannot be saved in {root}: {error.strerror or error}.") from None
    return header


def _named_files(path: Path) -> list[Path]:
    header = read_header(path)
    names = [line.file for line in header.signals if line.file != ABSENT]
    names += [f"{name}.hea" for name, _ in header.segments if name != ABSENT]
    return [header.locate(name) for name in dict.fromkeys(names)]


def _segments_and_signals(header: Path) -> tuple[list[Path], list[Path]]:
    named = _named_files(header)
    return (named, []) if read_header(header).segments else ([], named)


def _is_whole(header: Path) -> bool:
    try:
        segments, signals = _segments_and_signals(header)
        signals += [file for segment in segments for file in _named_files(segment)]
    except HolterdeskError:
        return False
    return all(file.is_file() for file in signals)


def _fetch_record(source: str, header: Path, progress: Progress) -> None:
    def fetch(file: Path, progress: Progress, limit: int | None = None) -> None:
        _fetch(f"{source}/{quote(file.relative_to(header.parent).as_posix())}", file, progress, limit)

    fetch(header, part_of(progress, 0, 0), MAX_HEADER_BYTES)
    segments, signals = _segments_and_signals(header)
    for segment in segments:
        fetch(segment, part_of(progress, 0, 0), MAX_HEADER_BYTES)
        signals += _named_files(segment)
    signals = list(dict.fromkeys(signals))
    for done, file in enumerate(signals):
        fetch(file, part_of(progress, done / len(signals), (done + 1) / len(signals)))
    try:
        fetch(header.with_suffix(".atr"), part_of(progress, 1, 1))
    except _NotFound:
        progress(1, "Downloaded")  # many records have no reference labels


def _fetch(url: str, file: Path, progress: Progress, limit: int | None) -> None:
    step = f"Downloading {file.name}"
    progress(0, step)
    file.parent.mkdir(parents=True, exist_ok=True)
    limit = limit or shutil.disk_usage(file.parent).free
    try:
        host = urlsplit(url).hostname
        response = urlopen(url, timeout=TIMEOUT_S, context=_trust() if url.startswith("https") else None)
    except HTTPError as error:
        error.close()
        if error.code == 404:
            raise _NotFound(f"{file.name} was not found at {host}.") from None
        why = (
            "Restricted databases cannot be opened from here."
            if error.code in (401, 403)
            else "Try again later."
        )
        raise HolterdeskError(f"{host} refused to send {file.name} (HTTP {error.code}). {why}") from None
    except ValueError:
        raise HolterdeskError(f"{url!r} is not a valid web address.") from None
    except (OSError, HTTPException) as error:
        raise HolterdeskError(
            f"Cannot reach {host}: this computer seems to be offline, or the address is wrong "
            f"({getattr(error, 'reason', error)}). Records that were downloaded before still open."
        ) from None

    broken = HolterdeskError(f"The connection to {host} broke while {file.name} was downloading. Try again.")
    with response, file.open("wb") as out:
        expected, received = response.length, 0
        while True:
            if max(expected or 0, received) > limit:
                raise HolterdeskError(f"{file.name} is too large: there is room for {limit / 1e6:,.0f} MB.")
            try:
                chunk = response.read1(1 << 16)
            except (OSError, HTTPException):
                raise broken from None
            if not chunk:
                break
            received += out.write(chunk)
            progress(received / expected if expected else 0, step)
    if expected is not None and received < expected:
        raise broken


def _trust() -> ssl.SSLContext:
    """The system's certificates, which hold a clinic's own, and certifi's for a bundle that finds none."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context
