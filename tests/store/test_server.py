"""A real, throwaway PostgreSQL server: accounts, and what it enforces against plain SQL."""

import json
import shutil
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import create_engine

import holterdesk
from holterdesk import HolterdeskError, LibraryError, Reviewer
from holterdesk.cli import main
from holterdesk.recordings.simulator import SimulatedRecording
from holterdesk.store import migrations, packing, tables
from holterdesk.store.server import postgres
from holterdesk.store.server.address import Address
from tests.review.stored.reading import read_study

STORED = Path(__file__).parents[1] / "review" / "stored"
SECRET = "s3cr3t-word"
EDIT = (
    "INSERT INTO edits SELECT study_id, number + {step}, made_at, '{who}', '{role}', '{action}', "
    "'', '', '', NULL, "
    "'step', before, {after} FROM edits WHERE study_id = {study} ORDER BY number DESC LIMIT 1"
)


def edit(study, who="tina", role="technician", action="relabel", step=1, after="after"):
    return EDIT.format(**locals())


@pytest.fixture
def studies(clinic, tmp_path):
    """Study 1 is signed, and study 2 is under review."""
    source = shutil.copyfile(STORED / "format-0002-every-edit.db", tmp_path / "source.sqlite")
    assert main(["copy", str(source), clinic()]) == 0
    return clinic


def test_the_history_and_the_signature_bear_the_accounts_name(clinic):
    with holterdesk.open_library(clinic("tina")) as library:
        library.reviewer = Reviewer("Someone else", "cardiologist")
        study = library.analyze(SimulatedRecording(30, events=False))
        study.signoff.mark_ready(Reviewer("Someone else"))
        with pytest.raises(HolterdeskError, match="Only a cardiologist signs"):
            study.signoff.sign(Reviewer("carl", "cardiologist"))
    with holterdesk.open_library(clinic("carl")) as library:
        study = library.study(study.id)
        study.signoff.sign()
        assert [(each.who, each.role) for each in study.history()] == [("tina", "technician")] * 2 + [
            ("carl", "cardiologist")
        ]
        assert (study.signoff.ready.name, study.signoff.signature.name) == ("tina", "carl")
        with pytest.raises(LibraryError, match="owner deletes"):
            library.delete_study(study.id)
        study.signoff.amend("A second look")
        study.set_conclusion("Normal.")
        study.signoff.sign()
        assert library.studies()[0].state == "signed"


def test_a_technician_speaking_plain_sql_can_neither_sign_nor_alter_nor_erase(studies, server):
    def everything():
        return [
            server.sql(studies(), f"SELECT md5(string_agg(t::text, '' ORDER BY t::text)) FROM {name} t")
            for name in (*tables.metadata.tables, "staff")
        ]

    before = everything()
    for statement in (
        edit(2, action="sign"),
        edit(2, action="sign", role="cardiologist"),
        edit(2, who="carl", role="cardiologist", action="sign"),
        edit(2, who="carl"),
        edit(2, role="cardiologist"),
        edit(2, step=5),
        edit(1),
        "CREATE TEMP TABLE staff AS SELECT 'tina'::text account, 'cardiologist'::text role;"
        + edit(2, role="cardiologist", action="sign"),
        "SET session_replication_role = replica",
        "UPDATE staff SET role = 'cardiologist'",
        "INSERT INTO signed_reports VALUES (2, 1, '')",
        "INSERT INTO signed_reports VALUES (1, 3, '')",
        "INSERT INTO signal_chunks VALUES (2, 99, '')",
        "INSERT INTO results VALUES (1, 'analysis', 9, '', '{}')",
        "INSERT INTO result_arrays VALUES (2, 'analysis', 1, 'sample', 7, '')",
        "UPDATE listings SET state = 'signed' WHERE study_id = 2",
        "UPDATE listings SET name = 'Another' WHERE study_id = 1",
        "DELETE FROM listings WHERE study_id = 1",
        "UPDATE studies SET summary = '{}' WHERE id = 1",
        "UPDATE studies SET recording = '{}' WHERE id = 2",
        "UPDATE studies SET hidden_at = 0 WHERE id = 1",
        "UPDATE studies SET hidden_at = 1e12 WHERE id = 2",
        "DELETE FROM studies",
        "ALTER TABLE edits DISABLE TRIGGER ALL",
        "DROP FUNCTION guard_edits CASCADE",
        *(
            statement.format(table)
            for table in ("edits", "signed_reports", "results", "result_arrays", "signal_chunks")
            for statement in ("DELETE FROM {}", "UPDATE {} SET study_id = study_id", "TRUNCATE {} CASCADE")
        ),
    ):
        with pytest.raises(psycopg.Error) as refusal:
            server.sql(studies("tina"), statement)
        assert refusal.value.sqlstate in ("HD001", "42501"), statement
    assert everything() == before
    assert server.sql(studies("tina"), edit(2)) == 1  # what is within the rules does pass


