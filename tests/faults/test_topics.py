"""Topics that are deleted, emptied or held back end in the right alerts, or in a refusal with its remedy."""

import pytest
from aiokafka.admin import NewPartitions, NewTopic

from schemas import topics
from schemas.wire import encode
from streams.runtimes.kafka.clients import new_producer, opened
from streams.runtimes.kafka.topology import existing_topics
from tests.support.command import records
from tests.support.driver import only
from tests.support.events import case, company, watch
from tests.support.guarantees import assert_no_gap_or_repeat
from tests.support.services import eventually
from tests.support.serving import Client

long = pytest.mark.long
FIRMS = [f"local:{number}" for number in range(50)]
GAP = "creditstream_last_gap_timestamp_seconds"


def bankruptcies(firms):
    return [case("bankruptcy", duns) for duns in firms]


async def watching(kafka, failed=()):
    """Start a worker, and wait until it watches every firm and has alerted on those that have failed."""
    await kafka.send(
        *(event for duns in FIRMS for event in (company(duns=duns), watch(duns=duns))), *bankruptcies(failed)
    )
    worker = await kafka.start()

    def watched(outputs):
        assert {each["duns"] for each in only(outputs, "snapshot") if each["watchlists"]} == set(FIRMS)

    await kafka.until(watched)
    await alerted(kafka, failed)
    return worker


async def alerted(kafka, firms, gaps=0):
    """Wait until just these firms have alerted, once each, and return the reasons of the gaps."""

    def check(outputs):
        assert sorted(each["duns"] for each in only(outputs, "alert", rule="case_opens")) == sorted(firms)
        assert len(only(outputs, "dead_letter")) == gaps
        assert_no_gap_or_repeat(outputs)

    return [letter["reason"] for letter in only(await kafka.until(check), "dead_letter")]


async def test_an_input_topic_that_is_created_again_is_read_from_its_start(kafka):
    await (await watching(kafka, FIRMS[:20])).stop()
    await kafka.delete(legal := kafka.names.public(topics.LEGAL_EVENTS))
    await kafka.send(*bankruptcies(FIRMS[20:]))

    worker = await kafka.start()

    assert all("was deleted and created again" in reason for reason in await alerted(kafka, FIRMS, gaps=2))
    assert f"{legal}[0] was deleted and created again" in worker.log
    assert worker.metric(GAP, topic=topics.LEGAL_EVENTS) > 0


@long
@pytest.mark.parametrize("topic", [topics.LEGAL_EVENTS, topics.ALERTS])
async def test_a_topic_that_is_deleted_under_a_worker_is_named(kafka, topic):
    worker = await watching(kafka)
    async with kafka.admin() as admin:
        await admin.delete_topics([name := kafka.names.public(topic)])

    assert f"the topic {name} was deleted while the worker ran. Start it again" in await worker.refusal()
    assert "AssertionError" not in worker.log

    await kafka.send(*bankruptcies(FIRMS))
    await kafka.start()
    count = 2 if topic == topics.LEGAL_EVENTS else 0
    await alerted(kafka, FIRMS, gaps=count)


@long
@pytest.mark.parametrize("accident", ["expired", "deleted"])
async def test_a_changelog_that_lost_the_state_is_refused_and_the_disk_restores_it(kafka, tmp_path, accident):
    await (await watching(kafka, FIRMS[:20])).stop()
    names, file = kafka.names, tmp_path / "rescued"
    if accident == "expired":
        await kafka.configure(names.changelog, {"cleanup.policy": "delete"})
        assert "has cleanup.policy=delete, and will lose data. Set" in await kafka.spawn().refusal()
        for name in (names.changelog, *names.inputs):
            await kafka.expire(name)
        await kafka.configure(names.changelog, {"cleanup.policy": "compact"})
    else:
        await kafka.delete(names.changelog)
        assert "it was deleted, and the state with it" in await kafka.spawn().refusal()
        assert "--disk DIR" in (await kafka.command("state", "export", file, status=1)).stderr
    await kafka.send(*bankruptcies(FIRMS[20:]))
    assert "state export FILE --disk DIR" in await kafka.spawn(disk="empty").refusal()

    exported = await kafka.command("state", "export", file, "--disk", tmp_path / "state")

    assert exported.stderr.startswith("Exported 50 businesses")
    kafka.settings["kafka_app_id"] = "second"
    await kafka.command("state", "import", file)
    kafka.spawn()
    await alerted(kafka, FIRMS)


@long
async def test_the_only_copy_is_not_wiped_when_both_internal_topics_are_deleted(kafka, tmp_path):
    await (await watching(kafka)).stop()
    for name in kafka.names.copartitioned:
        await kafka.delete(name)

    assert "this worker's disk may be the only copy" in await kafka.spawn().refusal()

    async def exported():  # once the group has noticed that the refused worker is gone
        return await kafka.command("state", "export", tmp_path / "rescued", "--disk", tmp_path / "state")

    assert "Exported 50 businesses" in (await eventually(exported)).stderr


