"""Prints creditstream's alerts as they are committed to Kafka.

python examples/consume_alerts.py localhost:9092
"""

import argparse
import asyncio
import json
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaConsumer


def handle(alert: dict[str, Any]) -> None:
    """Your work goes here. After a crash it may see an alert again, with the same `event_id`."""
    print(alert["as_of"], alert["severity"], alert["duns"], repr(alert["message"]), flush=True)


async def consume(brokers: str, topic: str, group: str) -> None:
    consumer = AIOKafkaConsumer(
        topic,
        bootstrap_servers=brokers,
        group_id=group,
        # Workers write in transactions. Without this you would also see those that a crash aborted.
        isolation_level="read_committed",
        enable_auto_commit=False,
        auto_offset_reset="earliest",
    )
    async with consumer:
        async for record in consumer:
            handle(json.loads(record.value))
            await consumer.commit()  # only after the work, so that no alert is ever skipped


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("brokers")
    parser.add_argument("--topic", default="alerts")
    parser.add_argument("--group", default="alert-printer")
    with suppress(KeyboardInterrupt):
        asyncio.run(consume(**vars(parser.parse_args())))
