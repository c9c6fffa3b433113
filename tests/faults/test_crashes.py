"""Nothing is lost or repeated when a worker dies and another takes over its partitions."""

import asyncio
import shutil
import signal

import pytest

from tests.support.driver import only
from tests.support.guarantees import assert_no_gap_or_repeat, last_changes
from tests.support.load import Load
from tests.support.services import eventually

long = pytest.mark.long


@pytest.mark.parametrize(
    "step",
    [
        "sent",
        "committed",
        *(pytest.param(step, marks=long) for step in ("begun", "partly_sent", "offsets_sent", "on_disk")),
    ],
)
async def test_killed_at_a_step_of_the_commit(kafka, step):
    load = Load(kafka)
    await (await load.begin()).stop()
    await load.send(0.5)
    assert await kafka.spawn(sabotage=["kill_at", step]).ended() == -signal.SIGKILL
    kafka.spawn()
    await load.finish()


@pytest.mark.parametrize("how", ["outputs_before_state", pytest.param("disk_before_kafka", marks=long)])
async def test_the_checker_fails_when_the_protocol_is_broken(kafka, how):
    load = Load(kafka)
    await (await load.begin()).stop()
    await load.send(0.5)
    assert await kafka.spawn(sabotage=["break_the_protocol", how]).ended() == -signal.SIGKILL
    await load.send()
    kafka.spawn()

    def caught(outputs):
        try:
            assert_no_gap_or_repeat(outputs)
            last_changes(outputs, "score_change", "duns", "model")
        except AssertionError:
            return
        raise AssertionError("nothing wrong was found")

    await kafka.until(caught)


async def test_killed_in_mid_stream_and_restarted_on_an_empty_disk(kafka):
    load = Load(kafka)
    worker = await load.begin()
    await load.send(0.6)

    async def at_work():
        assert worker.metric("creditstream_events_total") > len(load.watches)

    await eventually(at_work)
    worker.kill()
    shutil.rmtree(worker.state)
    kafka.spawn()
    await load.finish()


@long
async def test_killed_20_times_at_random_under_load(kafka):
    load = Load(kafka, businesses=300, months=5)
    worker = await load.begin()
    for _ in range(20):
        await load.send(1 / 21)
        await asyncio.sleep(load.random.uniform(0, 0.6))
        worker.kill()
        if load.random.random() < 0.3:
            shutil.rmtree(worker.state)
        worker = await kafka.start()
    await load.finish()


@long
@pytest.mark.parametrize("files", ["*.sst", "MANIFEST-*", "*.log"])
async def test_restarted_on_a_corrupt_disk(kafka, files):
    load = Load(kafka)
    worker = await load.begin()
    for _ in range(2):  # a restart turns the write-ahead log into tables
        await load.send(0.3)
        await eventually(lambda: _has_taken_events(worker))  # noqa: B023
        worker.kill()
        worker = await kafka.start()
    await load.send(0.2)
    await eventually(lambda: _has_taken_events(worker))
    worker.kill()
    damaged = [path for path in worker.state.rglob(files) if path.stat().st_size > 100]
    assert damaged
    for path in damaged:
        content = bytearray(path.read_bytes())
        content[len(content) // 4 : len(content) // 4 + 20] = load.random.randbytes(20)
        path.write_bytes(content)

    async with kafka.supervised():
        await load.finish()


async def _has_taken_events(worker):
    assert worker.metric("creditstream_events_total", type="trade_experience") > 0


@long
async def test_a_send_that_fails_ends_the_worker_with_nothing_committed(kafka):
    load = Load(kafka)
    await (await load.begin()).stop()
    await load.send()
    assert await kafka.spawn(sabotage=["fail_one_send"], kafka_request_seconds=5).ended() == 1
    kafka.spawn()
    await load.finish()


async def test_a_record_that_makes_our_own_code_raise_is_set_aside_and_can_be_replayed(service):
    load = Load(service)
    poison = next(
        event for event in reversed(load.events) if event["type"] == "trade_experience" and event not in load.bad
    )
    poison["supplier"] = "poison"
    load.bad.append(poison)
    worker = await load.begin(sabotage=["raise_on", "poison"])
    letters = only(await load.finish(), "dead_letter", field=None)
    assert ["ZeroDivisionError" in letter["reason"] for letter in letters] == [True]

    await worker.stop()
    restarted = await service.start()
    await service.command("dead-letters", "replay", "--reason", "internal error")

    async def taken():
        assert restarted.metric("creditstream_events_total", outcome="applied") == 1

    await eventually(taken)


async def test_sigterm_under_load_finishes_the_batch_and_exits(service):
    load = Load(service)
    worker = await load.begin()
    await load.send(0.7)
    await worker.stop()
    service.spawn()
    await load.finish()


async def test_a_service_that_stops_making_progress_fails_its_health_check(service):
    stuck = await service.start(sabotage=["hang_on_input"], stall_seconds=2)
    await Load(service).send(0.01)

    async def unhealthy():
        assert (stuck.get("/healthz")[0], stuck.metric("creditstream_events_total")) == (503, 0)

    await eventually(unhealthy)
