"""The checks that `creditstream doctor` makes on Kafka's brokers and topics."""

from collections.abc import Iterator

from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from schemas import limits, topics
from streams.admin.check import Check
from streams.config.settings import Settings
from streams.errors import CreditstreamError
from streams.runtimes.kafka.clients import connection, opened
from streams.runtimes.kafka.topology import Topology, agreed_count, existing_topics

_RECORD_OVERHEAD = 10_000


async def examine_kafka(settings: Settings) -> list[Check]:
    try:
        topology = await existing_topics(settings)
        async with opened(AIOKafkaAdminClient(**connection(settings)), settings) as admin:
            brokers = len((await admin.describe_cluster())["brokers"])
            wanted = [ConfigResource(ConfigResourceType.TOPIC, name) for name in topology.partition_counts]
            answers = await admin.describe_configs(wanted) if wanted else []
            described = await admin.describe_topics()
    except CreditstreamError as error:
        return [Check("broker", "problem", str(error), "Start the brokers, or mend the kafka settings")]
    configs = {
        name: {entry[0]: entry[1] for entry in entries} for each in answers for *_, name, entries in each.resources
    }
    replicas = {
        each["topic"]: min(len(part["replicas"]) for part in each["partitions"])
        for each in described
        if each["topic"] in configs
    }
    faults = [*_layout(topology, settings), *_configuration(topology, configs, replicas)]
    sound = Check("topics", "ok", f"All {len(configs)} are there, and are set up as they should be")
    return [Check("broker", "ok", f"{settings.kafka} answers; brokers in the cluster: {brokers}"), *(faults or [sound])]


def _layout(topology: Topology, settings: Settings) -> Iterator[Check]:
    """Check that the topics exist and that their partition counts agree."""
    names, counts = topology.names, topology.partition_counts
    if missing := [name for name in names.all if name not in counts]:
        yield Check("topics", "warning", f"Missing: {', '.join(missing)}", "A worker creates them, if it is allowed to")
    try:
        agreed_count({name: counts[name] for name in names.copartitioned if name in counts}, settings.kafka_partitions)
    except CreditstreamError as error:
        found, _, advice = str(error).partition(". ")
        yield Check("topics", "problem", found, advice)


def _configuration(topology: Topology, configs: dict[str, dict[str, str]], replicas: dict[str, int]) -> Iterator[Check]:
    """Check the topics' cleanup policies, record size limits and replication."""
    for name in (topology.names.changelog, topology.names.public(topics.BUSINESS_SNAPSHOTS)):
        if (policy := configs.get(name, {}).get("cleanup.policy", "compact")) != "compact":
            yield Check(
                "topics", "problem", f"{name} has cleanup.policy={policy}, and will lose data", "Set it to compact"
            )
    for name in (topology.names.messages, *topology.names.inputs):
        if "compact" in configs.get(name, {}).get("cleanup.policy", ""):
            yield Check("topics", "problem", f"{name} is compacted, and will lose events", "Set cleanup.policy=delete")
    needed = limits.RECORD_BYTES + _RECORD_OVERHEAD
    if small := [name for name, config in configs.items() if int(config.get("max.message.bytes", needed)) < needed]:
        yield Check(
            "topics", "problem", f"Too small a record limit: {', '.join(small)}", f"Set max.message.bytes={needed}"
        )
    if single := [name for name, count in replicas.items() if count == 1]:
        yield Check("topics", "warning", f"Topics with one replica: {len(single)}", "Use three brokers in production")
