"""How well the register is being followed, for the metrics and the console."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Literal

from prometheus_client.core import GaugeMetricFamily
from pydantic import Field

from schemas.records import Record
from streams.ingest.companies_house.numbers import identifier_of
from streams.observability.metrics import Metric
from streams.observability.monitor import log

SourceName = Literal["rest", "companies", "insolvency-cases"]

_UP = Metric("register_up", "gauge", ("source",), "0 while the REST API or a stream of Companies House is failing")
_HEARD = Metric("register_last_heard_timestamp_seconds", "gauge", ("source",), "Its last reply, event or heartbeat")
_COMPANIES = Metric("register_companies", "gauge", ("state",), "Companies followed, waiting to load, and not found")
_NAMED = 100


class RegisterSource(Record):
    """The health of the REST API, or of one stream."""

    source: SourceName
    problem: str | None = Field(None, description="Null unless it is failing")
    last_heard_at: datetime | None = None


class RegisterStatus(Record):
    """How Companies House is being followed."""

    sources: list[RegisterSource]
    followed: int
    waiting: int = Field(description="Companies that are due to be loaded")
    not_found: list[str] = Field(description=f"Followed, but not in the register. At most {_NAMED}")


class RegisterHealth:
    """Written by the follower's thread and read by others, so its collections are replaced whole, never changed."""

    def __init__(self) -> None:
        self.followed = self.waiting = 0
        self.not_found: frozenset[str] = frozenset()
        self._sources: dict[SourceName, RegisterSource] = {}

    def expect(self, *sources: SourceName) -> None:
        self._sources = {source: RegisterSource(source=source) for source in sources}

    def heard(self, source: SourceName, problem: str | None = None) -> None:
        """Note a sign of life. `problem` is one that still stands in spite of it."""
        self._set(RegisterSource(source=source, problem=problem, last_heard_at=datetime.now(UTC)))

    def failed(self, source: SourceName, problem: str) -> None:
        self._set(self._sources[source].model_copy(update={"problem": problem}))

    def status(self) -> RegisterStatus:
        return RegisterStatus(
            sources=list(self._sources.values()),
            followed=self.followed,
            waiting=self.waiting,
            not_found=list(map(identifier_of, sorted(self.not_found)[:_NAMED])),
        )

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """Yield the gauges. Prometheus's registry calls this at each scrape."""
        sources = self._sources.values()
        yield _UP.gauge({(each.source,): not each.problem for each in sources})
        yield _HEARD.gauge({(each.source,): each.last_heard_at.timestamp() for each in sources if each.last_heard_at})
        counts = {"followed": self.followed, "waiting": self.waiting, "not_found": len(self.not_found)}
        yield _COMPANIES.gauge({(state,): count for state, count in counts.items()})

    def _set(self, now: RegisterSource) -> None:
        if now.problem and now.problem != self._sources[now.source].problem:
            log.warning("Companies House, %s: %s; trying again", now.source, now.problem)
        elif not now.problem and self._sources[now.source].problem:
            log.info("Companies House, %s: working again", now.source)
        self._sources = self._sources | {now.source: now}
