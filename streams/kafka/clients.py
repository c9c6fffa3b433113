"""Every Kafka client is opened with the same settings, and fails with the same kind of message."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.errors import KafkaError

from streams.errors import CreditstreamError
from streams.settings import Settings

_FETCH_BYTES = 2 << 20


def connection(settings: Settings) -> dict[str, Any]:
    return {
        "bootstrap_servers": brokers(settings),
        "client_id": "creditstream",
        "request_timeout_ms": int(settings.kafka_request_seconds * 1000),
    }


def brokers(settings: Settings) -> list[str]:
    return [broker.strip().removeprefix("kafka://") for broker in (settings.kafka or "").split(",")]


def new_consumer(settings: Settings, **more: Any) -> AIOKafkaConsumer:
    return AIOKafkaConsumer(
        **connection(settings),
        isolation_level="read_committed",
        enable_auto_commit=False,
        auto_offset_reset="earliest",
        max_partition_fetch_bytes=_FETCH_BYTES,
        # A partition that was busy when a fetch went out waits this long for the next.
        fetch_max_wait_ms=50,
        **more,
    )


def new_producer(settings: Settings, transactional_id: str | None = None) -> AIOKafkaProducer:
    return AIOKafkaProducer(
        **connection(settings),
        enable_idempotence=True,
        transactional_id=transactional_id,
        compression_type="lz4",
        max_batch_size=256 << 10,
    )


@asynccontextmanager
async def opened(client: Any, settings: Settings) -> AsyncIterator[Any]:
    try:
        await client.start()
        yield client
    except KafkaError as error:
        raise kafka_failure(error, settings) from error
    finally:
        await (client.stop if hasattr(client, "stop") else client.close)()


def kafka_failure(error: BaseException, settings: Settings) -> CreditstreamError:
    return CreditstreamError(f"Kafka at {settings.kafka}: {error}")
