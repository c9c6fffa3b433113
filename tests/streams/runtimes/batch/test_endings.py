"""However work in several processes is cut short, it leaves no process or temporary file behind."""

import os
import signal
import subprocess
from functools import partial
from pathlib import Path

import pytest

from schemas.wire import encode
from streams.runtimes.batch.in_memory import BATCH_EVENTS
from streams.runtimes.embedded.pool import TASKS_BEFORE_SHARING
from tests.support.command import COMMAND, creditstream, environment, write_events
from tests.support.events import DAY, days, invoice, update

pytestmark = pytest.mark.skipif(
    not Path("/proc/thread-self/children").exists(), reason="it finds the children in /proc"
)


@pytest.fixture
def scoring(tmp_path):
    """A running `score` command that has started a child process and is waiting for more input."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    env = environment(processes=2) | {"TMPDIR": str(tmp_path)}
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell has its background jobs ignore Ctrl-C
    with subprocess.Popen([*COMMAND, "score", "-"], env=env, process_group=0, preexec_fn=heed, **pipes) as process:
        # The second half is far more than a pipe holds, so the first has been spilled by the time that it is written.
        process.stdin.write((encode(update(name="Works")) + b"\n") * (2 * BATCH_EVENTS - 1))
        process.stdin.flush()
        yield process
        process.kill()


def children_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return [int(each) for each in children if b"spawn_main" in Path(f"/proc/{each}/cmdline").read_bytes()]


def ending(process):
    """Wait for the command and its children to end, and return its status, output and error text.

    Children share the command's output, so it closes only when the last of them has gone.
    """
    output, said = process.communicate(timeout=120)
    return process.returncode, output, said.decode()


def test_ctrl_c_ends_every_process(scoring, tmp_path):
    os.killpg(scoring.pid, signal.SIGINT)
    assert ending(scoring) == (130, b"", "Interrupted, so the output is not complete.\n")
    assert list(tmp_path.iterdir()) == []


def test_a_child_that_dies_fails_the_command(scoring, tmp_path):
    os.kill(children_of(scoring)[0], signal.SIGKILL)
    status, output, said = ending(scoring)
    assert (status, output, list(tmp_path.iterdir())) == (1, b"", [])
    assert said.startswith("Error: a scoring process was ended by signal 9")


def test_children_do_not_outlive_a_command_that_is_killed(scoring):
    assert children_of(scoring)
    scoring.kill()
    assert ending(scoring) == (-signal.SIGKILL, b"", "")


def test_a_replay_whose_child_dies_stops_loudly_and_then_carries_on(tmp_path):
    debtors = [f"local:{number}" for number in range(TASKS_BEFORE_SHARING)]
    file = write_events(tmp_path / "events.jsonl", [invoice(duns=each, as_of=DAY - days(1)) for each in debtors])
    replay = ["run", f"--until={DAY}", "--processes=2"]
    cut, whole = (f"--state={tmp_path / name}" for name in ("cut", "whole"))
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, *replay, cut, file], env=environment(), bufsize=0, **pipes) as process:
        printed = process.stdout.read(1)  # it now waits to print the rest of its first day
        os.kill(children_of(process)[0], signal.SIGKILL)
        status, rest, said = ending(process)
    assert (status, "a scoring process was ended by signal 9" in said) == (1, True)
    assert (printed + rest).decode() + creditstream(*replay, cut).stdout == creditstream(*replay, whole, file).stdout