def test_a_signature_hidden_in_an_ordinary_edit_counts_for_nothing(studies, server):
    forged = {
        "stage": "signed",
        "signature/1": {"name": "carl", "role": "cardiologist", "when": packing.now(), "reason": ""},
    }
    server.sql(studies("tina"), edit(2, after="%s"), [packing.compress(json.dumps(forged).encode() + b"\n")])
    with holterdesk.open_library(studies("carl")) as library:
        assert (library.study(2).state, library.study(2).signoff.signatures) == ("to review", [])


def test_only_the_owner_brings_in_another_persons_signature_or_adds_users(clinic, capsys):
    for name, cause in (("tina", "other names in its history"), ("carl", "someone else has signed")):
        with holterdesk.open_library(clinic(name)) as library:
            with pytest.raises(LibraryError, match=f"{cause}|brings in a signed study"):
                library.import_study(STORED / "format-0001-every-edit.holter")
            assert library.studies() == []
    assert main(["server", clinic("carl"), "--add", "tina", "--role", "cardiologist"]) == 1
    assert "Only the library's owner" in capsys.readouterr().err
    assert main(["server", clinic(), "--remove", "tina"]) == 0
    with pytest.raises(LibraryError, match="no right"):
        holterdesk.open_library(clinic("tina"))


def test_studies_go_to_the_server_and_back_whole_and_only_once(clinic, tmp_path, capsys):
    source = shutil.copyfile(STORED / "format-0001-every-edit.db", tmp_path / "source.sqlite")
    for route in ((source, clinic()), (source, clinic()), (clinic("tina"), tmp_path / "back.sqlite")):
        assert main(["copy", *map(str, route)]) == 0
    assert capsys.readouterr().out.count("already there") == 2
    with holterdesk.open_library(tmp_path / "back.sqlite") as back, holterdesk.open_library(source) as first:
        assert [read_study(back.study(number), True) for number in (1, 2)] == json.loads(
            (STORED / "format-0001-every-edit.json").read_text()
        )
        assert (back.studies(), back.settings) == (first.studies(), first.settings)


def test_the_migrations_build_the_servers_schema_too(empty_database):
    engine = create_engine("postgresql+psycopg://", creator=lambda: psycopg.connect(empty_database))
    with engine.begin() as connection:
        migrations.upgrade(connection)
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []
    engine.dispose()


def test_a_database_with_other_tables_is_left_alone(empty_database, server):
    server.sql(empty_database, "CREATE TABLE recipes (name text)")
    with pytest.raises(LibraryError, match="other tables"):
        holterdesk.open_library(empty_database)


def test_a_password_is_checked_by_the_server_and_shown_nowhere(clinic, server, monkeypatch, capsys, caplog):
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda prompt: SECRET)
    assert main(["server", clinic(), "--add", "pat"]) == 0
    rules = server.postgres.data / "pg_hba.conf"
    rules.write_text("local all pat scram-sha-256\n" + rules.read_text())
    server.sql(clinic(), "SELECT pg_reload_conf(), pg_sleep(0.3)")

    with pytest.raises(LibraryError, match="asks for your password"):
        holterdesk.open_library(clinic("pat"))
    with pytest.raises(LibraryError, match="did not accept") as refusal:
        holterdesk.open_library(clinic(f"pat:{SECRET}x"))
    with holterdesk.open_library(clinic(f"pat:{SECRET}")) as library:
        assert library.reviewer == Reviewer("pat", "technician")
    assert main(["list", "--library", clinic("pat")]) == 0
    monkeypatch.setattr(postgres, "recall_password", {library.location: SECRET}.get)
    holterdesk.open_library(clinic("pat")).close()
    shown = (
        str(refusal.value),
        library.location,
        *capsys.readouterr(),
        caplog.text,
        server.postgres.log.read_text(),
    )
    assert SECRET not in "".join(shown)


@pytest.mark.parametrize(
    ("url", "mode"),
    [
        ("postgresql://db.example.org/holter", "verify-full"),
        ("postgresql://localhost,db.example.org/holter", "verify-full"),
        ("postgresql://localhost/holter?hostaddr=192.0.2.1", "verify-full"),
        ("postgresql:///holter?service=clinic", "verify-full"),
        ("postgresql://db.example.org/holter?sslmode=disable", "disable"),
        ("postgresql://127.0.0.1/holter", None),
        ("postgres://[::1]/holter", None),
        ("postgresql:///holter?host=/run/postgresql", None),
    ],
)
def test_a_server_on_another_machine_needs_verified_tls_unless_the_url_says_otherwise(url, mode, monkeypatch):
    monkeypatch.setenv("PGSSLMODE", "disable")
    assert Address.of(url).connection_parameters(None).get("sslmode") == mode


@pytest.mark.parametrize(
    "url",
    [
        f"postgresql://a:{SECRET}%zz@/b",
        f"postgresql://a:x@{SECRET}@/b",
        f"mysql://a:{SECRET}@/b",
        Path("postgresql://a@/b"),
    ],
)
def test_a_url_that_cannot_be_used_becomes_no_file_and_is_not_quoted(url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(LibraryError, match="URL") as refusal:
        holterdesk.open_library(url)
    assert SECRET not in str(refusal.value) and list(tmp_path.iterdir()) == []
