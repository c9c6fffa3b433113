"""After downtime, each missed day is passed with the input that was waiting for it."""

import pytest

from schemas import topics
from tests.support.driver import batch, only
from tests.support.events import DAY, case, company, days, invoice, watch
from tests.support.guarantees import assert_agrees_with_batch

FIRMS = [f"local:{number}" for number in range(40)]
LATE = {"rule": "past_due_above", "amount": 1}, {"rule": "case_opens"}


@pytest.mark.parametrize(
    ("service", "workers"),
    [("embedded", 1), ("kafka", 1), pytest.param("kafka", 2, marks=pytest.mark.long)],
    indirect=["service"],
)
async def test_an_invoice_paid_meanwhile_is_never_late_and_a_case_alerts_on_its_own_day(service, workers):
    on_kafka, later = "kafka" in service.settings, DAY + days(3)
    events = [each for duns in FIRMS for each in (company(duns=duns), watch(*LATE, duns=duns), invoice(duns=duns))]
    await service.send(*events)
    first = await service.start()
    await service.until(lambda outputs: assert_agrees_with_batch(outputs, batch(*events)))
    await first.stop()
    # All are due on DAY. The first firm never pays, and the second pays two days late.
    paid_on = {duns: DAY + days(number % 2) for number, duns in enumerate(FIRMS[2:])} | {FIRMS[1]: DAY + days(2)}
    payments = [invoice(duns=duns, as_of=day, paid_on=day, open_amount=0) for duns, day in paid_on.items()]
    petition = case(duns=FIRMS[5], as_of=DAY + days(2))
    cases = [petition, petition | {"status": "dismissed", "revision": 1}]
    # On Kafka they all go to one partition, so that half must be forwarded before the other may pass a day.
    await (service.produce(topics.RECEIVABLES, *payments) if on_kafka else service.send(*payments))
    await service.send(*cases)

    for number in range(workers):
        service.spawn(today=later, disk=["state", "second"][number])

    def settled(outputs):
        assert_agrees_with_batch(outputs, batch(*events, *payments, *cases, on=later))
        alerts = only(outputs, "alert", watchlist="key", recovery=False)
        assert sorted((each["duns"], each["rule"], each["as_of"]) for each in alerts) == [
            (FIRMS[0], "past_due_above", str(DAY + days(1))),
            (FIRMS[1], "past_due_above", str(DAY + days(1))),
            (FIRMS[5], "case_opens", str(DAY + days(2))),
        ]

    await service.until(settled)
