"""Writes ledger-history.csv: eighteen months of made-up invoices, for the tutorials."""

import csv
import random
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import product
from pathlib import Path

FIRST_DAY, LAST_DAY = date(2025, 1, 1), date(2026, 6, 30)
TREES = "Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Rowan", "Spruce", "Willow"
TRADES = "Bakery", "Freight", "Joinery", "Motors", "Print", "Roofing", "Textiles", "Tools"


def invoices(customer: str, chance: random.Random) -> Iterator[tuple[date, str, date, float, date | None]]:
    """A customer has a usual size of invoice and a usual delay, and one in five gets slower."""
    size, delay = chance.lognormvariate(7.3, 0.7), chance.choice([-3, 0, 0, 2, 4, 6, 9, 14, 25, 45])
    slide = chance.choice([0, 0, 0, 0, 0.1])
    issued = FIRST_DAY + timedelta(chance.randrange(40))
    while issued <= LAST_DAY:
        due, usual = issued + timedelta(30), delay + slide * (issued - FIRST_DAY).days
        paid = due + timedelta(max(-25, round(chance.gauss(usual, 6 + abs(usual) / 3))))
        yield issued, customer, due, size * chance.lognormvariate(0, 0.4), paid if paid <= LAST_DAY else None
        issued += timedelta(chance.randint(20, 50))


if __name__ == "__main__":
    chance = random.Random(1)
    rows = sorted(row for tree, trade in product(TREES, TRADES) for row in invoices(f"{tree} {trade}", chance))
    with Path(__file__).with_name("ledger-history.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["Customer", "Invoice No", "Invoice Date", "Due Date", "Amount", "Paid Date"])
        for number, (issued, customer, due, amount, paid) in enumerate(rows, 5001):
            writer.writerow([customer, number, issued, due, f"{amount:.2f}", paid])
