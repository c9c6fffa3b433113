"""Runs `creditstream serve` for a benchmark, from this tree or from another release's."""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from time import sleep
from urllib.request import ProxyHandler, Request, build_opener

from prometheus_client.parser import text_string_to_metric_families

from deploy.local_kafka import free_port

ROOT = Path(__file__).parents[1]
DAY = date(2026, 6, 30)
_POLL_SECONDS = 0.2


def add_source_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--source", type=Path, default=ROOT, help="a checkout of another release, to measure that")


def environment(source: Path, **settings: object) -> dict[str, str]:
    """The environment in which `python -P -m streams` runs that tree's code, with only these settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CREDITSTREAM_")}
    own = {f"CREDITSTREAM_{name.upper()}": str(value) for name, value in settings.items()}
    return inherited | own | {"PYTHONPATH": str(source)}


class Service:
    """A running service, seen through its HTTP port."""

    def __init__(self, process: "subprocess.Popen[bytes]", port: int) -> None:
        self._process, self._port = process, port

    def request(self, path: str, body: bytes | None = None) -> bytes:
        if self._process.poll() is not None:
            sys.exit(f"the service ended with status {self._process.returncode}")
        with build_opener(ProxyHandler({})).open(Request(f"http://127.0.0.1:{self._port}{path}", body)) as reply:
            return bytes(reply.read())

    def is_done(self, events: int) -> bool:
        """Whether it has taken in so many events, and no business is waiting to be rescored."""
        families = text_string_to_metric_families(self.request("/metrics").decode())
        samples = [sample for family in families for sample in family.samples]
        taken, lag, waiting = (
            sum(sample.value for sample in samples if sample.name == f"creditstream_{name}")
            for name in ("events_total", "consumer_lag", "businesses_waiting")
        )
        return taken >= events and not (lag or waiting)

    def wait_until_done(self, events: int) -> None:
        while not self.is_done(events):
            sleep(_POLL_SECONDS)

    def wait_until_ready(self) -> None:
        while True:
            with suppress(OSError):
                self.request("/readyz")
                return
            sleep(_POLL_SECONDS)


@contextmanager
def serving(source: Path, state: Path, **settings: object) -> Iterator[Service]:
    command, port = [sys.executable, "-P", "-m", "streams", "serve", "--state", str(state)], free_port()
    variables = environment(source, today=DAY, port=port, log_level="error", **settings)
    with subprocess.Popen(command, env=variables, stdout=subprocess.DEVNULL) as process:
        try:
            (service := Service(process, port)).wait_until_ready()
            yield service
        finally:
            process.terminate()
