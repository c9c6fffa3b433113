"""Times one invoice event for a debtor with 20,000 open invoices, and for an ordinary debtor."""

import json
from datetime import UTC, date, timedelta
from random import Random
from statistics import median
from time import process_time
from typing import Any

from schemas import limits
from schemas.outputs import Source
from schemas.wire import encode
from streams.config.settings import Settings
from streams.engine.step import Step, validate
from streams.runtimes.batch.in_memory import Batch
from streams.simulator.economy import simulate

TODAY = date(2026, 6, 30)
EVENTS = 200


def measure() -> dict[str, float]:
    """Time payments and new invoices, one to a step, for debtors that have a simulated year of facts."""
    random, batch = Random(1), Batch(Settings().engine(), _write_out)

    def seconds(events: list[dict[str, Any]], day: date = TODAY) -> float:
        started = process_time()
        batch.settle([validate(encode(event), Source(), UTC) for event in events], day.toordinal())
        return process_time() - started

    def invoice(duns: str, number: int) -> dict[str, Any]:
        issued_on = TODAY - timedelta(days=random.randint(1, 120))
        dates = {"as_of": issued_on, "issued_on": issued_on, "due_on": issued_on + timedelta(days=30)}
        names = {"type": "receivable", "duns": duns, "portfolio": "main", "invoice": f"INV-{number:07}"}
        return names | dates | {"amount": round(random.lognormvariate(6, 1), 2)}

    history = list(simulate(300, 12, 1, TODAY))
    seconds(history)
    large, *ordinary = sorted({event["duns"] for event in history if event["type"] == "receivable"})
    ledger = [invoice(large, number) for number in range(limits.OPEN_INVOICES - EVENTS)]
    seconds(ledger)

    costs: dict[str, list[float]] = {"large": [], "ordinary": []}
    for number in range(EVENTS):
        small = invoice(ordinary[number // 2 % len(ordinary)], number)
        paid = {"as_of": TODAY, "paid_on": TODAY} if number % 2 else {}
        costs["large"].append(seconds([(ledger[number] if paid else invoice(large, len(ledger) + number)) | paid]))
        costs["ordinary"].append(seconds([small | paid]))
    return {
        "large_milliseconds": round(1e3 * median(costs["large"]), 2),
        "ordinary_milliseconds": round(1e3 * median(costs["ordinary"]), 2),
        "ratio": round(median(costs["large"]) / median(costs["ordinary"]), 1),
        "ratio_of_means": round(sum(costs["large"]) / sum(costs["ordinary"]), 1),
        "next_daily_pass_milliseconds": round(1e3 * seconds([], TODAY + timedelta(days=1))),
    }


def _write_out(step: Step) -> None:
    for output in step.outputs:
        encode(output)


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
