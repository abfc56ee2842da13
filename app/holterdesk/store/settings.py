"""The settings that belong to a library, and so to every computer and script that opens it."""

import base64
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import select

from holterdesk.store.database import Database
from holterdesk.store.tables import settings


@dataclass(frozen=True)
class Settings:
    """What reports are printed with, unless they are told otherwise."""

    clinic_name: str = ""
    logo: bytes | None = None  # the content of an image file
    paper: str = "A4"


def read_settings(database: Database) -> Settings:
    with database.reading() as connection:
        stored: dict[str, Any] = {row.name: row.value for row in connection.execute(select(settings))}
    stored["logo"] = base64.b64decode(stored.get("logo", "")) or None
    return Settings(**stored)


def write_settings(database: Database, chosen: Settings) -> None:
    values = asdict(chosen) | {"logo": base64.b64encode(chosen.logo or b"").decode()}
    with database.writing() as connection:
        connection.execute(settings.delete())
        connection.execute(
            settings.insert(), [{"name": name, "value": each} for name, each in values.items()]
        )
