"""Parses text, identifiers, flags, keywords and countries."""

import re
import unicodedata
from datetime import date, datetime
from functools import cache, lru_cache
from typing import cast

from babel import Locale
from babel.core import get_global

from schemas.countries import normalise_country
from streams.ingest.formats.grid import Cell

NOTHING = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "na", "null", "none", "nan", "nat", "\\n"})
"""The placeholders that exports write for a missing value."""

_YES = frozenset(
    {
        "yes",
        "y",
        "true",
        "t",
        "1",
        "-1",
        "x",
        "on",
        "ja",
        "wahr",
        "oui",
        "vrai",
        "si",
        "sí",
        "sì",
        "j",
        "是",
        "\u2713",
        "\u2714",
    }
)
_NO = frozenset({"no", "n", "false", "f", "0", "off", "nein", "falsch", "non", "faux", "nee", "否"})
_TIDY = re.compile(r"(?!=)[!-~]+(?: [!-~]+)*")
_PLAIN_CODE = re.compile(r"[A-Za-z0-9/_-]*[0-9]")
_NOISE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
_KEPT_AS_TEXT = re.compile(r'="(.*)"')
_SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#+)")
_SCIENTIFIC = re.compile(r"([0-9])[.,]([0-9]+)E\+([0-9]{1,3})")
_LANGUAGES = ("en", "de", "fr", "es")
_OTHER_NAMES = {
    "GB": "Great Britain, Britain, England, Scotland, Wales, Northern Ireland, England and Wales, UK",
    "US": "United States of America, US",
    "HK": "Hong Kong, Hong Kong SAR",
    "NL": "Holland, The Netherlands",
    "CZ": "Czech Republic",
    "IE": "Republic of Ireland, Eire",
    "TR": "Turkey",
    "AE": "UAE",
}


def text(cell: Cell) -> str:
    """Return a cell as tidy text, without control characters, extra spaces or Excel's `="..."` wrapper."""
    if isinstance(cell, str) and _TIDY.fullmatch(cell):
        return cell
    if not isinstance(cell, str):
        if isinstance(cell, date):
            return (cell.date() if isinstance(cell, datetime) else cell).isoformat()
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _NOISE.sub("", cell))
    cell = " ".join(cell.split())
    return found[1].strip() if cell.startswith("=") and (found := _KEPT_AS_TEXT.fullmatch(cell)) else cell


def plain(cell: Cell) -> str:
    """Return a cell as text, with full-width digits and letters turned into ordinary ones."""
    written = text(cell)
    return written if written.isascii() else unicodedata.normalize("NFKC", written)


def parse_error(expected: str, written: str) -> ValueError:
    """Build the error for a cell that cannot be parsed. A formula or a spreadsheet error gets its own message."""
    if written.startswith("="):
        return ValueError("a formula with no saved result; open the file in a spreadsheet and save it")
    return ValueError("the spreadsheet shows an error here" if _SHEET_ERROR.fullmatch(written) else expected)


def name(cell: Cell) -> str | None:
    """Parse a cell as free text, rejecting spreadsheet errors such as #REF!."""
    if (written := text(cell)).startswith("#") and _SHEET_ERROR.fullmatch(written):
        raise parse_error("", written)
    return written or None


def code(cell: Cell) -> str | None:
    """Parse a cell as an identifier, which a spreadsheet may have turned into a number."""
    if isinstance(cell, str) and _PLAIN_CODE.fullmatch(cell):
        return cell
    written = plain(cell)
    if (found := _SCIENTIFIC.fullmatch(written)) and len(found[2]) == int(found[3]):
        return found[1] + found[2]
    if found or (isinstance(cell, float) and abs(cell) >= 1e15):
        raise ValueError("a spreadsheet has rounded its digits away; export the column as text")
    if written.startswith("=") or _SHEET_ERROR.fullmatch(written):
        raise parse_error("", written)
    if written.endswith(".0") and written[:-2].isdigit():
        return written[:-2]
    return None if written.lower() in NOTHING - {"na"} else written


def plain_codes(cells: list[Cell]) -> list[str] | None:
    """Return a column as it is, if `code` would change none of its cells."""
    return cast("list[str]", cells) if joined_if_all(_PLAIN_CODE.pattern, cells) else None


def joined_if_all(pattern: str, cells: list[Cell]) -> str | None:
    """Join a column into lines of text, if every cell matches the pattern. One search checks them all."""
    if set(map(type, cells)) != {str}:
        return None
    lines = "\n".join(cast("list[str]", cells))
    # It looks for a line that does not match. Repeating the pattern instead could backtrack without end.
    is_odd = lines.count("\n") >= len(cells) or re.search(rf"\n(?!(?:{pattern})\n|\Z)", f"\n{lines}\n")
    return None if is_odd else lines


def is_rounded(cell: Cell) -> bool:
    """Whether a cell is an identifier whose last digits a spreadsheet has rounded away."""
    if not isinstance(cell, str):
        return isinstance(cell, float) and abs(cell) >= 1e15
    return "E+" in cell and (found := _SCIENTIFIC.fullmatch(plain(cell))) is not None and len(found[2]) != int(found[3])


@lru_cache(maxsize=1 << 13, typed=True)
def key(cell: Cell) -> str:
    """Reduce text to its letters and digits, without case or accents, for comparing headers and keywords."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text(cell).replace("#", "no")).casefold()))


def keyword(cell: Cell) -> str | None:
    """Parse a cell as a lower-case keyword: "Bad Debt" becomes `bad_debt`."""
    written = plain(cell).lower()
    return None if written in NOTHING else re.sub(r"[\s-]+", "_", written.rstrip("."))


@lru_cache(maxsize=256, typed=True)
def flag(cell: Cell) -> bool | None:
    """Parse a cell as yes or no; None if it is blank."""
    written = plain(cell).lower().removesuffix(".0").rstrip(".")
    if written in NOTHING:
        return None
    if written not in _YES | _NO:
        raise parse_error("expected yes or no", written)
    return written in _YES


def mark(cell: Cell) -> bool | None:
    """Parse a cell as yes or no, where a date or a document's number is a yes too."""
    written = plain(cell)
    return bool(written.strip("0./-: ")) if any(map(str.isdigit, written)) else flag(cell)


def slug(customer: str) -> str:
    """Make an identifier from a customer's name that is the same however the name was typed."""
    folded = re.sub(r"['\u2018\u2019`.]", "", unicodedata.normalize("NFKC", customer).casefold())
    letters = (each if each in "&+" or unicodedata.category(each)[0] in "LMN" else " " for each in folded)
    return "-".join("".join(letters).split()) or folded


@lru_cache(maxsize=1 << 10, typed=True)
def country(cell: Cell) -> str | None:
    """Parse a country's name or ISO code as its two-letter code."""
    if plain(cell).lower() in NOTHING - {"na"}:
        return None
    try:
        return normalise_country(key(cell) if len(key(cell)) == 2 else _countries().get(key(cell)))
    except ValueError:
        raise ValueError("expected a country's name, or its ISO 3166 code such as GB or GBR") from None


@cache
def _countries() -> dict[str, str]:
    names = {key(three): two[0] for three, two in get_global("territory_aliases").items() if three.isalpha()}
    for language in reversed(_LANGUAGES):
        names |= {key(name): code for code, name in Locale(language).territories.items()}
    return names | {key(name): code for code, others in _OTHER_NAMES.items() for name in others.split(",")}
