"""The topics: their names, their creation, and which partition owns a business."""

import asyncio
from dataclasses import dataclass
from functools import lru_cache

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import TopicAlreadyExistsError, for_code
from aiokafka.partitioner import murmur2

from schemas import topics
from streams.config.settings import Settings
from streams.engine.large_values import pack
from streams.errors import CreditstreamError
from streams.runtimes.kafka.clients import connection, opened, retrying
from streams.runtimes.kafka.internal import Internal
from streams.runtimes.kafka.sending import Outgoing

TABLE = "state"
DEFAULT_PARTITIONS = 8
_REPLICAS = 3
_COMPACTED = {"cleanup.policy": "compact"}
_SECONDS_TO_APPEAR = 30
_MESSAGE_DAYS = 30
TO_CHANGE_THE_COUNT = (
    "To change the count of a deployment that has state, stop its workers, run `creditstream state export`, "
    "and then `creditstream state import` under a new kafka_app_id"
)


@dataclass(frozen=True)
class Names:
    """The names of a deployment's topics and consumer group."""

    prefix: str
    app: str

    @classmethod
    def of(cls, settings: Settings) -> "Names":
        return cls(settings.kafka_topic_prefix, settings.kafka_topic_prefix + settings.kafka_app_id)

    def public(self, topic: str) -> str:
        return self.prefix + topic

    @property
    def inputs(self) -> list[str]:
        return [self.public(topic) for topic in topics.INPUTS]

    @property
    def messages(self) -> str:
        return f"{self.app}-messages"

    @property
    def changelog(self) -> str:
        return f"{self.app}-{TABLE}-changelog"  # as Faust names it

    @property
    def copartitioned(self) -> list[str]:
        return [*self.inputs, self.messages, self.changelog]

    @property
    def all(self) -> list[str]:
        return self.copartitioned + [self.public(topic) for topic in topics.OUTPUTS]


@dataclass(frozen=True)
class Topology:
    """A deployment's topics and their partition counts, which decide where each record goes."""

    names: Names
    partition_counts: dict[str, int]

    @property
    def partitions(self) -> int:
        return self.partition_counts[self.names.changelog]

    def owner(self, duns: str) -> int:
        """The partition that owns a business."""
        return owner_among(self.partitions, duns)

    def route(self, topic: str, business: str, value: bytes | None, key: str | None = None) -> Outgoing:
        """A record for a public topic. All of one business's records share a partition, whatever their keys."""
        name = self.names.public(topic)
        return Outgoing(name, _hash(business) % self.partition_counts[name], (key or business).encode(), value)

    def internal(self, partition: int, item: Internal) -> Outgoing:
        """A record for one partition of the messages topic."""
        return Outgoing(self.names.messages, partition, b"", pack(item))


def owner_among(partitions: int, duns: str) -> int:
    return _hash(duns) % partitions


@lru_cache(maxsize=1 << 16)
def _hash(key: str) -> int:
    """Hash a key as the Java client's default partitioner does."""
    return int(murmur2(key.encode())) & 0x7FFFFFFF


async def ensure_topics(settings: Settings) -> Topology:
    """Create any missing topics. Inputs, messages and the changelog must have one partition count."""
    names = Names.of(settings)
    together, wanted = names.copartitioned, names.all
    async with opened(AIOKafkaAdminClient(**connection(settings)), settings) as admin:
        counts = await _partition_counts(admin, wanted, settings)
        partitions = agreed_count(
            {name: counts[name] for name in together if name in counts}, settings.kafka_partitions
        )
        if missing := [name for name in wanted if name not in counts]:
            await _create(admin, missing, partitions, names, settings.kafka_replication)
            for _ in range(_SECONDS_TO_APPEAR * 10):
                if len(counts := await _partition_counts(admin, wanted, settings)) == len(wanted):
                    break
                await asyncio.sleep(0.1)
            else:
                raise CreditstreamError(f"created but still not listed: {', '.join(sorted({*wanted} - {*counts}))}")
    # Check again, since another process may have created topics at the same time.
    agreed_count({name: counts[name] for name in together}, settings.kafka_partitions)
    return Topology(names, counts)


async def existing_topics(settings: Settings) -> Topology:
    """Describe the topics as they are, without creating or checking any."""
    names = Names.of(settings)
    async with opened(AIOKafkaAdminClient(**connection(settings)), settings) as admin:
        return Topology(names, await _partition_counts(admin, names.all, settings))


async def require_no_workers(settings: Settings) -> None:
    app = Names.of(settings).app
    async with opened(AIOKafkaAdminClient(**connection(settings)), settings) as admin:
        if app in [name for name, *_ in await admin.list_consumer_groups()]:
            [described] = await admin.describe_consumer_groups([app])
            if members := described.to_object()["groups"][0]["members"]:
                raise CreditstreamError(f"{app} has workers running ({len(members)}); stop them first")


async def _partition_counts(admin: AIOKafkaAdminClient, wanted: list[str], settings: Settings) -> dict[str, int]:
    # Asking by name would have the broker create them, with its own defaults.
    described = await retrying(admin.describe_topics, settings)
    return {
        each["topic"]: len(each["partitions"]) for each in described if each["topic"] in wanted and each["partitions"]
    }


def agreed_count(counts: dict[str, int], asked: int | None) -> int:
    """The one partition count that the topics and the setting share, or else the default. Raises if they differ."""
    found = {*counts.values(), *([asked] if asked else [])}
    if len(found) > 1:
        listed = [f"{name} has {count}" for name, count in counts.items()]
        listed += [f"kafka_partitions asks for {asked}"] if asked else []
        raise CreditstreamError(
            f"partition counts differ: {', '.join(listed)}. A business must have the same partition in each of "
            f"these topics, so give them all one count. {TO_CHANGE_THE_COUNT}"
        )
    return found.pop() if found else DEFAULT_PARTITIONS


async def _create(
    admin: AIOKafkaAdminClient, missing: list[str], partitions: int, names: Names, replication: int | None
) -> None:
    replicas = replication or min(_REPLICAS, len((await admin.describe_cluster())["brokers"]))
    durable = {"min.insync.replicas": "2"} if replicas > 2 else {}
    kept = {
        names.changelog: _COMPACTED,
        names.public(topics.BUSINESS_SNAPSHOTS): _COMPACTED,
        names.messages: {"retention.ms": str(_MESSAGE_DAYS * 86_400_000)},
    }
    new = [NewTopic(name, partitions, replicas, topic_configs=durable | kept.get(name, {})) for name in missing]
    for name, code, *detail in (await admin.create_topics(new)).topic_errors:
        if code not in (0, TopicAlreadyExistsError.errno):
            raise CreditstreamError(f"cannot create the topic {name}: {for_code(code).__name__}: {detail[0]}")
