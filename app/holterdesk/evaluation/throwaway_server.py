"""The system's PostgreSQL, run in a temporary folder for the tests and the benchmark."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from holterdesk.errors import HolterdeskError

# Debian and Ubuntu keep the server's programs off the PATH, in a folder for each version.
DEBIAN_VERSIONS = Path("/usr/lib/postgresql")
NOT_INSTALLED = (
    "PostgreSQL is not installed. On Debian: apt install postgresql. Elsewhere, put pg_ctl on the PATH."
)


def find_pg_ctl() -> str | None:
    """The one on the PATH, or else Debian's newest."""
    versions = sorted(DEBIAN_VERSIONS.glob("[0-9]*/bin/pg_ctl"), key=lambda each: float(each.parts[-3]))
    return shutil.which("pg_ctl") or (str(versions[-1]) if versions else None)


class ThrowawayServer:
    """It trusts every account, on a socket that only its owner can reach, or else on the loopback address."""

    def __init__(self, *, loopback: bool = False, fsync: bool = True) -> None:
        pg_ctl = find_pg_ctl()
        if pg_ctl is None:
            raise HolterdeskError(NOT_INSTALLED)
        self._pg_ctl, self._fsync = pg_ctl, fsync
        self._loopback = loopback or sys.platform == "win32"

    def __enter__(self) -> Self:
        with ExitStack() as undo:
            self._folder = Path(undo.enter_context(tempfile.TemporaryDirectory(prefix="holterdesk-server-")))
            self.data, self.log = self._folder / "data", self._folder / "log"
            self._account = _account()
            if self._account:
                shutil.chown(self._folder, self._account["user"], self._account["group"])
            self._control("initdb", "-o", "-U postgres -A trust -E UTF8 --no-locale --no-sync")
            self._configure()
            undo.callback(self._stop_if_running)
            self.start()
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._undo.close()

    def start(self) -> None:
        self._control("start", "-w", "-l", str(self.log))

    def kill(self) -> None:
        """Its processes end at once, so the next start is a recovery from a crash."""
        self._control("stop", "-w", "-m", "immediate")

    def url(self, database: str, user: str = "postgres") -> str:
        if self._loopback:
            return f"postgresql://{user}@127.0.0.1:{self._port}/{database}"
        return f"postgresql://{user}@/{database}?host={quote(str(self._folder))}&port={self._port}"

    def new_database(self, name: str) -> str:
        """Returns its URL."""
        import psycopg

        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _configure(self) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        settings = {
            "port": self._port,
            "listen_addresses": "127.0.0.1" if self._loopback else "",
            "unix_socket_directories": "" if self._loopback else self._folder,
            "fsync": "on" if self._fsync else "off",
        }
        with (self.data / "postgresql.conf").open("a", encoding="utf-8") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    def _stop_if_running(self) -> None:
        with suppress(HolterdeskError):
            self.kill()

    def _control(self, action: str, *options: str) -> None:
        # A file, since on Windows the server inherits a pipe and would hold it open.
        with tempfile.TemporaryFile("w+", errors="replace") as output:
            command = [self._pg_ctl, action, "-s", "-D", str(self.data), *options]
            if subprocess.call(command, cwd=self._folder, stdout=output, stderr=output, **self._account):
                output.seek(0)
                logged = self.log.read_text(errors="replace")[-1000:] if self.log.exists() else ""
                raise HolterdeskError(f"pg_ctl {action} failed: {output.read()}{logged}".strip())


def _account() -> dict[str, Any]:
    """PostgreSQL refuses to run as root. Debian's package makes an account for it; conda-forge's does not."""
    if sys.platform == "win32" or os.geteuid() != 0:
        return {}
    import pwd

    try:
        entry = pwd.getpwnam("postgres")
    except KeyError:
        entry = pwd.getpwnam("nobody")
    return {"user": entry.pw_uid, "group": entry.pw_gid, "extra_groups": []}
