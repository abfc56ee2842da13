"""A large worklist on both stores, and a simulated clinic whose throwaway server is killed at work."""

import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import select

import holterdesk
from holterdesk.evaluation.benchmark import Stored, best_seconds
from holterdesk.evaluation.throwaway_server import ThrowawayServer
from holterdesk.progress import no_progress
from holterdesk.review import Library, LibraryError
from holterdesk.review.copying import whole_study
from holterdesk.review.journal import Journal
from holterdesk.review.library import desk_of, make_resident
from holterdesk.review.worklist import count_studies
from holterdesk.store import tables
from holterdesk.store.listings import Selection
from holterdesk.store.transfer import add_study

Measured = tuple[str, float, float | None]  # a name, its value and its target
WORKLIST_STUDIES, PAGE_ROWS = 20_000, 200
REVIEWERS, IMPORTERS, KILLS = 8, 2, 2
# A quick reviewer's pace, and an importer's. Importers store a day that is already analysed, since in a
# clinic the analysis runs on other computers than the server.
EDIT_EVERY_S, IMPORT_EVERY_S = 2.0, 25.0
OUTAGE_S = 5.0


def worklist_figures(server: ThrowawayServer, day: Stored, folder: Path) -> Iterator[Measured]:
    """One real day, and rows like its own for the other studies."""
    for title, location in (
        ("File", str(folder / "worklist.sqlite")),
        ("Server", server.new_database("worklist")),
    ):
        with holterdesk.open_library(location) as library:
            study_id = _store_day(library, day)
            _fill_worklist(library, study_id)

        def open_worklist(search: str, location: str = location) -> None:
            with holterdesk.open_library(location) as library:
                library.studies(search, urgent_first=True, limit=PAGE_ROWS)
                count_studies(desk_of(library).database, Selection(search))

        def open_day(location: str = location, study_id: int = study_id) -> None:
            with holterdesk.open_library(location) as library:
                _ = make_resident(library.study(study_id), no_progress).findings.summary

        yield (
            f"{title}: open a worklist of 20,000, ms",
            1000 * best_seconds(partial(open_worklist, "")).wall,
            300,
        )
        yield (
            f"{title}: open and search it, ms",
            1000 * best_seconds(partial(open_worklist, "patient 1234")).wall,
            300,
        )
        yield f"{title}: open a day, with its summary, s", best_seconds(open_day).wall, 2


def clinic_figures(server: ThrowawayServer, day: Stored, seconds: float) -> Iterator[Measured]:
    url = server.new_database("clinic")
    with holterdesk.open_library(url) as library:
        empty_mb, began = _size_mb(library), time.perf_counter()
        studies = [_store_day(library, day) for _ in range(REVIEWERS)]
        yield "Clinic: store a day, s", (time.perf_counter() - began) / REVIEWERS, None
        yield "Clinic: a day on the server's disk, MB", (_size_mb(library) - empty_mb) / REVIEWERS, None

    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, ProcessPoolExecutor(REVIEWERS + IMPORTERS, context) as computers:
        ready = manager.Barrier(REVIEWERS + IMPORTERS + 1)
        reviewing = [computers.submit(_review, url, study_id, ready, seconds) for study_id in studies]
        importing = [computers.submit(_import, url, day, ready, seconds) for _ in range(IMPORTERS)]
        ready.wait(300)
        start, outages = time.time(), []
        for kill in range(1, KILLS + 1):
            time.sleep(max(start + seconds * kill / (KILLS + 1) - time.time(), 0))
            killed = time.time()
            server.kill()
            time.sleep(OUTAGE_S)
            server.start()
            outages.append((killed, time.time()))
        edits, imported = (
            [each.result() for each in reviewing],
            [new for each in importing for new in each.result()],
        )

    with holterdesk.open_library(url) as library:
        lost = len(set(imported) - {entry.id for entry in library.studies()})
        for study_id, made in zip(studies, edits, strict=True):
            logged = {(each.number, each.sample) for each in library.study(study_id).history()}
            lost += sum((each.number, each.sample) not in logged for each in made)
    calm = [
        each
        for made in edits
        for each in made
        if not any(each.began < end and begun < each.began + each.seconds for begun, end in outages)
    ]
    yield "Clinic: acknowledged edits", sum(map(len, edits)), None
    yield "Clinic: acknowledged imports", len(imported), None
    yield "Clinic: acknowledged edits and imports lost", lost, 0
    for percentile, target in ((50, None), (95, 200)):
        yield (
            f"Clinic: an edit, percentile {percentile}, ms",
            1000 * float(np.percentile([each.seconds for each in calm], percentile)),
            target,
        )


class _Acknowledged(NamedTuple):
    number: int
    sample: int
    began: float
    seconds: float


def _review(url: str, study_id: int, ready: Any, seconds: float) -> list[_Acknowledged]:
    rng, made = np.random.default_rng(study_id), []
    with holterdesk.open_library(url) as library:
        study = make_resident(library.study(study_id), no_progress)
        ready.wait(300)
        end = time.time() + seconds
        while time.time() < end:
            time.sleep(rng.uniform(0, 2 * EDIT_EVERY_S))
            sample, began = int(rng.choice(study.beats.sample)), time.time()
            with suppress(LibraryError, holterdesk.EditConflict):
                study.relabel([sample], str(rng.choice(["N", "V", "S"])))
                made.append(_Acknowledged(study.revision, sample, began, time.time() - began))
    return made


def _import(url: str, day: Stored, ready: Any, seconds: float) -> list[int]:
    imported = []
    with holterdesk.open_library(url) as library:
        ready.wait(300)
        end = time.time() + seconds
        while time.time() < end:
            with suppress(LibraryError):
                imported.append(_store_day(library, day))
            time.sleep(min(IMPORT_EVERY_S, max(end - time.time(), 0)))
    return imported


def _store_day(library: Library, day: Stored) -> int:
    with (
        holterdesk.open_library(day.library) as source,
        whole_study(Journal(desk_of(source), day.study_id)) as study,
    ):
        return add_study(desk_of(library).database, study, no_progress)[0]


def _fill_worklist(library: Library, study_id: int) -> None:
    with desk_of(library).database.writing() as connection:
        study, listing = (
            dict(connection.execute(select(table)).one()._mapping)
            for table in (tables.studies, tables.listings)
        )
        ids = range(study_id + 1, study_id + WORKLIST_STUDIES)
        if library.path is None:  # the rules let no study in without its rows
            connection.exec_driver_sql("SET LOCAL session_replication_role = replica")
        connection.execute(
            tables.studies.insert(), [study | {"id": each, "signal_digest": str(each)} for each in ids]
        )
        connection.execute(
            tables.listings.insert(),
            [
                listing
                | {
                    "study_id": each,
                    "search_text": f"simulated patient {each} {listing['search_text']}",
                    "urgency": each % 7,
                }
                for each in ids
            ],
        )
        connection.exec_driver_sql("ANALYZE")


def _size_mb(library: Library) -> float:
    with desk_of(library).database.reading() as connection:
        return connection.exec_driver_sql("SELECT pg_database_size(current_database())").scalar_one() / 2**20
