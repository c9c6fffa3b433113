"""Detects column names that suggest an attribute protected by the US Equal Credit Opportunity Act."""

import re

_PROTECTED = re.compile(
    r"\b(sex|gender|(fe)?male|age|birth\w*|dob|race|racial|colou?r|religio\w+|national origin|nationality"
    r"|marital\w*|married|marriage|ethnic\w*|child\w*|kids|depend[ae]nts?)\b"
)
_THING = r"(business|company|firm|account|card|loan|file|invoice|debt)"
_AGE_OF_A_THING = re.compile(rf"\b({_THING} age|age of (the |oldest |newest )?{_THING}s?)\b")


def looks_protected(name: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", name).lower()
    return bool(_PROTECTED.search(_AGE_OF_A_THING.sub(" ", words)))
