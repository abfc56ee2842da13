import os
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=60, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

DATA = Path(os.environ.get("HOLTERDESK_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def skip_outside_ci(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


class DataPath(type(Path())):
    """The folder of real records. A test that reaches for a missing part skips, or in CI fails."""

    def __truediv__(self, name):
        folder, part = Path(str(self)), Path(name).parts[0]
        if not (folder / part).exists():
            reason = f"no real records of {part} in {folder}: see HOLTERDESK_DATA in docs/installing.md"
            skip_outside_ci(reason)
        return folder / name

    def __reduce__(self):
        return Path, (str(self),)


@pytest.fixture(scope="session")
def data():
    folder = DataPath(DATA)
    assert (folder / "mitdb").is_dir()
    return folder


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The window's tests share one screen and its focus, so they all go to one process."""
    for item in items:
        if "ui" in item.path.parts[len(Path(__file__).parent.parts) :]:
            item.add_marker(pytest.mark.xdist_group("screen"))


class Server:
    """A throwaway PostgreSQL server on a socket, which trusts every account."""

    def __init__(self, postgres):
        self.postgres, self._numbers = postgres, count()

    def url(self, database, user="postgres"):
        return self.postgres.url(database, user)

    def sql(self, url, statement, parameters=None):
        import psycopg

        with psycopg.connect(url, autocommit=True) as connection:
            cursor = connection.execute(statement, parameters)
            return cursor.fetchall() if cursor.description else cursor.rowcount

    @contextmanager
    def empty_database(self):
        name = f"library{next(self._numbers)}"
        yield self.postgres.new_database(name)
        self.sql(self.url("postgres"), f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def server():
    from holterdesk.evaluation.throwaway_server import NOT_INSTALLED, ThrowawayServer, find_pg_ctl

    if find_pg_ctl() is None:
        skip_outside_ci(NOT_INSTALLED)
    # No test cuts the power, and syncing hundreds of databases takes minutes.
    with ThrowawayServer(fsync=False) as postgres:
        yield Server(postgres)


@pytest.fixture
def empty_database(server):
    """The URL of a new database, for its owner."""
    with server.empty_database() as url:
        yield url


@pytest.fixture
def clinic(empty_database, capsys):
    """A library with the technician tina and the cardiologist carl. Call it with a name for a URL."""
    from holterdesk.cli import main

    for name, role in (("tina", "technician"), ("carl", "cardiologist")):
        assert main(["server", empty_database, "--add", name, "--role", role]) == 0
    capsys.readouterr()
    return lambda user="postgres": empty_database.replace("postgres@", f"{user}@", 1)


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep every test away from the user's own library, settings, cache and log."""
    home = tmp_path_factory.mktemp("home")
    for kind in ("DATA", "CONFIG", "CACHE", "STATE"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(home / kind.lower()))
    monkeypatch.setenv("PYTHON_KEYRING_BACKEND", "keyring.backends.fail.Keyring")
    monkeypatch.setenv("LC_PAPER", "en_GB")
