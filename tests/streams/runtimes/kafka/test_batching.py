"""Urgent input shortens a worker's batch only under a backlog, and never two batches in a row."""

from contextlib import asynccontextmanager
from functools import partial

from schemas.topics import LEGAL_EVENTS, TRADE_EXPERIENCES
from streams.runtimes.kafka.batching import Batcher
from streams.runtimes.kafka.clients import new_consumer, opened
from streams.runtimes.kafka.positions import Position
from streams.runtimes.kafka.topology import ensure_topics
from streams.runtimes.throttle import BACKLOG, Throttle
from tests.support.events import case, trade
from tests.support.services import eventually


@asynccontextmanager
async def batches(kafka, lines, cases):
    """Give a function that returns the topics in the next batch, once the consumer has fetched all the input."""
    settings = kafka.client
    topology = await ensure_topics(settings)
    await kafka.produce(TRADE_EXPERIENCES, *(trade(duns=f"3{number:08}") for number in range(lines)))
    await kafka.produce(LEGAL_EVENTS, *[case()] * cases)
    sources = topology.sources(0)

    async def fetched(consumer):
        assert sum(consumer.last_stable_offset(source) or 0 for source in sources) == lines + cases

    async def next_topics(batcher):
        polled = await batcher.next_batch(wait=True)
        return {topology.names.label(source.topic) for source in polled.records}

    async with opened(new_consumer(settings), settings) as consumer:
        consumer.assign(sources)
        batcher = Batcher(consumer, dict.fromkeys(sources, Position()), topology.names, Throttle(settings))
        await eventually(partial(fetched, consumer))
        yield partial(next_topics, batcher)


async def test_under_a_backlog_urgent_input_has_every_other_batch_to_itself(kafka):
    async with batches(kafka, lines=2 * BACKLOG, cases=BACKLOG) as next_topics:
        assert [await next_topics() for _ in range(4)] == [{LEGAL_EVENTS}, {LEGAL_EVENTS, TRADE_EXPERIENCES}] * 2


async def test_with_no_backlog_trade_does_not_wait_for_a_batch_of_its_own(kafka):
    async with batches(kafka, lines=8, cases=1) as next_topics:
        assert await next_topics() == {LEGAL_EVENTS, TRADE_EXPERIENCES}
        assert await next_topics() == set()
