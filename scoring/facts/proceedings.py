"""A legal case, as its versions tell it."""

from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from scoring.calendar import Day
from scoring.facts.types import Case


class Proceeding(NamedTuple):
    duns: str
    case_id: str
    filed_on: Day
    case: Case
    versions: list[Case]

    @property
    def opened_on(self) -> Day | None:
        """When it was last reported as opening, or as changing kind while open."""
        return next((first.as_of for first in reversed(self._turns) if first.status == "open"), None)

    @property
    def unchanged_since(self) -> Day:
        return self._turns[-1].as_of

    @property
    def _turns(self) -> list[Case]:
        if len(self.versions) == 1:
            return self.versions
        return [next(alike) for _, alike in groupby(self.versions, attrgetter("kind", "status"))]


def filed_on(versions: list[Case]) -> Day:
    return next((version.filed_on for version in reversed(versions) if version.filed_on), versions[0].as_of)
