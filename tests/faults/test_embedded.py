"""The embedded runtime survives kills and failed writes, and refuses a second process."""

import asyncio
import subprocess
from contextlib import closing, contextmanager

import pytest

from tests.support.command import COMMAND, creditstream, environment, records, write_events
from tests.support.driver import batch
from tests.support.events import DAY
from tests.support.guarantees import assert_agrees_with_batch
from tests.support.load import Load
from tests.support.services import EmbeddedService


@pytest.mark.parametrize("kills", [3, pytest.param(20, marks=pytest.mark.long)])
async def test_killed_at_random(embedded, kills):
    load = Load(embedded, businesses=30 * kills)
    process = await load.begin()
    for _ in range(kills):
        await load.send(1 / (kills + 1))
        await asyncio.sleep(load.random.uniform(0, 0.4))
        process.kill()
        process = await embedded.start()
    await load.finish()


async def test_a_replay_that_is_killed_carries_on_where_it_stopped(embedded, tmp_path):
    load = Load(embedded, businesses=40)
    events = [event for event in load.events if event not in load.bad]
    arguments = ["run", "--state", str(tmp_path / "state"), "--until", str(DAY)]
    file = str(write_events(tmp_path / "events.jsonl", events))
    killed = await asyncio.create_subprocess_exec(*COMMAND, *arguments, file, stdout=subprocess.PIPE, env=environment())
    await killed.stdout.readline()  # it cannot finish: nobody reads the rest
    killed.kill()
    await killed.communicate()

    assert records(creditstream(*arguments))
    assert_agrees_with_batch(await embedded.outputs(), batch(*events))


async def test_a_write_that_fails_ends_the_service_and_loses_nothing(embedded):
    load = Load(embedded)
    await (await load.begin()).stop()
    await load.send()
    full = embedded.spawn(sabotage=["limit_files_to", 200_000])
    assert (await full.ended(), "state.sqlite3" in full.log, "Traceback" in full.log) == (1, True, False)
    embedded.spawn()
    await load.finish()


@contextmanager
def small_disk(folder):
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", folder], capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.mark.long
async def test_a_full_disk(tmp_path):
    (tmp_path / "state").mkdir()
    with small_disk(tmp_path / "state") as disk, closing(EmbeddedService(tmp_path)) as embedded:
        load = Load(embedded)
        await (await load.begin()).stop()
        await load.send()
        with pytest.raises(OSError, match="No space"):
            (disk / "ballast").write_bytes(bytes(65 << 20))
        with (disk / "ballast").open("r+b") as ballast:
            ballast.truncate(ballast.seek(-100_000, 2))
        full = embedded.spawn()
        assert (await full.ended(), "disk is full" in full.log) == (1, True)
        (disk / "ballast").unlink()
        embedded.spawn()
        await load.finish()


async def test_a_second_process_on_the_same_state_folder_is_refused(embedded):
    await embedded.start()
    second = embedded.spawn()
    assert (await second.ended(), "in use by another" in second.log) == (1, True)
    assert "in use by another" in (await embedded.command("run", status=1)).stderr
