"""Seeded traffic for the fault scenarios, and the check that nothing of it was lost or done twice."""

import asyncio
from collections import Counter
from random import Random

from schemas.vocabulary import FAILURE_KINDS
from streams.config.settings import Settings
from streams.runtimes.client import send
from streams.simulator.economy import simulate
from tests.support.driver import batch, input_records, only
from tests.support.events import DAY, case, days, trade, watch
from tests.support.guarantees import assert_agrees_with_batch

WATCHLIST = "faults"


class Load:
    """Sends a service simulated events, with failure cases and bad records mixed in, and checks its outputs."""

    def __init__(self, service, seed=1, businesses=100, months=3):
        self.service, self.random = service, Random(seed)
        # No case is old enough to pass for history.
        service.settings |= {"alerts": '{"news_days": 9999}'} | (
            {"kafka_session_seconds": 4} if "kafka" in service.settings else {}
        )
        economy = list(simulate(businesses, months, seed, DAY))
        watched = self.random.sample(sorted({event["duns"] for event in economy}), businesses // 4)
        extra = [case("bankruptcy", duns, DAY - days(5), case_id=f"fault-{duns}") for duns in watched]
        # Too far ahead, which only the service can tell.
        self.bad = [trade(f"bad-{number}", duns, DAY + days(400)) for number, duns in enumerate(watched[:10])]
        for event in extra + self.bad:
            economy.insert(self.random.randrange(len(economy)), event)
        for opened in extra[::3]:
            economy.insert(
                self.random.randint(economy.index(opened) + 1, len(economy)),
                opened | {"as_of": DAY, "status": "dismissed"},
            )
        self.watches = [watch(duns=duns, watchlist=WATCHLIST) for duns in watched]
        self.events, self.sent = self.watches + economy, 0
        self.failures = {
            (event["duns"], event["case_id"])
            for event in economy
            if event.get("kind") in FAILURE_KINDS and event["duns"] in watched
        }

    async def begin(self, **choices):
        """Start the service, wait until it has committed the watches, and return its process."""
        await self._send(len(self.watches))
        process = await self.service.start(**choices)

        def watching(outputs):
            assert len({each["duns"] for each in only(outputs, "snapshot") if each["watchlists"]}) == len(self.watches)

        await self.service.until(watching)
        return process

    async def send(self, share=1.0):
        """Send the next events, as a fraction of them all. By default, send all that are left."""
        await self._send(int(len(self.events) * share) + 1)

    def take(self, count):
        events, self.sent = self.events[self.sent : self.sent + count], min(self.sent + count, len(self.events))
        return events

    async def _send(self, count):
        settings = getattr(self.service, "client", None) or Settings(state=self.service.folder / "state")
        await asyncio.to_thread(send, input_records(self.take(count)), settings)

    async def finish(self, on=DAY):
        """Send the remaining events, wait until the outputs pass `check`, and return them."""
        await self.send()
        expected = batch(*(event for event in self.events if event not in self.bad), on=on)
        return await self.service.until(lambda outputs: self.check(outputs, expected))

    def check(self, outputs, expected):
        """Check that the outputs agree with batch scoring, and that each failure and bad record is reported once."""
        assert_agrees_with_batch(outputs, expected)
        alerts = only(outputs, "alert", rule="case_opens", watchlist=WATCHLIST)
        told = Counter((alert["duns"], alert["case"]["duns"], alert["case"]["case_id"]) for alert in alerts)
        assert [told[duns, duns, case_id] for duns, case_id in self.failures] == [1] * len(self.failures)
        assert max(told.values()) == 1
        letters = [letter["record"] for letter in only(outputs, "dead_letter")]
        assert [sum(f'"{event["supplier"]}"' in (letter or "") for letter in letters) for event in self.bad] == [
            1
        ] * len(self.bad)
        assert len(letters) == len(self.bad)
