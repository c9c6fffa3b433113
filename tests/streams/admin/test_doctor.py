"""Tests the checks of `creditstream doctor`."""

import sqlite3
from contextlib import closing

from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from deploy.local_kafka import free_port
from streams.runtimes.kafka.clients import connection, opened
from streams.runtimes.kafka.topology import Names, ensure_topics, existing_topics
from tests.support.command import creditstream, records
from tests.support.events import DAY


def problems(done):
    return [f"{check['subject']}: {check['found']}" for check in records(done) if check["result"] == "problem"]


def test_a_sound_embedded_setup_has_no_problem(tmp_path):
    creditstream("run", "--state", tmp_path, "--until", DAY)
    checks = records(creditstream("doctor", "--state", tmp_path, today=DAY))
    assert [check["subject"] for check in checks if check["result"] == "ok"] == ["settings", "state", "state"]
    assert all(check["advice"] for check in checks if check["result"] != "ok")


def test_each_fault_is_named_without_stopping_at_the_first(tmp_path):
    creditstream("run", "--state", tmp_path, "--until", DAY)
    with closing(sqlite3.connect(tmp_path / "state.sqlite3")) as database:
        database.execute("PRAGMA user_version = 99")
    (tmp_path / "card.toml").write_text("format = 1")
    cards, state = problems(creditstream("doctor", "--state", tmp_path, "--cards", tmp_path, status=1))
    assert ("card.toml" in cards, "format 99" in state) == (True, True)
    assert "timezone" in problems(creditstream("doctor", status=1, timezone="Nowhere"))[0]
    assert "broker: Kafka at" in problems(creditstream("doctor", "--kafka", f"127.0.0.1:{free_port()}", status=1))[0]


async def test_topics_that_would_lose_data_are_named_and_nothing_is_created(kafka):
    names = Names.of(kafka.client)
    wrong = [
        NewTopic(names.changelog, 2, 1),
        NewTopic(names.inputs[0], 3, 1, topic_configs={"cleanup.policy": "compact"}),
    ]
    async with opened(AIOKafkaAdminClient(**connection(kafka.client)), kafka.client) as admin:
        await admin.create_topics(wrong)
    counts, changelog, compacted = problems(await kafka.command("doctor", status=1))
    assert ("counts differ" in counts, "policy=delete" in changelog, "is compacted" in compacted) == (True, True, True)
    assert len((await existing_topics(kafka.client)).partition_counts) == 2

    kafka.settings["kafka_topic_prefix"] += "sound-"
    await ensure_topics(kafka.client)
    assert problems(await kafka.command("doctor")) == []
