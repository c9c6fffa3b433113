"""Who is in the economy: ordinary firms, a few families, and the oddities that each model has a rule for."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import cycle
from math import log
from random import Random
from typing import Any, NamedTuple

from streams.simulator.firm import Borrowing, Firm, Supplier

_FIRST_NUMBER = 990_000_001
_COUNTRIES = ("US", "GB", "US", "AT", "HK", "GB", "US", "GB", "AT", "US")
_DOLLAR = {"HK": 7.8, "GB": 0.8, "AT": 0.9}
_SUFFIXES = {"US": "Inc.", "GB": "Ltd", "HK": "Co. Ltd", "AT": "GmbH"}
_REGIONS = ("London", "South East", "South West", "North West", "West Midlands", "Scotland", "Wales")
_WORDS = (
    *("Alder", "Amber", "Basalt", "Birch", "Cedar", "Cobalt", "Copper", "Delta", "Ember", "Fern", "Flint", "Garnet"),
    *("Granite", "Heron", "Indigo", "Juniper", "Kestrel", "Larch", "Maple", "Nimbus", "Onyx", "Quartz", "Willow"),
)
_PLACES = ("Bay", "Bridge", "Brook", "Cove", "Field", "Gate", "Grove", "Harbour", "Hill", "Peak", "Ridge", "Vale")
# US SIC code, the trade's name, and what it does to health
_TRADES = (
    ("0191", "Farms", 0.3),
    ("1542", "Builders", -0.35),
    ("1731", "Electrical", -0.25),
    ("2051", "Bakeries", 0.1),
    ("3441", "Metalworks", 0.15),
    ("4213", "Haulage", -0.2),
    ("5065", "Components", 0.05),
    ("5141", "Provisions", 0.0),
    ("5651", "Outfitters", -0.1),
    ("5812", "Kitchens", -0.35),
    ("6531", "Estates", -0.1),
    ("7372", "Software", 0.0),
    ("8011", "Clinics", 0.3),
    ("8711", "Engineering", 0.15),
)
_FORMS = ("private_company",) * 15 + ("sole_proprietorship", "sole_proprietorship", "partnership", "public_company")


class _Oddity(NamedTuple):
    country: str
    record: dict[str, Any] = {}  # noqa: RUF012
    traits: dict[str, Any] = {}  # noqa: RUF012
    parent: str | None = None
    """`weak` or `strong`: which of the two holding companies owns it."""


_SOUND = {"health": 2.0, "habit": -6.0, "publishes_accounts": True, "equity_bias": 0.25}
_SLOW = {"health": 0.0, "habit": 50.0, "publishes_accounts": False}
_UNSEEN: dict[str, Any] = {"suppliers": [], "publishes_accounts": False, "portfolio": None}
_HOLDINGS = {"strong": _Oddity("GB", traits=_SOUND), "weak": _Oddity("US", {"high_risk": True})}
_ODDITIES = (
    _Oddity("US", {"self_requested": True}),
    _Oddity("GB", parent="weak"),
    _Oddity("AT", {"special_event": True}, _SOUND),
    _Oddity("HK", {"legal_form": "non_profit"}),
    _Oddity("US", {"address_valid": False}),
    _Oddity("GB", {"foreign_registered": True}),
    _Oddity("AT", {"public_enterprise": True}, _SLOW),
    _Oddity("HK", {"sic": "9111"}),
    _Oddity("US", {"stop_distribution": True}),
    _Oddity("GB", {"status": "inactive"}, _UNSEEN),
    _Oddity("AT", {"sic": "8611"}),
    _Oddity("HK", {"phone_valid": False}),
    _Oddity("US", {"headquarters_duns": "989999999", "headquarters_country": "DE"}),
    _Oddity("GB", {"sic": None}, _UNSEEN),
    _Oddity("AT", {"founded_on": None}),
    _Oddity("HK", {"last_investigated_on": None}, {"investigated": False}),
    _Oddity("FR"),
    _Oddity("AT", traits=_SOUND, parent="weak"),
    _Oddity("HK", {"high_risk": True}),
    _Oddity("AT", traits=_SLOW, parent="strong"),
    _Oddity("HK", {"address": None}),
    _Oddity("AT", traits=_SLOW | {"health": 1.0, "publishes_accounts": True, "equity_bias": 0.35}),
    _Oddity("HK", {"status": "discontinued_at_location"}, _UNSEEN),
    _Oddity("AT", {"founded_on": date(1975, 5, 2)}, _SOUND | {"health": -0.8, "habit": -30.0, "equity_bias": -0.25}),
)
_ONE_ODDITY_IN = 23
# Among the first few hundred, enough firms are sure to fail for every kind of failure with a rule to occur.
_DOOMED = frozenset((*range(11, 700, 50), 13, 213, 14, 214))


def populate(count: int, start: date, random: Random) -> Iterator[Firm]:
    oddities = cycle(_ODDITIES)
    stored_items = {strength: str(_FIRST_NUMBER + index) for index, strength in enumerate(_HOLDINGS)}
    heads: dict[str, str] = {}
    for index in range(count):
        if index < len(_HOLDINGS):
            oddity: _Oddity | None = list(_HOLDINGS.values())[index]
        else:
            oddity = next(oddities) if index % _ONE_ODDITY_IN == 0 else None
        country = oddity.country if oddity else _COUNTRIES[index % len(_COUNTRIES)]
        firm, record = _ordinary(str(_FIRST_NUMBER + index), country, start, random)
        if oddity:
            record |= oddity.record | ({"parent_duns": stored_items[oddity.parent]} if oddity.parent else {})
            firm.steady, firm.suppliers = True, [_supplier(number, firm.sales, random) for number in range(1, 5)]
            for trait, value in oddity.traits.items():
                setattr(firm, trait, value)
        elif index in _DOOMED:
            firm.constitution, firm.health, firm.fails_in = -2.0, -1.0, 2 + index % 7
        elif country in heads and firm.chance(0.03):
            record["headquarters_duns"], firm.publishes_accounts = heads[country], False
        elif heads and firm.chance(0.05):
            record["parent_duns"] = random.choice(list(heads.values()))
        elif firm.chance(0.2):
            heads[country] = firm.duns
        if index % 200 == 98:  # a prospect, of which nothing is known yet
            firm.trading = False
        else:
            firm.report("firmographic", start, **{name: value for name, value in record.items() if value is not None})
        if not firm.trading or firm.chance(0.1):
            firm.report("watch", start, watchlist="key-accounts" if firm.portfolio else "suppliers")
        yield firm


def _ordinary(duns: str, country: str, start: date, random: Random) -> tuple[Firm, dict[str, Any]]:
    sic, trade, industry_effect = random.choice(_TRADES)
    employees = max(1, round(random.lognormvariate(2.6, 1.3)))
    years, form = random.expovariate(1 / 14) + 0.2, random.choice(_FORMS)
    constitution = (
        random.gauss(0.1, 0.65)
        + industry_effect
        + 0.12 * (log(employees) - 2.6)
        + 0.22 * (log(years) - 2.1)
        + {"public_company": 0.3, "private_company": 0.0}.get(form, -0.15)
    )
    sales = employees * random.lognormvariate(11.9, 0.4) * _DOLLAR.get(country, 1.0)
    habit = random.expovariate(1 / 16) if random.random() < 0.25 else random.uniform(-9, -2)
    firm = Firm(random, duns, country, sales, constitution, constitution + random.gauss(0, 0.5), habit)
    firm.publishes_accounts = firm.chance({"US": 0.15, "HK": 0.4}.get(country, 0.8))
    firm.equity_bias = random.gauss(0, 0.1)
    firm.portfolio = ("main" if firm.chance(0.85) else "leasing") if firm.chance(0.25) else None
    if firm.chance(0.9):
        names = random.sample(range(1, 400), random.randint(2, min(12, 4 + employees // 5)))
        firm.suppliers = [_supplier(name, sales, random) for name in names]
    if country == "US" and firm.chance(0.75):
        _borrow(firm, start)
    founded_on = start - timedelta(days=round(365 * years))
    record = {
        "name": f"{random.choice(_WORDS)} {random.choice(_PLACES)} {trade} {_SUFFIXES.get(country, 'SA')}",
        "country": country,
        "address": f"{random.randint(1, 240)} {random.choice(_WORDS)} Road",
        "region": random.choice(_REGIONS) if country == "GB" else None,
        "sic": sic,
        "legal_form": form,
        "founded_on": founded_on,
        "management_since": founded_on + (start - founded_on) * random.uniform(0, 0.6),
        "employees": employees,
        "employees_estimated": firm.chance(0.15 + 0.3 * firm.distress) or None,
        "last_investigated_on": start - timedelta(days=random.randint(1, 330)) if country == "HK" else None,
    }
    return firm, record


def _supplier(number: int, sales: float, random: Random) -> Supplier:
    high_credit = max(250, int(round(sales * random.lognormvariate(-5.2, 0.9), -2)))
    return Supplier(f"supplier-{number}", high_credit, sends_ageing=number % 3 != 0, patience=random.uniform(0.3, 1.7))


def _borrow(firm: Firm, start: date) -> None:
    random = firm.random
    firm.pays_cards_in_full = firm.chance(0.4 + 0.15 * firm.constitution)
    odds = {"card": 0.75, "revolving_charge": 0.15, "credit_line": 0.25, "installment": 0.35, "lease": 0.15}
    for kind, chance in odds.items():
        if firm.chance(chance):
            share = (-4.9 if kind == "card" else -3.6) + 0.25 * firm.constitution
            limit = max(1000, int(round(firm.sales * random.lognormvariate(share, 0.6), -3)))
            opened_on = start - timedelta(days=random.randint(20, 2500))
            lender, guarantor = f"lender-{random.randint(1, 30)}", firm.chance(0.15 + 0.4 * firm.distress)
            firm.borrowings.append(
                Borrowing(lender, kind, limit, opened_on, guarantor, limit * random.uniform(0.2, 0.8))
            )
