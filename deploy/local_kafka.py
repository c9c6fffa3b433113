"""Apache Kafka on loopback, in KRaft mode, for trying creditstream and for its tests. Needs Java 17 and Maven."""

import argparse
import base64
import hashlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

POM = Path(__file__).parent / "kafka" / "pom.xml"
_COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
_SECONDS_TO_START = 120


def whats_missing() -> str | None:
    """Why no broker can start here, if none can."""
    if not shutil.which("java"):
        return "Apache Kafka needs Java 17 or later, and there is no `java` on the PATH"
    banner = subprocess.run(["java", "-version"], capture_output=True, text=True).stderr
    if not (version := re.search(r'version "(\d+)', banner)) or int(version[1]) < 17:
        return f"Apache Kafka needs Java 17 or later; found {banner.partition(chr(10))[0]}"
    if not _jar_folder().exists() and not shutil.which("mvn"):
        return "Maven fetches Apache Kafka, and there is no `mvn` on the PATH"
    return None


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def _jar_folder() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "creditstream" / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"


def _java(*arguments: str) -> list[str]:
    if not (jars := _jar_folder()).exists():
        jars.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=jars.parent) as partial:
            fetch = ["mvn", "-q", "-B", "-f", str(POM), _COPY_JARS, f"-DoutputDirectory={partial}/jars"]
            subprocess.run(fetch, check=True, stdout=sys.stderr)
            if not jars.exists():
                Path(partial, "jars").rename(jars)
    return ["java", "-Xmx768m", "-XX:+UseSerialGC", "-cp", f"{jars}/*", *arguments]


class LocalKafka:
    def __init__(self, folder: Path, port: int | None = None, properties: Mapping[str, object] | None = None) -> None:
        self.port, controller = port or free_port(), free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.folder = folder
        self.process: subprocess.Popen[bytes] | None = None
        self._properties = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.voters": f"1@127.0.0.1:{controller}",
            "controller.listener.names": "CONTROLLER",
            "listeners": f"PLAINTEXT://{self.address},CONTROLLER://127.0.0.1:{controller}",
            "advertised.listeners": f"PLAINTEXT://{self.address}",
            "log.dirs": (folder / "data").as_posix(),
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 2,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 2,
            "group.initial.rebalance.delay.ms": 0,
            "group.min.session.timeout.ms": 1000,
            **(properties or {}),
        }

    def start(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        config, log = self.folder / "server.properties", self.folder / "kafka.log"
        config.write_text("".join(f"{name}={value}\n" for name, value in self._properties.items()))
        if not (self.folder / "data").exists():
            cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
            storage = _java("kafka.tools.StorageTool", "format", f"--cluster-id={cluster}", "--config", str(config))
            subprocess.run(storage, check=True, capture_output=True)
        with log.open("wb") as output:
            self.process = subprocess.Popen(_java("kafka.Kafka", str(config)), stdout=output, stderr=output)
        deadline = time.monotonic() + _SECONDS_TO_START
        while b"Kafka Server started" not in log.read_bytes():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise RuntimeError(f"Kafka did not start:\n{log.read_text()[-3000:]}")
            time.sleep(0.1)

    def stop(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=9092)
    port = parser.parse_args().port
    if reason := whats_missing():
        sys.exit(reason)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="kafka-") as folder, LocalKafka(Path(folder), port) as kafka:
        print(f"Apache Kafka is on {kafka.address}. Ctrl-C stops it and deletes its data.", flush=True)
        with suppress(KeyboardInterrupt):
            sys.exit(kafka.process.wait() if kafka.process else 1)


if __name__ == "__main__":
    main()
