"""A card, compiled once and applied to dossiers. This is the hot path of every rescoring."""

from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

from schemas.records import Explanation, Reason
from scoring.cards import Bin, Binning, Card
from scoring.characteristics import CHARACTERISTICS, Value
from scoring.dossier import Dossier


class Award(NamedTuple):
    """All that follows from falling in one bin."""

    characteristic: str
    points: int
    points_lost: int
    code: str
    describe: Callable[[Value], str]


class _Lookup:
    def __init__(self, binning: Binning) -> None:
        characteristic = CHARACTERISTICS[binning.name]
        best = max(each.points for each in (*binning.bins, binning.missing))

        def award(found: Bin) -> Award:
            describe = (lambda _: found.text or "") if found.text else characteristic.describe
            code = found.reason or characteristic.reason
            return Award(binning.name, found.points, best - found.points, code, describe)

        self.measure = characteristic.of
        self._awards, self._missing = [award(each) for each in binning.bins], award(binning.missing)
        self._cuts = [each.below for each in binning.bins if each.below is not None]
        self._categories = {value: award(each) for each in binning.bins for value in each.values or ()}

    def award(self, value: Value) -> Award:
        if value is None:
            return self._missing
        if isinstance(value, str):
            return self._categories.get(value, self._awards[-1])
        return self._awards[bisect_right(self._cuts, value)]


class Tally(NamedTuple):
    """One business's points on one card."""

    card: Card
    lines: list[tuple[Value, Award]]
    total: int

    def reasons(self, most: int) -> list[Reason]:
        """Lost points summed by code, most first, each told by the line that lost most."""
        lost: dict[str, int] = {}
        costliest: dict[str, tuple[Value, Award]] = {}
        for value, award in self.lines:
            if award.points_lost:
                lost[award.code] = lost.get(award.code, 0) + award.points_lost
                if award.code not in costliest or award.points_lost > costliest[award.code][1].points_lost:
                    costliest[award.code] = value, award
        reasons = []
        for code in sorted(lost, key=lost.__getitem__, reverse=True)[:most]:
            value, award = costliest[code]
            reasons.append(Reason(code=code, text=award.describe(value), points_lost=lost[code]))
        return reasons

    def explanation(self) -> Explanation:
        return {
            "model": self.card.model,
            "scorecard": self.card.scorecard,
            "intercept": self.card.intercept,
            "contributions": [
                {"characteristic": name, "value": value, "points": points, "points_lost": points_lost}
                for value, (name, points, points_lost, _, _) in self.lines
            ],
            "card_score": self.total,
        }

    def points(self) -> dict[str, int]:
        earned = {award.characteristic: award.points for _, award in self.lines if award.points}
        return {"intercept": self.card.intercept} | earned


class Scorecard:
    def __init__(self, card: Card) -> None:
        self.card = card
        self._lookups = [_Lookup(binning) for binning in card.characteristics]

    def tally(self, dossier: Dossier) -> Tally:
        lines = [(value := lookup.measure(dossier), lookup.award(value)) for lookup in self._lookups]
        return Tally(self.card, lines, self.card.intercept + sum([award.points for _, award in lines]))