@long
async def test_lag_counts_what_an_open_transaction_holds_back_and_never_a_marker(kafka):
    first = await watching(kafka)
    second, legal = await kafka.start(disk="second"), kafka.names.public(topics.LEGAL_EVENTS)

    async def lag_is(wanted):
        assert [len(each.partitions()) for each in (first, second)] == [1, 1]
        assert all("creditstream_consumer_lag{" in each.get("/metrics")[1] for each in (first, second))
        assert sum(each.metric("creditstream_consumer_lag") for each in (first, second)) == wanted
        held = sum(each.metric("creditstream_open_transaction_seconds") for each in (first, second))
        assert bool(held) == bool(wanted)

    async with opened(new_producer(kafka.client, f"{legal}-source"), kafka.client) as producer:
        for end in (producer.abort_transaction, producer.commit_transaction, producer.abort_transaction):
            await producer.begin_transaction()
            for event in bankruptcies(FIRMS[:20]):
                await producer.send_and_wait(legal, encode(event), partition=0)
            await eventually(lambda: lag_is(20))
            await end()
            await eventually(lambda: lag_is(0))
    await alerted(kafka, FIRMS[:20])

    for worker in (first, second):
        await worker.stop()
    for name in kafka.names.sources:
        await kafka.expire(name)
    await kafka.send(*bankruptcies(FIRMS[20:]))
    third = await kafka.start()
    await alerted(kafka, FIRMS)
    assert "deleted offsets" not in first.log + second.log + third.log


async def test_input_and_outputs_that_expire_unread_are_reported_and_shown_in_the_console(kafka):
    await (await watching(kafka)).stop()
    await kafka.produce(topics.LEGAL_EVENTS, *bankruptcies(FIRMS[:20]))
    await kafka.expire(legal := kafka.names.public(topics.LEGAL_EVENTS))
    await kafka.send(*bankruptcies(FIRMS[20:]))

    worker = await kafka.start()

    lost = f"{legal}[0] deleted offsets 0 to 19 before they were read"
    assert await alerted(kafka, FIRMS[20:], gaps=1) == [f"the topic {lost}"]
    await kafka.expire(alerts := kafka.names.public(topics.ALERTS))
    console = await kafka.start(verb="console", disk="console")
    gaps = Client(console.port).get("/v1/status")["gaps"]
    assert sorted(gap["topic"] for gap in gaps) == [alerts, alerts, legal]
    assert (lost in worker.log, f"{alerts}[1] deleted offsets 0 to" in console.log) == (True, True)
    assert min(worker.metric(GAP, topic=topics.LEGAL_EVENTS), console.metric(GAP, topic=topics.ALERTS)) > 0


@long
async def test_the_console_reads_an_output_topic_that_is_created_again_and_keeps_what_it_had(kafka):
    worker = await watching(kafka, FIRMS[:10])
    await (await kafka.start(verb="console", disk="console")).stop()
    await worker.stop()
    await kafka.delete(alerts := kafka.names.public(topics.ALERTS))
    await kafka.send(*bankruptcies(FIRMS[10:]))
    await kafka.start()
    api = Client((await kafka.start(verb="console", disk="console")).port)

    async def all_shown():
        assert sorted(each["duns"] for each in api.items("/v1/alerts") if each["rule"] == "case_opens") == sorted(FIRMS)

    await eventually(all_shown)
    assert [gap["topic"] for gap in api.get("/v1/status")["gaps"]] == [alerts, alerts]
    assert (await kafka.command("dead-letters", "replay")).stderr.startswith("Sent 0 events")


@long
async def test_topics_of_the_users_own_names_and_partition_counts(kafka):
    prefix = kafka.settings["kafka_topic_prefix"]
    chosen = {name: f"{prefix}own.{name}" for name in ("legal_events", "watchlists", "alerts", "messages", "changelog")}
    kafka.settings["kafka_topics"] = encode(chosen | {"receivables": chosen["watchlists"]}).decode()
    async with kafka.admin() as admin:
        await admin.create_topics([NewTopic(chosen["legal_events"], 5, 1), NewTopic(chosen["watchlists"], 1, 1)])
    first = await watching(kafka, FIRMS[:20])
    second = await kafka.start(disk="second")
    await kafka.send(*bankruptcies(FIRMS[20:40]))
    await alerted(kafka, FIRMS[:40])

    async with kafka.admin() as admin:
        await admin.create_partitions({chosen["legal_events"]: NewPartitions(6)})
    for worker in (first, second):
        assert "now has 6 partitions. Start the worker again" in await worker.refusal()
    await kafka.produce(topics.LEGAL_EVENTS, *bankruptcies(FIRMS[40:]), partition=5)
    await kafka.start(disk="empty")

    await alerted(kafka, FIRMS)
    assert set(chosen.values()) < set((await existing_topics(kafka.client)).topics)
    assert [check for check in records(await kafka.command("doctor")) if check["result"] == "problem"] == []
