"""Tests `creditstream demo`, in a pipe and with its console running."""

import re
import signal
import socket
import subprocess

from tests.support.command import COMMAND, creditstream, environment
from tests.support.services import PATIENCE
from tests.support.serving import Client, wait_until

SMALL = ["demo", "--businesses", "30", "--until", "2026-06-30"]


def test_in_a_pipe_the_demo_shows_changes_and_the_worklist_and_ends():
    done = creditstream(*SMALL)

    assert "→" in done.stdout
    assert "Collections worklist as of 2026-06-30 (simulated)" in done.stdout


def test_the_demo_finds_a_free_port_passes_days_and_ends_on_ctrl_c(tmp_path):
    log = tmp_path / "log"
    with socket.create_server(("127.0.0.1", 0)) as taken, log.open("w") as output:
        port = taken.getsockname()[1]
        arguments = [*COMMAND, *SMALL, "--serve", "--seconds-a-day", "0.1"]
        demo = subprocess.Popen(arguments, stdout=output, stderr=output, env=environment(port=port))
        try:
            found = wait_until(lambda: re.search(r"console is at http://127.0.0.1:(\d+)\n", log.read_text()))
            api = Client(int(found[1]))
            wait_until(lambda: (api.get("/v1/status")["as_of"] or "") > "2026-07-02")
            assert api.get("/v1/status")["simulated"]
            demo.send_signal(signal.SIGINT)
            assert demo.wait(PATIENCE) == 0
        finally:
            demo.kill()
    assert "Traceback" not in log.read_text()
