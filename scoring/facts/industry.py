"""Maps US SIC, UK SIC and NACE industry codes to one set of sectors."""

import re
from functools import lru_cache
from typing import NamedTuple

from schemas.vocabulary import SicScheme

# sector: the two-digit groups in US SIC 1987, and the divisions in NACE and UK SIC 2007
_SECTORS = {
    "agriculture": ("1-2 7-9", "1-3"),
    "mining": ("10 12-14", "5-9"),
    "construction": ("15-17", "41-43"),
    "manufacturing": ("20-39", "10-33"),
    "transport": ("40-47", "49-53"),
    "information": ("48", "58-63"),
    "utilities": ("49", "35-39"),
    "wholesale": ("50-51", "46"),
    "retail": ("52-57 59", "45 47"),
    "hospitality": ("58 70", "55-56"),
    "finance": ("60-64 67", "64-66"),
    "real_estate": ("65", "68"),
    "health_and_education": ("80 82-83", "85-88"),
    "services": ("72-73 75-76 78-79 81 84 86-89", "69-75 77-82 90-98"),
    "public_administration": ("91-97", "84"),
    "unclassified": ("99", "99"),
}

# The US codes that begin with 0. Spreadsheets drop that zero, and 111 would then pass for another group.
_US_FARM_CODES = frozenset(
    """111 112 115 116 119 131 132 133 134 139 161 171 172 173 174 175 179 181 182 191 211 212 213 214 219 241 251 252
    253 254 259 271 272 273 279 291 711 721 722 723 724 741 742 751 752 761 762 781 782 783 811 831 851 912 913 919
    921 971""".split()  # noqa: SIM905
)
_CODE = re.compile(r"[A-U]? ?([0-9][0-9.]{1,7})(?![0-9])")


def _by_group(column: int) -> dict[int, str]:
    """Map each two-digit group to its sector, for one column of `_SECTORS`."""
    spans = ((span.split("-"), sector) for sector, groups in _SECTORS.items() for span in groups[column].split())
    return {group: sector for ends, sector in spans for group in range(int(ends[0]), int(ends[-1]) + 1)}


_US_SECTORS, _EUROPEAN_SECTORS = _by_group(0), _by_group(1)


class Industry(NamedTuple):
    """A business's sector, with flags for the narrower industries that some models exclude."""

    sector: str
    postal_service: bool
    membership_body: bool

    @property
    def public_administration(self) -> bool:
        return self.sector == "public_administration"

    @property
    def unclassified(self) -> bool:
        return self.sector == "unclassified"


@lru_cache(maxsize=1 << 12)
def industry_of(sic: str | None, scheme: SicScheme) -> Industry | None:
    """Look up an industry code. Return None if it is missing, or belongs to no group of its scheme."""
    found = _CODE.match((sic or "").strip().upper().replace(",", "."))
    if not found:
        return None
    whole, _, decimals = found[1].partition(".")
    if scheme == "us_1987":
        group = int(whole[0] if whole in _US_FARM_CODES else whole[:2])
        sector, postal, membership = _US_SECTORS.get(group), group == 43, group == 86
    else:
        digits = whole.zfill(2) + decimals
        group = int(digits[:2])
        sector, postal, membership = _EUROPEAN_SECTORS.get(group), digits.startswith("531"), group == 94
    return Industry(sector, postal, membership) if sector else None
