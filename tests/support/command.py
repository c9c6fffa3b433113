"""Runs the `creditstream` command in a subprocess, as a user would."""

import os
import subprocess
import sys

import orjson

from schemas.wire import encode

COMMAND = [sys.executable, "-m", "streams"]


def environment(**settings):
    """This process's environment, with the given settings in place of its own CREDITSTREAM_ variables."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CREDITSTREAM_")}
    # Without cached bytecode, each of several hundred commands would spend seconds compiling its imports.
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)
    return inherited | {f"CREDITSTREAM_{name.upper()}": str(value) for name, value in settings.items()}


def creditstream(*arguments, status=0, stdin=None, cwd=None, **settings):
    """Run the command, and check that it exits with `status` and prints no traceback."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        text=True,
        cwd=cwd,
        env=environment(**settings),
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def records(done):
    """Parse a finished command's output as JSON lines."""
    return [orjson.loads(line) for line in done.stdout.splitlines()]


def write_events(path, events):
    path.write_bytes(b"".join((event if isinstance(event, bytes) else encode(event)) + b"\n" for event in events))
    return path
