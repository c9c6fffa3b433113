"""Tests that the top-level help lists the commands and imports nothing heavy."""

import subprocess
import sys

from tests.support.command import creditstream, environment

HEAVY = {"aiohttp", "aiokafka", "asyncio", "fastapi", "faust", "markdown_it", "msgspec", "multiprocessing", "numpy"}
HEAVY |= {"openpyxl", "pyarrow", "pydantic", "pygments", "rich", "schemas", "scoring", "sqlite3"}


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "streams", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=environment())
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert imported & (HEAVY | {"typer"}) == {"typer"}
    assert "Score files or stored state:\n  score         Score every business" in done.stdout


def test_a_call_with_no_arguments_lists_the_commands():
    assert creditstream(status=2).stdout.count("dead-letters") == 1
