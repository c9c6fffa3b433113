"""Detects columns that suggest an attribute protected by the US Equal Credit Opportunity Act."""

import re
from collections.abc import Iterable

_PROTECTED = re.compile(
    r"\b(sex|sexual\w*|gender|(fe)?male|pregnan\w+|maternity"
    r"|age|birth\w*|dob|yob|senior citizen"
    r"|race|racial|colou?r|ethnic\w*|hispanic|latino|caste|religio\w+"
    r"|national ?origin|nationality|citizen\w*|immigra\w+|migrant|foreigner|foreign ?(worker|born|national)s?"
    r"|native ?(country|language)|mother ?tongue"
    r"|marital\w*|married|marriage|(personal|family|civil|relationship) ?status|spouse|widow\w*|divorce\w*"
    r"|child\w*|kids|depend[ae]nts?|public ?assistance)\b"
)
_THING = r"(business|company|firm|account|card|loan|file|invoice|debt)"
_AGE_OF_A_THING = re.compile(rf"\b({_THING} age|age of (the |oldest |newest )?{_THING}s?)\b")
_PROTECTED_VALUE = re.compile(
    r"\b((fe)?male|(wo)?man|(un)?married|divorced|widow(ed|er)?"
    r"|caucasian|hispanic|latino|african american|catholic|protestant|christian|muslim|jewish|hindu|buddhist)\b"
)


def words_of(name: str) -> str:
    """Split a name in any style, such as ownerAge or OWNER_AGE2, into lower-case words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", name).lower().strip()


def looks_protected(name: str) -> bool:
    return bool(_PROTECTED.search(_AGE_OF_A_THING.sub(" ", words_of(name))))


def protected_values(categories: Iterable[str]) -> list[str]:
    """Return those of a column's categories that describe a protected attribute, if a third or more of them do."""
    distinct = sorted(set(categories))
    found = [each for each in distinct if _PROTECTED_VALUE.search(words_of(each))]
    return found if 3 * len(found) >= len(distinct) else []
