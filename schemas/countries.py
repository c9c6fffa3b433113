"""Countries and their currencies, from the Unicode CLDR."""

from datetime import date
from functools import cache

from babel.numbers import get_territory_currencies

NO_CURRENCY = "XXX"


def normalise_country(value: object) -> str:
    """Return the ISO 3166 code in upper case, reading UK as GB. Raises ValueError for an unknown code."""
    code = value.strip().upper() if isinstance(value, str) else ""
    code = "GB" if code == "UK" else code
    if len(code) != 2 or code == "ZZ" or not _ever_had_money(code):
        raise ValueError("expected a two-letter ISO 3166 country code, such as US, GB, HK or AT")
    return code


@cache
def _ever_had_money(code: str) -> bool:
    return bool(get_territory_currencies(code, date.min, date.max, non_tender=True))


@cache
def currency_of(country: str) -> str:
    """Return the country's currency, preferring its own where it has several, or XXX where it has none."""
    # Asked for the far future, so that the answer does not depend on the clock.
    currencies = get_territory_currencies(country, date.max)
    national = (code for code in currencies if code.startswith(country))
    return next(national, currencies[0] if currencies else NO_CURRENCY)
