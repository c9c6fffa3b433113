"""The SQLite file of a state folder has formats of its own, beside that of the state which it holds."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from streams.config.settings import Settings
from streams.runtimes.embedded.database import FILE_NAME, FORMAT, Database
from streams.runtimes.embedded.runtime import open_embedded
from tests.support.command import creditstream, records
from tests.support.driver import input_records
from tests.support.events import DAY, OTHER, case
from tests.support.files import LEDGER, OWED, write

HERE = Path(__file__).parent


def unpack(sample, folder):
    (folder / FILE_NAME).write_bytes(gzip.decompress(sample.read_bytes()))


def query(folder, statement):
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection:
        return connection.execute(statement).fetchall()


def owed(folder):
    rows = records(creditstream("worklist", "--state", folder))
    return {row["duns"]: row["balance"] for row in rows if row["duns"] in OWED}


@pytest.mark.parametrize("format", range(2, FORMAT + 1))
def test_the_invoices_and_events_that_wait_in_the_inbox_are_applied(format, tmp_path):
    unpack(HERE / "state_folder" / f"{format}.sqlite3.gz", tmp_path)
    outputs = records(creditstream("run", "--state", tmp_path, "--until", DAY))
    assert [each["rule"] for each in outputs if each["type"] == "alert" and each["watchlist"]] == ["case_opens"]
    assert owed(tmp_path) == OWED


def test_format_1_is_migrated_only_by_whoever_runs_the_engine(tmp_path):
    unpack(HERE / "1" / f"{FILE_NAME}.gz", tmp_path)
    creditstream("publish", write(tmp_path / "ledger.csv", LEDGER), "--state", tmp_path)
    assert owed(tmp_path) == {}
    # The release that is still running on the folder can read all that was added.
    assert query(tmp_path, "PRAGMA user_version") == [(1,)]
    assert {body[:1] for (body,) in query(tmp_path, "SELECT body FROM inbox")} == {b"{"}

    creditstream("run", "--state", tmp_path, "--until", DAY)
    assert (query(tmp_path, "PRAGMA user_version"), owed(tmp_path)) == ([(FORMAT,)], OWED)


def test_a_petition_that_is_sent_before_the_migration_is_still_urgent_after_it(tmp_path):
    unpack(HERE / "1" / f"{FILE_NAME}.gz", tmp_path)
    with Database(tmp_path, create=False) as database:
        database.enqueue(input_records([case(duns=OTHER)]))
    with open_embedded(tmp_path, Settings()) as embedded:
        assert embedded.database.urgent(9) == [OTHER]
