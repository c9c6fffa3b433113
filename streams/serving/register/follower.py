"""Loads each followed company from the REST API, and keeps it current from two streams.

The register allows two streams at once, so they are those of profiles and of insolvency. Charges come with each load.
"""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from http import HTTPStatus
from threading import Event
from time import monotonic, time, time_ns
from typing import Any

import orjson
from aiohttp import ClientSession, DummyCookieJar

from schemas.dead_letters import dead_letter
from schemas.outputs import DeadLetter, Source
from schemas.wire import InvalidRecordError, encode
from scoring.calendar import as_date
from streams.config.settings import Settings
from streams.engine.step import InputRecord, validate
from streams.errors import CreditstreamError
from streams.ingest.companies_house.numbers import identifier_of, number_in_uri
from streams.ingest.companies_house.register import failure_in
from streams.ingest.companies_house.resources import CASES, ONE_CHARGE, PROFILE
from streams.serving.readmodel.links import followed_companies
from streams.serving.readmodel.snapshots import stored_snapshot
from streams.serving.readmodel.store import ReadModel
from streams.serving.register.api import RegisterError, RestApi, open_stream
from streams.serving.register.changes import changes
from streams.serving.register.health import RegisterHealth, SourceName
from streams.serving.register.store import FollowerStore, open_store

Send = Callable[[Sequence[InputRecord | DeadLetter]], Awaitable[None]]
"""Stores events, and returns only once they are durable."""

_STREAMS: dict[SourceName, str] = {"companies": PROFILE, "insolvency-cases": CASES}
_NO_CASES: dict[str, Any] = {"cases": []}
_IDLE_SECONDS = 0.25
_SECONDS_BETWEEN_SAVES = 5
_REST_MAY_LAG_SECONDS = 600
_WAIT_FOR_CASES_SECONDS = 20
_LONGEST_RETRY = 30


