"""However a batch in several processes is cut short, it leaves no process or temporary file behind."""

import os
import signal
import subprocess
from functools import partial
from pathlib import Path

import pytest

from schemas.wire import encode
from streams.runtimes.batch.in_memory import BATCH_EVENTS
from tests.support.command import COMMAND, environment
from tests.support.events import update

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


def child_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    [child] = [each for each in children if b"spawn_main" in Path(f"/proc/{each}/cmdline").read_bytes()]
    return int(child)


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
    os.kill(child_of(scoring), signal.SIGKILL)
    status, output, said = ending(scoring)
    assert (status, output, list(tmp_path.iterdir())) == (1, b"", [])
    assert said.startswith("Error: a scoring process was ended by signal 9")


def test_children_do_not_outlive_a_command_that_is_killed(scoring):
    assert child_of(scoring)
    scoring.kill()
    assert ending(scoring) == (-signal.SIGKILL, b"", "")
