"""Characteristics from financial statements: size, ratios and trends."""

from collections.abc import Callable

from scoring.characteristics.credit_file import CreditFile
from scoring.characteristics.definition import Characteristic, ratio
from scoring.facts.types import Statement

StatementFigure = Callable[[Statement], float | None]


def net_worth(statement: Statement) -> float | None:
    if statement.net_worth is None and statement.total_assets is not None and statement.total_liabilities is not None:
        return statement.total_assets - statement.total_liabilities
    return statement.net_worth


def equity_ratio(statement: Statement) -> float | None:
    return ratio(net_worth(statement), statement.total_assets)


def _newest(name: str, reason: str, figure: StatementFigure, text: str) -> Characteristic:
    """Define a characteristic as a figure of the newest statement."""

    def measure(credit_file: CreditFile) -> float | None:
        return figure(credit_file.statements[0]) if credit_file.statements else None

    return Characteristic(name, reason, "higher", measure, text, f"No statement gives its {name.replace('_', ' ')}")


def _trend(name: str, figure: StatementFigure, text: str) -> Characteristic:
    """Define a characteristic as a figure's relative change between the two newest statements."""

    def measure(credit_file: CreditFile) -> float | None:
        if len(credit_file.statements) < 2:
            return None
        now, before = map(figure, credit_file.statements[:2])
        return None if now is None or before is None else ratio(now - before, abs(before))

    return Characteristic(name, "financial_trend", "higher", measure, text, "Two statements are needed for a trend")


# fmt: off
CHARACTERISTICS = [
    _newest("net_worth", "net_worth", net_worth, "Its net worth is {:,.0f}"),
    _newest("sales", "size", lambda s: s.sales, "Its sales are {:,.0f}"),
    _newest("equity_ratio", "capital", equity_ratio, "Its net worth is {:.0%} of its assets"),
    _newest(
        "current_ratio", "liquidity", lambda s: ratio(s.current_assets, s.current_liabilities),
        "Its current assets are {:.2f} times its current liabilities",
    ),
    _newest(
        "cash_ratio", "liquidity", lambda s: ratio(s.cash, s.current_liabilities),
        "Its cash covers {:.0%} of its current liabilities",
    ),
    _newest(
        "return_on_assets", "profitability", lambda s: ratio(s.net_profit, s.total_assets),
        "Its return on assets is {:.1%}",
    ),
    _newest("profit_margin", "profitability", lambda s: ratio(s.net_profit, s.sales), "Its profit margin is {:.1%}"),
    _trend("net_worth_trend", net_worth, "Its net worth changed by {:+.0%} between its last two statements"),
    _trend("sales_trend", lambda s: s.sales, "Its sales changed by {:+.0%} between its last two statements"),
]
