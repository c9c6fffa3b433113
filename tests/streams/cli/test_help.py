"""Tests that the top-level help lists the commands and imports nothing heavy."""

import subprocess
import sys

import pytest
from typer.testing import CliRunner

from docs.generate import commands
from streams.cli import app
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


def help_of(command):
    done = CliRunner().invoke(app, [*command.split(), "--help"], catch_exceptions=False)
    return " ".join(done.stdout.split())


@pytest.mark.parametrize("command", [name.strip("`") for name, _ in commands()])
def test_help_shows_no_python_types(command):
    page = help_of(command)
    assert "--help Show this message" in page
    assert "[Path]" not in page


def test_help_shows_choices_defaults_and_what_is_required():
    page = help_of("fit")
    assert "fit [OPTIONS] TABLE" in page
    assert "--method auto|logistic|boosted|pairs auto lets cross-validation choose. Default: auto." in page
    assert "cards/uk.toml. Required." in page
    assert "--decimal-mark point|comma" in page
