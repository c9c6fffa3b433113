"""A card, compiled once and applied to dossiers."""

from bisect import bisect_right
from collections import Counter
from typing import NamedTuple

from schemas.records import Contribution, Explanation, Reason
from scoring.cards import Bin, Binning, Card
from scoring.characteristics import CHARACTERISTICS, Value
from scoring.dossier import Dossier


class _Lookup:
    def __init__(self, binning: Binning) -> None:
        self.characteristic = CHARACTERISTICS[binning.name]
        self.best = max(each.points for each in (*binning.bins, binning.missing))
        self._bins, self._missing = binning.bins, binning.missing
        self._cuts = [each.below for each in binning.bins if each.below is not None]
        self._categories = {value: each for each in binning.bins for value in each.values or ()}

    def bin_of(self, value: Value) -> Bin:
        if value is None:
            return self._missing
        if isinstance(value, str):
            return self._categories.get(value, self._bins[-1])
        return self._bins[bisect_right(self._cuts, value)]


class Line(NamedTuple):
    lookup: _Lookup
    value: Value
    bin: Bin

    @property
    def points_lost(self) -> int:
        return self.lookup.best - self.bin.points

    @property
    def name(self) -> str:
        return self.lookup.characteristic.name

    @property
    def code(self) -> str:
        return self.bin.reason or self.lookup.characteristic.reason

    @property
    def text(self) -> str:
        return self.bin.text or self.lookup.characteristic.describe(self.value)


class Tally(NamedTuple):
    """One business's points on one card."""

    card: Card
    lines: list[Line]
    total: int

    def reasons(self, most: int) -> list[Reason]:
        """Lost points summed by code, most first, each told by the line that lost most."""
        lost: Counter[str] = Counter()
        costliest: dict[str, Line] = {}
        for line in sorted(self.lines, key=lambda line: -line.points_lost):
            if not line.points_lost:
                break
            lost[line.code] += line.points_lost
            costliest.setdefault(line.code, line)
        return [
            Reason(code=code, text=costliest[code].text, points_lost=points) for code, points in lost.most_common(most)
        ]

    def explanation(self) -> Explanation:
        contributions = [
            Contribution(
                characteristic=lookup.characteristic.name,
                value=value,
                points=found.points,
                points_lost=lookup.best - found.points,
            )
            for lookup, value, found in self.lines
        ]
        return Explanation(
            model=self.card.model,
            scorecard=self.card.scorecard,
            intercept=self.card.intercept,
            contributions=contributions,
            card_score=self.total,
        )

    def points(self) -> dict[str, int]:
        return {"intercept": self.card.intercept} | {
            line.name: line.bin.points for line in self.lines if line.bin.points
        }

    def total_without(self, name: str) -> int:
        """As if one characteristic were missing."""
        lines = (line for line in self.lines if line.name == name)
        return self.total + sum(line.lookup.bin_of(None).points - line.bin.points for line in lines)


class Scorecard:
    def __init__(self, card: Card) -> None:
        self.card = card
        self._lookups = [_Lookup(binning) for binning in card.characteristics]

    def tally(self, dossier: Dossier) -> Tally:
        lines, total = [], self.card.intercept
        for lookup in self._lookups:
            value = lookup.characteristic.of(dossier)
            found = lookup.bin_of(value)
            total += found.points
            lines.append(Line(lookup, value, found))
        return Tally(self.card, lines, total)
