"""Computed results, such as an analysis or a patient model, stored field by field."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import groupby
from typing import Any, TypeVar

import numpy as np
from sqlalchemy import Connection, func, select

from holterdesk.store import packing
from holterdesk.store.errors import LibraryError
from holterdesk.store.tables import result_arrays, results

T = TypeVar("T")
PART_BYTES = 1 << 20


@dataclass(frozen=True)
class PackedResult:
    kind: str
    number: int
    created_at: str
    fields: dict[str, Any]
    arrays: dict[str, bytes]


def pack_result(kind: str, number: int, result: Any) -> PackedResult:
    """`result` is a dataclass whose fields are arrays, or plain values that JSON can hold."""
    values = {field.name: getattr(result, field.name) for field in fields(result)}
    arrays = {name: packing.pack_array(each) for name, each in values.items() if isinstance(each, np.ndarray)}
    plain = {name: _plain(each) for name, each in values.items() if name not in arrays}
    return PackedResult(kind, number, packing.now(), plain, arrays)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def next_number(connection: Connection, study_id: int, kind: str) -> int:
    last = select(func.max(results.c.number)).filter_by(study_id=study_id, kind=kind)
    return (connection.scalar(last) or 0) + 1


def result_rows(result: PackedResult) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The row for `results` and the rows for `result_arrays`, less the study's id."""
    key = {"kind": result.kind, "number": result.number}
    arrays = [
        key | {"name": name, "part": part, "data": memoryview(data)[at : at + PART_BYTES]}
        for name, data in result.arrays.items()
        for part, at in enumerate(range(0, len(data), PART_BYTES))
    ]
    return key | {"created_at": result.created_at, "fields": result.fields}, arrays


def add_result(connection: Connection, study_id: int, result: PackedResult) -> None:
    head, arrays = result_rows(result)
    connection.execute(results.insert(), head | {"study_id": study_id})
    if arrays:
        connection.execute(result_arrays.insert(), [row | {"study_id": study_id} for row in arrays])


def load_result(connection: Connection, study_id: int, kind: str, number: int, type_: type[T]) -> T:
    key = {"study_id": study_id, "kind": kind, "number": number}
    plain = connection.scalar(select(results.c.fields).filter_by(**key))
    if plain is None:
        raise LibraryError(
            f"The study's {kind} is not in the library: it was deleted, or the file is damaged."
        )
    values: dict[str, Any] = {
        name: tuple(each) if isinstance(each, list) else each for name, each in plain.items()
    }
    for name, data in _packed_arrays(connection, key):
        values[name] = packing.unpack_array(data)
    try:
        return type_(**values)
    except TypeError as error:
        raise LibraryError(f"The study's {kind} was stored by another version of Holterdesk.") from error


def describe_results(connection: Connection, study_id: int, kind: str) -> list[tuple[int, str, dict]]:
    """Number, time and plain fields of each result of a kind, oldest first."""
    query = select(results).filter_by(study_id=study_id, kind=kind)
    return [(row.number, row.created_at, row.fields) for row in connection.execute(query.order_by("number"))]


def packed_results(connection: Connection, study_id: int) -> Iterator[PackedResult]:
    """For copying a study."""
    for row in connection.execute(select(results).filter_by(study_id=study_id)).all():
        key = {"study_id": study_id, "kind": row.kind, "number": row.number}
        arrays = dict(_packed_arrays(connection, key))
        yield PackedResult(row.kind, row.number, row.created_at, row.fields, arrays)


def _packed_arrays(connection: Connection, key: dict[str, Any]) -> Iterator[tuple[str, bytes]]:
    parts = connection.execute(select(result_arrays).filter_by(**key).order_by("name", "part"))
    for name, rows in groupby(parts, lambda row: row.name):
        yield name, b"".join(row.data for row in rows)
