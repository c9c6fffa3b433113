"""Measures each contender's events a second on the same traffic, and checks its final scores."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any

from benchmarks.streaming.alone import Alone
from benchmarks.streaming.contenders import TUNINGS, Tuning, seed_changelog, start_peer, start_workers
from benchmarks.streaming.deployment import Deployment, Run, deployed
from benchmarks.streaming.economy import Economy
from benchmarks.streaming.processes import bytes_under
from benchmarks.streaming.scores import Scores, final_scores, require_the_same
from deploy.local_kafka import LocalKafka
from schemas import topics

Figures = dict[str, Any]


@dataclass
class Contest:
    """Runs the contenders one at a time, on one broker and one economy."""

    broker: LocalKafka
    economy: Economy
    quix_python: str

    def engine(self) -> Figures:
        runs, scores, _ = self._reference
        return _summary(runs) | {"scores_changed": len(scores), "output_bytes_per_event": self._reference[2]}

    async def workers(self, count: int = 1, copies: int = 1) -> Figures:
        businesses = self.economy.businesses * copies
        async with deployed(self.broker) as deployment:
            raw = await seed_changelog(deployment, self.economy, copies)
            seeded = deployment.broker_bytes()
            restore_seconds = await start_workers(deployment, count)
            figures = await self._race(deployment, "creditstream")
            peak = max(process.peak_rss_bytes() for process in deployment.processes)
            for process in deployment.processes:
                process.stop()  # which empties RocksDB's write buffers into its files
            stored = {"uncompressed": raw, "changelog": seeded["changelog"]}
            stored["rocksdb"] = bytes_under(deployment.folder, "**/*.sst")
            events = sum(map(len, self.economy.stretches()))
            return figures | {
                "businesses": businesses,
                "peak_rss_megabytes": round(peak / 1e6),
                "restore_seconds": restore_seconds,
                "state_bytes_per_business": {kind: round(size / businesses) for kind, size in stored.items()},
                "broker_bytes_per_event": {
                    kind: round((size - seeded[kind]) / events) for kind, size in deployment.broker_bytes().items()
                },
            }

    async def peer(self, name: str, tuning: Tuning | None = None) -> Figures:
        tuning = tuning or TUNINGS[name][0]
        async with deployed(self.broker) as deployment:
            python = self.quix_python if name == "quix" else sys.executable
            await start_peer(deployment, self.economy, name, python, tuning)
            return await self._race(deployment, name) | {"tuning": tuning}

    async def _race(self, deployment: Deployment, name: str) -> Figures:
        """Time the runs after a warm-up, and check the final scores against the engine's."""
        _, *runs = [await deployment.run(stretch) for stretch in self.economy.stretches()]
        changes = await deployment.read(deployment.topology.names.public(topics.SCORE_CHANGES))
        require_the_same(name, final_scores(value for _, value in changes), self._reference[1])
        return _summary(runs)

    @cached_property
    def _reference(self) -> tuple[list[Run], Scores, int]:
        """The engine's own runs, final scores and output bytes for each event."""
        alone, runs = Alone(self.economy), []
        for stretch in self.economy.stretches():
            seconds = len(stretch) / alone.rate(stretch)
            runs.append(Run(len(stretch), seconds, seconds))
        output_bytes = alone.output_bytes.total() // sum(run.events for run in runs)
        return runs[1:], final_scores(alone.score_changes), output_bytes


def _summary(runs: Sequence[Run]) -> Figures:
    rates = [round(run.events / run.seconds) for run in runs]
    return {
        "events_per_second": median(rates),
        "runs": rates,
        "cpu_microseconds_per_event": round(median(1e6 * run.cpu_seconds / run.events for run in runs)),
    }
