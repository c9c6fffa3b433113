"""Counts the alerts that the default rules raise on a ledger: `python -m benchmarks.ledger_alerts FILE FROM TO`.

The ledger is replayed day by day, with every debtor on a watchlist too. Months before FROM are history.
"""

import sys
from collections import Counter
from datetime import date
from itertools import groupby
from pathlib import Path

from schemas.outputs import Alert, Source
from schemas.wire import encode
from streams.config.settings import Settings
from streams.engine.step import InputRecord, Step, validate
from streams.ingest.files import open_files
from streams.ingest.options import TableOptions
from streams.runtimes.batch.in_memory import Batch


def main(path: Path, first: date, last: date) -> None:
    settings, counts = Settings(), Counter[tuple[str, str]]()
    with open_files([path], TableOptions(), settings, last.toordinal()) as files:
        records = [each for each in files.records() if isinstance(each, InputRecord) and each.event.as_of <= last]
    debtors = {each.event.duns for each in records}
    watches = ({"type": "watch", "duns": duns, "as_of": first, "watchlist": "all"} for duns in debtors)
    records += [each for w in watches if isinstance(each := validate(encode(w), Source(), settings.zone), InputRecord)]

    def count(step: Step) -> None:
        for alert in step.outputs:
            if isinstance(alert, Alert) and alert.as_of > first:
                counts[
                    "watchlist" if alert.watchlist else "portfolio", "recovery" if alert.recovery else alert.rule
                ] += 1

    def day_of(record: InputRecord) -> int:
        return max(record.event.as_of, first).toordinal()

    batch = Batch(settings.engine(), count)
    for day, today in groupby(sorted(records, key=day_of), day_of):
        batch.settle(list(today), day)
    batch.settle((), last.toordinal())
    account_months = len(debtors) * (last - first).days / 30.44
    print(f"Alerts per 100 accounts a month, of {len(debtors):,} accounts")
    for (source, rule), found in sorted(counts.items()):
        print(f"{source:10} {rule:22} {100 * found / account_months:5.1f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(date.fromisoformat, sys.argv[2:4]))
