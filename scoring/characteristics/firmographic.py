"""Who a business is, who owns it, and what bureaus say of it."""

from scoring.calendar import Day
from scoring.characteristics.credit_file import Dossier
from scoring.characteristics.definition import Characteristic


def years_since(dossier: Dossier, day: Day | None) -> int | None:
    return None if day is None else dossier.calendar.years_since(day)


def inquiries(dossier: Dossier, months: int) -> int:
    return sum(activity.kind == "inquiry" for activity in dossier.calendar.recent(dossier.activity, months))


def _region(dossier: Dossier) -> str | None:
    return dossier.profile.region and "_".join(dossier.profile.region.lower().replace("-", " ").split())


def _bureau(name: str) -> Characteristic:
    title = name.replace("_", " ")
    return Characteristic(
        f"bureau_{name}",
        f"bureau_{name}",
        "higher",
        lambda d: d.bureau.get(name),
        f"Its bureau {title} score is at percentile {{}}",
        f"No bureau {title} score was supplied",
    )


# fmt: off
CHARACTERISTICS = [
    Characteristic(
        "years_in_business", "time_in_business", "higher", lambda d: years_since(d, d.profile.founded_on),
        "Full years in business: {}", "Its founding date is not known",
    ),
    Characteristic(
        "employees", "size", "higher", lambda d: d.profile.employees,
        "Employees: {:,}", "Its head count is not known",
    ),
    Characteristic(
        "industry", "industry", None, lambda d: d.industry and d.industry.sector,
        "Its industry ({}) is not among the safest", "Its industry is not known", categorical=True,
    ),
    Characteristic(
        "legal_form", "legal_form", None, lambda d: d.profile.legal_form,
        "Its legal form ({}) is not among the safest", "Its legal form is not known", categorical=True,
    ),
    Characteristic(
        "region", "region", None, _region,
        "Its region ({}) is not among the safest", "Its region is not known", categorical=True, geographic=True,
    ),
    Characteristic(
        "parent_strength", "parent", None, lambda d: d.ties.parent,
        "Its parent's financial strength is {}", "It has no known parent to lean on", categorical=True,
    ),
    Characteristic(
        "inquiries_12m", "inquiries", "higher", lambda d: inquiries(d, 12),
        "Credit inquiries in 12 months, a sign of active trading: {}",
    ),
    _bureau("delinquency"),
    _bureau("viability"),
    _bureau("financial_stress"),
]
