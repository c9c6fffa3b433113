"""Measures how cards perform on rows whose outcomes are known. `docs/fitting.md` defines each figure."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from scoring.cards.bins import Binning
from scoring.cards.development import bands_of, stability_index
from scoring.cards.format import AnyCard, Card
from scoring.cards.prediction import Prediction, UnscoredRow, predict
from scoring.cards.scorecard import bin_lookup
from scoring.cards.table import Table, TableError, category
from scoring.characteristics.definition import Value
from scoring.fitting import columns, sample_columns
from scoring.fitting.findings import Drift, Group, ScoreBand, ScorecardReview, Validation
from scoring.fitting.measures import ScoreCounts, discrimination, wilson_interval
from scoring.fitting.preparation import business_column, labelled
from scoring.fitting.sample import Floats, Ints, Mask
from scoring.fitting.verdict import verdict_on

_MOST_GROUPS = 40


def validate(
    cards: Sequence[AnyCard],
    table: Table,
    target: str,
    *,
    bad: str | None = None,
    by: Sequence[str] = (),
    business: str | None = None,
    reject: Callable[[UnscoredRow], None],
) -> Validation:
    """Score a table and measure ranking, calibration and drift. `reject` gets each row that cannot be scored."""
    known, _ = labelled(table, target, bad)
    scored: dict[int, Prediction] = {}
    for row, result in enumerate(predict(cards, known)):
        if isinstance(result, UnscoredRow):
            reject(result)
        else:
            scored[row] = result
    if not scored:
        raise TableError(f"{table.name}: no row could be scored")
    (known, good), results = labelled(known.take(list(scored)), target, bad), list(scored.values())
    businesses = columns.businesses(known, business_column(known, business))
    scores = np.array([each.grade.score for each in results])
    chances = np.array([each.grade.probability for each in results])
    first, score_counts = results[0].card, ScoreCounts.of(scores, good)
    overall, ranking = _group("all", good, chances), discrimination(scores, good, businesses)
    segments = np.array([each.card.scorecard for each in results])
    reviews = [
        _review([results[row] for row in np.flatnonzero(rows)], good[rows], businesses[rows])
        for rows in (segments == name for name in np.unique(segments))
    ]
    return Validation(
        table=table.name,
        model=first.model if isinstance(first, Card) else None,
        version="+".join(sorted({each.card.version for each in results})),
        rows_left_out=len(table) - len(known),
        overall=overall,
        discrimination=ranking,
        brier=float(np.mean((chances - ~good) ** 2)),
        gains=[score_counts.capture(hundredth / 100) for hundredth in range(101)],
        bands=list(_bands(scores, good, chances)),
        groups={name: _groups(labels, good, chances) for name, labels in _groupings(known, results, by)},
        scorecards=reviews,
        verdict=verdict_on(overall, ranking["auc"], reviews),
    )


def _group(name: str, good: Mask, chances: Floats) -> Group:
    rows, bads = len(good), int((~good).sum())
    return Group(name, rows, bads, bads / rows, *wilson_interval(bads, rows), float(chances.mean()))


def _groupings(table: Table, results: list[Prediction], by: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """Yield the name of each breakdown to report, with every row's label in it."""
    if results[0].grade.risk_class:
        yield "risk_class", [each.grade.risk_class or "" for each in results]
    if len({each.card.scorecard for each in results}) > 1:
        yield "scorecard", [each.card.scorecard for each in results]
    for name in dict.fromkeys([*(name for name in table.columns if name.lower() == sample_columns.INDUSTRY), *by]):
        labels = [category(cell) or "missing" for cell in table.column(name, "--by")]
        shown = {label for label, _ in Counter(labels).most_common(_MOST_GROUPS)}
        yield name, [label if label in shown else "any other" for label in labels]


def _groups(labels: list[str], good: Mask, chances: Floats) -> list[Group]:
    """Group the rows by label, with the group that is predicted safest first."""
    rows = defaultdict(list)
    for row, label in enumerate(labels):
        rows[label].append(row)
    return sorted((_group(name, good[its], chances[its]) for name, its in rows.items()), key=lambda g: g.predicted)


def _bands(scores: Ints, good: Mask, chances: Floats) -> Iterator[ScoreBand]:
    """Yield the score bands best first, so that each one's cumulative figures are for a cut-off at its lowest score."""
    indices = np.searchsorted([band.below or 0 for band in bands_of(scores.tolist())[:-1]], scores, "right")
    for index in np.unique(indices)[::-1]:
        inside, approved = indices == index, indices >= index
        lowest, highest = int(scores[inside].min()), int(scores[inside].max())
        yield ScoreBand(
            lowest=lowest,
            highest=highest,
            within=_group(f"{lowest} to {highest}", good[inside], chances[inside]),
            odds=_odds(good[inside]),
            approval_rate=float(approved.mean()),
            approved_bad_rate=float((~good[approved]).mean()),
            approved_odds=_odds(good[approved]),
            bads_eliminated=float((~approved[~good]).mean()),
        )


def _odds(good: Mask) -> float | None:
    return None if good.all() else float(good.sum() / (~good).sum())


def _review(results: list[Prediction], good: Mask, businesses: Ints) -> ScorecardReview:
    """Measure the AUC and the drift of one scorecard on its own rows."""
    card, scores = results[0].card, [each.grade.score for each in results]
    past, population = card.development, None
    if past:
        edges = [f"under {cut}" for cut in past.cuts] + [f"{past.cuts[-1]} or more" if past.cuts else "any"]
        population = _drift("score", edges, [band.share for band in past.scores], past.counts(Counter(scores)))
    drifts = [
        _characteristic_drift(binning, [each.lines[index][0] for each in results])
        for index, binning in enumerate(card.characteristics)
        if all(each.share is not None for each in binning.every_bin)
    ]
    both_classes = good.any() and not good.all()
    return ScorecardReview(
        scorecard=card.scorecard,
        rows=len(good),
        bads=int((~good).sum()),
        auc=discrimination(np.array(scores), good, businesses)["auc"] if both_classes else None,
        development_auc=past.holdout_auc if past else None,
        development_simulated=bool(past and past.simulated),
        population=population,
        characteristics=sorted(drifts, key=lambda drift: -drift.index),
    )


def _characteristic_drift(binning: Binning, values: list[Value]) -> Drift:
    indices = range(len(binning.every_bin))
    counts = Counter(map(bin_lookup(binning, indices), values))
    shares = [each.share or 0.0 for each in binning.every_bin]
    return _drift(binning.name, binning.labels(), shares, [counts[index] for index in indices])


def _drift(name: str, bins: list[str], shares: list[float], counts: list[int]) -> Drift:
    return Drift(name, stability_index(shares, counts), bins, shares, [count / sum(counts) for count in counts])
