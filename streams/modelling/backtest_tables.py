"""A back-test as tables of text, which the terminal and the page both show."""

from typing import NamedTuple

from streams.modelling.backtest import ORDERS, Backtest


class TextTable(NamedTuple):
    """A table whose first column names each row, and whose other columns are figures."""

    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    note: str


def headline(found: Backtest) -> str:
    """Compare the order by money at risk with the best plain sort, whichever of them wins."""
    if not found.orders:
        return f"No {found.currency} stayed unpaid for 15 days at these cut-offs, so there was nothing to find."
    shares = {each.order: each.top_10 for each in found.orders}
    best = max(("past_due", "balance", "oldest"), key=shares.__getitem__)
    return (
        f"The top tenth of accounts by money at risk held {shares['at_risk']:.0%} of the {found.currency} that stayed"
        f" unpaid. The best plain sort, {ORDERS[best][0].lower()}, held {shares[best]:.0%}."
    )


def tables_of(found: Backtest) -> list[TextTable]:
    orders = TextTable(
        f"Share of the unpaid {found.currency} at the top of the list",
        ("Order", "Top 5%", "Top 10%", "Top 20%"),
        [(ORDERS[o.order][0], f"{o.top_5:.0%}", f"{o.top_10:.0%}", f"{o.top_20:.0%}") for o in found.orders],
        "Unpaid means still open 15 days after the cut-off, or 15 days after it fell due if that was later.",
    )
    ratio = f" That is {found.predicted / found.unpaid:.2f} times the truth." if found.unpaid else ""
    money = TextTable(
        f"Money at risk, in {found.currency}",
        ("Cut-off", "Accounts", "Balance", "Predicted", "Stayed unpaid"),
        [
            (str(c.as_of), f"{c.accounts:,}", f"{c.balance:,.0f}", f"{c.predicted:,.0f}", f"{c.unpaid:,.0f}")
            for c in found.cut_offs
        ],
        f"In all, {found.predicted:,.0f} was predicted and {found.unpaid:,.0f} stayed unpaid.{ratio}",
    )
    auc = "" if found.segment_auc is None else f" The segment's AUC for that is {found.segment_auc:.2f}."
    segments = TextTable(
        "How each segment went on to pay",
        ("Segment", "Accounts", "With an outcome", "Late rate", "Balance unpaid"),
        [
            (
                s.segment,
                f"{s.accounts:,}",
                f"{s.labelled:,}",
                "" if s.late_rate is None else f"{s.late_rate:.0%}",
                f"{s.unpaid_share:.0%}",
            )
            for s in found.segments
        ],
        "An account counts once at each cut-off. It is late if a fifth or more of the money falling due in the next"
        f" 90 days was paid over 15 days late.{auc}",
    )
    return [table for table in (orders, money, segments) if table.rows]
