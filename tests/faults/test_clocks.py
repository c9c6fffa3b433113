"""The service keeps the right day when the wall clock changes to summer time or is set back."""

from datetime import date

import pytest

from tests.support.driver import batch, only
from tests.support.events import case, company, invoice, watch
from tests.support.guarantees import assert_agrees_with_batch
from tests.support.services import eventually


@pytest.mark.long
async def test_a_change_to_summer_time_and_a_clock_set_back(service, tmp_path):
    clock, spring = tmp_path / "clock", date(2026, 3, 28)

    async def at(moment, day):
        (tmp_path / "next").write_text(moment)
        (tmp_path / "next").replace(clock)
        process = (
            service.processes[0]
            if service.processes
            else await service.start(today=None, timezone="Europe/London", sabotage=["read_the_clock_from", str(clock)])
        )

        async def reached():
            assert process.metric("creditstream_day_timestamp_seconds") == (day - date(1970, 1, 1)).days * 86_400

        await eventually(reached)

    events = [company("FR"), watch(), invoice(due_on=spring)]
    await at("2026-03-28T23:30:00Z", spring)
    await service.send(*events)
    await service.until(lambda outputs: assert_agrees_with_batch(outputs, batch(*events, on=spring)))
    await at("2026-03-29T00:30:00Z", date(2026, 3, 29))
    # The 29th has 23 hours in London, so the 30th begins at 23:00 UTC.
    await at("2026-03-29T23:00:00Z", date(2026, 3, 30))
    await at("2025-01-01T12:00:00Z", date(2026, 3, 30))

    events.append(case(as_of="2026-03-29T23:10:00Z"))
    await service.send(events[-1])

    outputs = await service.until(
        lambda outputs: assert_agrees_with_batch(outputs, batch(*events, on=date(2026, 3, 30)))
    )
    assert [each["as_of"] for each in only(outputs, "prioritization_change")] == [
        "2026-03-28",
        "2026-03-29",
        "2026-03-30",
    ]
    assert [each["case"]["filed_on"] for each in only(outputs, "alert", watchlist="key")] == ["2026-03-30"]
