"""Detects columns that suggest an attribute protected by the US Equal Credit Opportunity Act, or by laws like it."""

import re
from collections.abc import Iterable, Sequence

from scoring.cards.table import TableCell

_CELLS_READ = 2000

# A card that uses one of these does not load, so a word added here would stop cards that are in use.
_FORBIDDEN = re.compile(
    r"\b(sex|gender|(fe)?male|age|birth\w*|dob|race|racial|colou?r|religio\w+|national origin|nationality"
    r"|marital\w*|married|marriage|ethnic\w*|child\w*|kids|depend[ae]nts?)\b"
)
_SUSPECT = re.compile(
    r"gender|birth|marital|ethnic|\b(owner|applicant|borrower|customer|client|director|status)(sex|age|race)\b"
    r"|\b(sexual\w*|sex[eo]|geschlecht|lgbt\w*|salutation|pregnan\w+|maternity"
    r"|(wom[ae]n|minority|veteran|disabled) ?owne[dr]"
    r"|age(group|band|years)|born|yob|pensioner|disabilit\w+|handicap\w*"
    r"|hispanic|latino|caste|tribe|indigenous|national ?origin|country ?of ?origin|origin ?country"
    r"|citizen\w*|immigra\w+|migrant|foreigner|foreign ?(worker|born|national)s?|work ?permit"
    r"|(native|first) ?(country|language)|mother ?tongue"
    r"|(personal|family|civil|relationship|mar|visa|residency) ?status|familienstand"
    r"|spouse|husband|wife|widow\w*|divorce\w*|single ?parent|public ?assistance|welfare|food ?stamps)\b"
)
_THING = (
    r"(business|company|firm|account|card|loan|file|invoice|debt|receivable|ar|trade|history"
    r"|asset|vehicle|equipment|building|property)"
)
_ABOUT_A_THING = re.compile(
    rf"\b({_THING}s? age|age (of |of the |oldest |newest )(oldest |newest )?{_THING}s?"
    r"|child (compan(y|ies)|accounts?))\b"
)
_PROTECTED_VALUE = re.compile(
    r"\b((fe)?male|(wo)?man|(un)?married|divorced|widow(ed|er)?"
    r"|caucasian|hispanic|latino|african american|catholic|protestant|christian|muslim|jewish|hindu|buddhist)\b"
)
# Each of these is harmless alone, as M is among S, M and L.
_PROTECTED_TOGETHER = ({"m", "f"}, {"men", "women"}, {"mr", "mrs", "ms", "miss"}, {"white", "black", "asian"})


def words_of(name: str) -> str:
    """Split a name in any style, such as ownerAge or OWNER_AGE2, into lower-case words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", name).lower().strip()


def is_forbidden(name: str) -> bool:
    """Whether a name is so plainly that of a protected attribute that a card which uses it must not load."""
    return bool(_FORBIDDEN.search(_ABOUT_A_THING.sub(" ", words_of(name))))


def looks_protected(name: str, cells: Sequence[TableCell] = ()) -> bool:
    """Whether a column looks like a protected attribute, by its name or by its categories."""
    categories = {cell for cell in cells[:: len(cells) // _CELLS_READ + 1] if isinstance(cell, str) and cell}
    return is_forbidden(name) or bool(_SUSPECT.search(words_of(name))) or _describe_people(categories)


def _describe_people(categories: Iterable[str]) -> bool:
    """Whether enough of a column's categories describe a protected attribute for that to be its subject."""
    words = [words_of(each) for each in categories]
    plain = sum(bool(_PROTECTED_VALUE.search(each)) for each in words)
    together = (group & set(words) for group in _PROTECTED_TOGETHER)
    return 0 < len(words) <= 3 * plain or any(len(found) > max(len(set(words)) / 2, 1) for found in together)
