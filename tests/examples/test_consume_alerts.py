import asyncio
import sys
from pathlib import Path

from schemas import topics
from schemas.wire import encode
from streams.runtimes.kafka.clients import new_producer, opened
from streams.runtimes.kafka.sending import send_all
from streams.runtimes.kafka.topology import ensure_topics
from tests.support.driver import Driver, only
from tests.support.events import ACME, case, company, watch
from tests.support.services import PATIENCE

EXAMPLE = Path(__file__).parents[2] / "examples" / "consume_alerts.py"


async def test_the_example_prints_committed_alerts_and_never_an_aborted_one(kafka):
    (alert,) = only(Driver().replay([company(), watch()]).send(case()), "alert")
    topology = await ensure_topics(kafka.client)
    topic = topology.names.public(topics.ALERTS)
    async with opened(new_producer(kafka.client, transactional_id=topic), kafka.client) as producer:
        for record, end in [
            (alert | {"message": "aborted"}, producer.abort_transaction),
            (alert, producer.commit_transaction),
        ]:
            await producer.begin_transaction()
            await send_all(producer, [topology.route(topics.ALERTS, ACME, encode(record))])
            await end()

    arguments = EXAMPLE, kafka.settings["kafka"], "--topic", topic, "--group", topic
    example = await asyncio.create_subprocess_exec(sys.executable, *arguments, stdout=asyncio.subprocess.PIPE)
    try:
        first = await asyncio.wait_for(example.stdout.readline(), PATIENCE)
    finally:
        example.kill()
        await example.wait()

    assert first.decode() == f"2026-06-30 critical {ACME} {alert['message']!r}\n"
