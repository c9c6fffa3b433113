"""Renders a card's validation as one HTML page that needs no script, font or network."""

from collections.abc import Callable

from jinja2 import Environment, PackageLoader, StrictUndefined

from scoring.cards.development import SHIFTED, UNSTABLE
from scoring.fitting.findings import Validation
from streams.modelling.wording import ADVICE, MEASURES, measure_text


def report_html(validation: Validation) -> str:
    pages = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters: dict[str, Callable[..., str]] = {
        "percent": lambda share, digits=1: f"{share:.{digits}%}",
        "grouped": "{:,}".format,
        "odds": lambda odds: "no bads" if odds is None else f"{odds:,.1f}",
        "stability": lambda index: "refit" if index > UNSTABLE else "watch" if index > SHIFTED else "keep",
    }
    pages.filters |= filters
    highest = max(max(band.within.high, band.within.predicted) for band in validation.bands)
    top = next(step for step in (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8, 1.0) if step >= highest)
    return pages.get_template("report.html").render(
        vars(validation), top=top, advice=ADVICE, measures=MEASURES, measure_text=measure_text
    )
