"""Measures cards on real outcomes that they were never fitted to: two public data sets, turned into events.

taiwan_cards.csv: I-Cheng Yeh, UCI Machine Learning Repository 350. polish_companies.csv: Zieba, Tomczak and Tomczak,
UCI 365.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from datetime import UTC, date
from pathlib import Path
from typing import Any

import numpy as np

from schemas.outputs import Source
from schemas.wire import encode
from scoring.cards.table import number
from scoring.fitting.measures import discrimination
from streams.config.settings import Settings
from streams.engine.step import Step, validate
from streams.ingest.plain_tables import read_table
from streams.runtimes.batch.in_memory import Batch

DAY = date(2005, 9, 30)
STATUSES = ("PAY_0", "PAY_2", "PAY_3", "PAY_4", "PAY_5", "PAY_6")
ASSETS = 1_000_000
RATIOS_TO_ASSETS = {"net_profit": "Attr1", "total_liabilities": "Attr2", "sales": "Attr9", "net_worth": "Attr10"}

Row = dict[str, Any]


def card_statements(row: Row) -> Iterator[Row]:
    """Turn a Taiwan row into six monthly card statements.

    A status is a count of months late. The data has no amount past due, so none is given.
    """
    for back, status in enumerate(STATUSES):
        yield {
            "type": "financial_account",
            "as_of": date(2005, 9 - back, 30),
            "lender": "bank",
            "account": "card",
            "kind": "card",
            "limit": row["LIMIT_BAL"],
            "balance": row[f"BILL_AMT{back + 1}"],
            "payment": row[f"PAY_AMT{back + 1}"],
            "days_past_due": 30 * max(row[status], 0),
        }


def balance_sheet(row: Row) -> Iterator[Row]:
    """Turn a Polish row's ratios into a financial statement."""
    figures = {name: round(row[ratio] * ASSETS) for name, ratio in RATIOS_TO_ASSETS.items() if row[ratio] is not None}
    yield {"type": "financial_statement", "as_of": DAY, "total_assets": ASSETS, **figures}


def measure(path: Path, model: str, country: str, events: Callable[[Row], Iterator[Row]], cards: Path | None) -> Row:
    table = read_table(path)
    rows = (
        dict(zip(table.columns, map(number, cells), strict=True)) for cells in zip(*table.columns.values(), strict=True)
    )
    lines = (encode(event | {"duns": f"row:{index}"}) for index, row in enumerate(rows) for event in events(row))
    batch = Batch(Settings(country=country, assume_eligible=True, cards=cards).engine(reports=False), _none_rejected)
    batch.load((validate(line, Source(file=path.name, line=0), UTC) for line in lines), DAY.toordinal())
    found = {view.duns: score.score for view in batch.views() for score in view.scores if score.model == model}
    scores = np.array([found[f"row:{index}"] for index in range(len(table))], int)
    good = ~np.array(table.outcomes(list(table.columns)[-1]), bool)
    auc = discrimination(scores, good, np.arange(len(table)))["auc"]
    return {"model": model, "data": path.name, "rows": len(table)} | {k: round(v, 4) for k, v in vars(auc).items()}


def _none_rejected(step: Step) -> None:
    if step.outputs:
        raise ValueError(str(step.outputs[0]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the two files")
    parser.add_argument("--cards", type=Path, help="in place of the starter cards")
    given = parser.parse_args()
    print(json.dumps(measure(given.data / "taiwan_cards.csv", "us_sbfe", "US", card_statements, given.cards)))
    print(json.dumps(measure(given.data / "polish_companies.csv", "at_failure", "AT", balance_sheet, given.cards)))
