"""Builds made-up tables whose true risk is known, and small cards with chosen points."""

import csv
from functools import cache

import numpy as np

from scoring.cards.format import Card, TableCard
from scoring.cards.prediction import predict
from scoring.cards.table import Table
from scoring.fitting.choices import FitOptions
from scoring.fitting.fit import fit


def table(**columns):
    cells = {name: column.tolist() if isinstance(column, np.ndarray) else column for name, column in columns.items()}
    return Table("test.csv", cells, range(2, 2 + len(next(iter(cells.values())))))


def outcomes(log_odds_of_bad, seed=0):
    """Draw 1 for bad or 0 for good, for each log-odds."""
    return (np.random.default_rng([seed, 1]).logistic(size=len(log_odds_of_bad)) < log_odds_of_bad).astype(int)


def borrowers(rows=2000, seed=0, **more):
    """A table of borrowers whose outcomes follow known effects.

    `cover` is safer when higher, but -999 is the safest of all. Missing `debt` is risky, and `noise` has no effect.
    """
    random = np.random.default_rng(seed)
    cover, debt, noise = random.normal(size=(3, rows)).round(3)
    sector, audited = random.choice(["farm", "shop", "mill"], rows), random.random(rows) < 0.5
    coded, unknown = random.random((2, rows)) < 0.1
    risk = np.where(coded, -2.5, -cover) + np.where(unknown, 1.5, 0.7 * debt) + (sector == "shop") - audited - 1.5
    columns = {
        "cover": np.where(coded, -999, cover),
        "debt": np.where(unknown, None, debt),
        "sector": sector,
        "audited": audited,
        "noise": noise,
        "bad": outcomes(risk, seed),
    }
    return table(**columns | more)


def fitted(rows, **choices):
    return fit(rows, FitOptions(**{"target": "bad", "method": "logistic"} | choices))


@cache
def borrowers_card(method="logistic"):
    return fitted(borrowers(), method=method, special=[(None, -999)], safer={"cover": "higher"}).cards[0]


def scores(cards, rows):
    return [each.grade.score for each in predict(cards, rows)]


def binning(card, name):
    return next(each for each in card.characteristics if each.name == name)


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([rows.columns, *zip(*rows.columns.values(), strict=True)])
    return path


def steps(name, cuts, points, missing=0, **more):
    """A card's numeric characteristic, with bins at these cuts and these points."""
    bins = [{"below": cut, "points": each} for cut, each in zip([*cuts, None], points, strict=True)]
    return {"name": name, "bins": bins, "missing": {"points": missing}, **more}


def model_card(*characteristics, **fields):
    usual = {"format": 1, "model": "at_failure", "version": "mine-1", "origin": "judgemental", "intercept": 1400}
    return Card.model_validate(usual | {"characteristics": characteristics} | fields)


def table_card(*characteristics, **fields):
    scale = {"lowest": 0, "highest": 1000, "even_odds": 400, "doubling": 40}
    usual = {"format": 1, "version": "mine-1", "origin": "judgemental", "intercept": 500, "scale": scale}
    return TableCard.model_validate(usual | {"characteristics": characteristics} | fields)
