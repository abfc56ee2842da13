import psycopg
import pytest

from holterdesk import HolterdeskError
from holterdesk.evaluation import throwaway_server
from holterdesk.evaluation.throwaway_server import ThrowawayServer, find_pg_ctl


def test_a_killed_server_recovers_its_rows_and_leaves_nothing_behind(server):
    with ThrowawayServer(loopback=True) as own:
        url = own.new_database("kept")
        server.sql(url, "CREATE TABLE beats AS SELECT 7 AS sample")
        own.kill()
        with pytest.raises(psycopg.OperationalError):
            server.sql(url, "SELECT 1")
        own.start()
        assert server.sql(url, "SELECT sample FROM beats") == [(7,)]
        assert "automatic recovery" in own.log.read_text()
        open_connection = psycopg.connect(url)
    with open_connection, pytest.raises(psycopg.OperationalError):
        open_connection.execute("SELECT 1")
    assert not own.data.parent.exists()


@pytest.mark.usefixtures("server")
def test_a_server_that_cannot_start_gives_the_cause():
    with ThrowawayServer() as own:
        own.kill()
        (own.data / "postgresql.conf").write_text("no_such_setting = 1\n")
        with pytest.raises(HolterdeskError, match="no_such_setting"):
            own.start()
    assert not own.data.parent.exists()


def test_debians_newest_version_is_found_off_the_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(throwaway_server, "DEBIAN_VERSIONS", tmp_path)
    with pytest.raises(HolterdeskError, match="apt install postgresql"):
        ThrowawayServer()
    for version, program in (("9.6", "pg_ctl"), ("15", "pg_ctl"), ("17", "psql")):
        (tmp_path / version / "bin").mkdir(parents=True)
        (tmp_path / version / "bin" / program).touch()
    assert find_pg_ctl() == str(tmp_path / "15" / "bin" / "pg_ctl")
