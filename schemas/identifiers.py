"""Business identifiers: a D-U-N-S Number, or `scheme:value` for a business without one."""

import re
from functools import lru_cache

from schemas import limits

_SEPARATORS = re.compile(r"[\s\-\u2010-\u2015]")
_DUNS = re.compile(r"([0-9]{9})[0-9]{4}|([0-9]{1,9})(?:\+[0-9A-Za-z]{4}|\.0+)?")
_NORMAL = re.compile(r"(?!0{9})[0-9]{9}")
_SCHEME = re.compile(r"[a-z][a-z0-9_-]{0,31}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_EXPECTED = "expected a D-U-N-S Number of nine digits, or scheme:value such as local:C-17"


def normalise_duns(value: object) -> str:
    """Return the canonical spelling of a business identifier. Raises ValueError if it is not valid."""
    if type(value) is str and _NORMAL.fullmatch(value):
        return value
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(_EXPECTED)
    text = str(value).strip()
    scheme, colon, name = text.partition(":")
    if colon:
        return _in_scheme(scheme.strip().lower(), name.strip())
    return _number(text)


def _number(text: str) -> str:
    """Return the nine digits of a D-U-N-S Number, without separators or a four-character suffix."""
    found = None if text.startswith("-") else _DUNS.fullmatch(_SEPARATORS.sub("", text))
    digits = found and (found[1] or found[2])
    if not digits or not int(digits):
        raise ValueError(_EXPECTED)
    return digits.zfill(9)


@lru_cache(maxsize=1 << 14)
def _in_scheme(scheme: str, name: str) -> str:
    """Return the canonical form of a `scheme:value` identifier."""
    if not _SCHEME.fullmatch(scheme) or not name or _CONTROL.search(name):
        raise ValueError(_EXPECTED)
    if len(scheme) + 1 + len(name) > limits.TEXT_CHARACTERS:
        raise ValueError(f"longer than the limit of {limits.TEXT_CHARACTERS:,} characters")
    if scheme == "duns":
        return _number(name)
    if scheme == "gb-coh":
        name = name.zfill(8) if name.isdigit() else name.upper()
    return f"{scheme}:{name}"