class Follower:
    """One task chooses the companies, one loads them, and one reads each stream."""

    def __init__(
        self,
        store: FollowerStore,
        session: ClientSession,
        model: ReadModel,
        settings: Settings,
        send: Send,
        health: RegisterHealth,
    ) -> None:
        self._store, self._session, self._model, self._send, self._health = store, session, model, send, health
        self._settings, self._own = settings, settings.companies_house
        self._rest = RestApi(session, self._own)
        self._followed = store.numbers()
        self._failing: dict[str, tuple[int, str]] = {}
        """For each company whose last load failed: how many have in a row, and why."""
        self._updating = asyncio.Lock()
        self._gap_at = 0.0
        """When a stream was last opened with no position to go on from."""

    async def run(self, stop: Event) -> None:
        streams = _STREAMS if self._own.stream_key else {}
        self._health.expect("rest", *streams)
        self._health.not_found = frozenset(self._store.not_found())
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(job) for job in (self._keep_loading(), *map(self._keep_streaming, streams))]
            await self._keep_choosing(stop)
            for task in tasks:
                task.cancel()

    async def _keep_choosing(self, stop: Event) -> None:
        revision = -1
        while not stop.is_set():
            began = monotonic()
            # A read model that is catching up may lack companies that are still wanted.
            if self._model.caught_up and revision != (revision := self._model.revision):
                wanted = await asyncio.to_thread(self._wanted)
                if wanted != self._followed:
                    self._store.follow(wanted - self._followed, self._followed - wanted)
                    self._followed, self._health.not_found = wanted, self._health.not_found & wanted
                    if self._failing.keys() - wanted:
                        self._failing = {number: each for number, each in self._failing.items() if number in wanted}
                        self._report_loading()
            self._health.followed, self._health.waiting = len(self._followed), self._store.count_due(time())
            await asyncio.sleep(max(_IDLE_SECONDS, 10 * (monotonic() - began)))  # a long list is read less often

    def _wanted(self) -> set[str]:
        with self._model.reading() as connection:
            return followed_companies(connection)

    # The REST API

    async def _keep_loading(self) -> None:
        while True:
            if (number := self._store.next_due(time())) is None:
                await asyncio.sleep(_IDLE_SECONDS)
                continue
            began = time()
            try:
                await self._load(number)
            except (RegisterError, CreditstreamError) as error:
                failures = self._failing.get(number, (0, ""))[0]
                self._failing[number] = failures + 1, str(error)
                self._health.failed("rest", str(error))
                self._store.schedule(number, time() + self._retry_wait(failures))
                await asyncio.sleep(self._own.retry_seconds)
            else:
                self._failing.pop(number, None)
                self._report_loading()
                if began > self._gap_at:  # otherwise it may have changed since its first request
                    self._store.schedule(number, time() + self._own.reload_hours * 3600)

    async def _load(self, number: str) -> None:
        profile = await self._rest.get(f"company/{number}")
        if profile is None:
            await self._update(number, {}, not_found=True)
            return
        # An insolvency is sent at once, and does not wait for pages of charges.
        await self._update(number, {PROFILE: profile} | await self._cases_of(number))
        await self._update(number, {ONE_CHARGE: await self._rest.charges(number)})

    async def _cases_of(self, number: str) -> dict[str, Any]:
        """Fetch a company's cases. A 404 leaves any that are known as they were: only the stream withdraws them."""
        cases = await self._rest.get(f"company/{number}/insolvency")
        return {CASES: _NO_CASES | cases} if cases else {}

    def _report_loading(self) -> None:
        problems = (f"{identifier_of(number)} cannot be loaded: {why}" for number, (_, why) in self._failing.items())
        self._health.heard("rest", next(problems, None))

    # The streams

    async def _keep_streaming(self, stream: SourceName) -> None:
        failures = 0
        while True:
            wait, began = 0.0, monotonic()
            try:
                await self._read(stream)  # the register ends a connection from time to time
            except (RegisterError, CreditstreamError) as error:
                self._health.failed(stream, str(error))
                if isinstance(error, RegisterError):
                    wait = error.wait
                    if error.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                        self._store.move(stream, None)
            failures = 0 if monotonic() - began > self._own.silence_seconds else failures + 1
            await asyncio.sleep(max(wait, self._retry_wait(max(failures - 1, 0))))

    async def _read(self, stream: SourceName) -> None:
        position = saved = self._store.position(stream)
        saved_at, heard = 0.0, False
        async with open_stream(self._session, self._own, stream, position) as lines:
            if position is None:  # what was published before this moment can only be had from the REST API
                self._gap_at = time()
                self._store.reload_all(self._gap_at)
            try:
                async for line in lines:
                    if line:
                        position = await self._take(stream, line, position)
                    if position != saved and monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
                        self._store.move(stream, saved := position)
                        saved_at = monotonic()
                    heard = True
                    self._health.heard(stream)
            finally:
                self._store.move(stream, position)
        if not heard:
            raise RegisterError("it closed the connection without a word")

    async def _take(self, stream: SourceName, line: bytes, position: int | None) -> int | None:
        """Act on one record, and return the position after it. By then its events are durable."""
        try:
            record = orjson.loads(line)
            timepoint, number = int(record["event"]["timepoint"]), number_in_uri(record["resource_uri"])
            deleted = record["event"].get("type") == "deleted"
            resource = {} if deleted else dict(record["data"])
        except (ValueError, LookupError, TypeError, AttributeError):
            error = InvalidRecordError(None, "not shaped as an event of the Companies House stream")
            await self._send([dead_letter(line, Source(file=f"Companies House {stream}", line=position or 0), error)])
            return position
        if number in self._followed and timepoint != position:
            await self._take_resource(number, _STREAMS[stream], resource)
            self._store.move(stream, timepoint)  # at once, so that a crash never replays an older state over this one
        return timepoint

    async def _take_resource(self, number: str, kind: str, resource: dict[str, Any]) -> None:
        if kind == CASES:
            await self._update(number, {CASES: _NO_CASES | resource}, streamed=CASES)
            return
        if resource:
            resources = {PROFILE: resource}
            if failure_in(str(resource.get("company_status"))):
                # Only the cases say whether a liquidation is solvent. Without them it is taken as insolvent.
                with suppress(RegisterError, TimeoutError):
                    resources |= await asyncio.wait_for(self._cases_of(number), _WAIT_FOR_CASES_SECONDS)
            await self._update(number, resources, streamed=PROFILE)
        self._store.schedule(number, 0)  # its charges may have changed too

    # Both

    async def _update(
        self, number: str, resources: dict[str, Any], streamed: str | None = None, *, not_found: bool = False
    ) -> None:
        """Send the events that new resources give. Nothing is saved until they are durable."""
        async with self._updating:
            company, now = self._store.company(number), time()
            company.not_found = not_found
            for kind, resource in resources.items():
                if kind == streamed:
                    company.resources[kind], company.streamed_at[kind] = resource, now
                elif company.streamed_at.get(kind, 0) <= max(now - _REST_MAY_LAG_SECONDS, self._gap_at):
                    company.resources[kind] = resource
            with self._model.reading() as connection:
                snapshot = stored_snapshot(connection, duns := identifier_of(number))
            on_file = [case for case in snapshot.cases if case["duns"] == duns] if snapshot else []
            source = Source(file=f"Companies House {number}", line=1)
            if found := changes(company, on_file, as_date(self._settings.day()), time_ns() // 1000):
                await self._send(
                    [
                        dead_letter(encode(company.resources), source, each)
                        if isinstance(each, InvalidRecordError)
                        else validate(encode(each), source, self._settings.zone)
                        for each in found
                    ]
                )
            self._store.save(company)
            others = self._health.not_found - {number}
            self._health.not_found = others | {number} if not_found else others

    def _retry_wait(self, failures: int) -> float:
        return self._own.retry_seconds * min(2.0 ** min(failures, 10), _LONGEST_RETRY)


async def follow_register(
    model: ReadModel, settings: Settings, send: Send, health: RegisterHealth, stop: Event
) -> None:
    """Follow Companies House until `stop` is set."""
    with open_store(model.path.parent) as store:
        async with ClientSession(cookie_jar=DummyCookieJar(), headers={"User-Agent": "creditstream"}) as session:
            try:
                await Follower(store, session, model, settings, send, health).run(stop)
            except ExceptionGroup as group:
                raise group.exceptions[0] from None
