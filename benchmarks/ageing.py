"""Compares a day on which made-up debtors' invoices only grow older with one on which each debtor pays one."""

import json
from datetime import UTC, timedelta
from time import process_time
from typing import Any

from benchmarks.files import invoices
from benchmarks.service import DAY
from schemas.outputs import Source
from schemas.wire import encode
from streams.config.settings import Settings
from streams.engine.step import validate
from streams.runtimes.batch.in_memory import Batch

INVOICES, DAYS = 20_000, 10
INVOICES_EACH = (10, 100, 5_000)


def measure(debtors: int) -> dict[str, dict[str, float]]:
    """Give the CPU time and the output of each kind of day, for one debtor."""
    written: list[int] = []
    engine = Settings(assume_eligible=True).engine()
    batch = Batch(engine, lambda step: written.extend(len(encode(output)) for output in step.outputs))

    def cost(events: list[dict[str, Any]], days_on: int) -> tuple[float, int]:
        written.clear()
        started = process_time()
        batch.settle([validate(encode(event), Source(), UTC) for event in events], DAY.toordinal() + days_on)
        return process_time() - started, sum(written)

    ledger = [
        {"type": "receivable", "duns": "local:" + customer.split()[1], "portfolio": "main", "invoice": number}
        | {"as_of": issued, "issued_on": issued, "due_on": issued + timedelta(30), "amount": amount, "paid_on": paid}
        for customer, number, issued, amount, paid in invoices(INVOICES, debtors)
    ]
    # Each debtor's first invoice is left unpaid, so that every one of them is due every day.
    firsts = {event["duns"]: event for event in reversed(ledger)}
    for event in ledger:
        if event is firsts[event["duns"]] or not event["paid_on"]:
            event |= {"paid_on": None, "due_on": DAY - timedelta(1)}
    cost(ledger, 0)
    cost([], 1)  # the first of a month, when every summary is made again
    costs: dict[str, list[tuple[float, int]]] = {"ageing": [], "payment": []}
    for days_on in range(2, 2 + DAYS):
        today = DAY + timedelta(days_on)
        paid = {"invoice": f"new {days_on}", "as_of": today, "issued_on": today, "due_on": today, "paid_on": today}
        costs["ageing"].append(cost([], days_on))
        costs["payment"].append(cost([event | paid for event in firsts.values()], days_on))
    return {
        kind: {
            "milliseconds": round(1e3 * sum(seconds for seconds, _ in own) / DAYS / debtors, 2),
            "output_bytes": sum(size for _, size in own) // (DAYS * debtors),
        }
        for kind, own in costs.items()
    }


if __name__ == "__main__":
    print(json.dumps({f"{each} invoices": measure(INVOICES // each) for each in INVOICES_EACH}, indent=2))
