"""The count of due businesses may lag behind a daily pass, but not behind its start or its end."""

from streams.observability.status import PartitionStatus
from tests.support.driver import Driver, engine
from tests.support.events import DAY, days, invoice


def test_the_due_count_shows_a_new_pass_and_is_zero_once_it_is_done():
    driver, status, tomorrow = Driver(), PartitionStatus(), DAY + days(1)
    driver.send(*(invoice(duns=f"local:{number}", due_on=DAY - days(9)) for number in range(100)))

    def due():
        status.refresh(driver.store, {})
        return status.due

    assert due() == 0
    driver.store.apply(engine().step(driver.store, [], tomorrow.toordinal(), chunk=1).writes)
    assert due() == 99
    driver.send(on=tomorrow)
    assert due() == 0
