"""A back-test as one page of HTML with a gains chart. It needs no script, network or optional library."""

from collections.abc import Iterator, Sequence
from html import escape

from streams.modelling.backtest import ORDERS, Backtest
from streams.modelling.backtest_tables import TextTable, headline, tables_of

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 54rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; margin-bottom: 0 } h2 { font-size: 1.05rem; margin: 2rem 0 .5rem }
.lead { font-size: 1.15rem } .note { color: #566070; font-size: .85rem }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .6rem; border-bottom: 1px solid #dde1e7; text-align: right }
th:first-child, td:first-child { text-align: left }
svg { width: 100%; height: auto } svg text { font-size: 13px; fill: #566070 }
"""
# Each order's colour, width and dashes, so that the lines differ in print too.
_LINES = {
    "at_risk": ("#0b5cad", 3.5, "none"),
    "priority": ("#2a9d8f", 2, "none"),
    "past_due": ("#c8551b", 1.5, "7 3"),
    "balance": ("#8452a8", 1.5, "3 3"),
    "oldest": ("#9a7b00", 1.5, "9 3 2 3"),
    "hindsight": ("#566070", 1.5, "1 3"),
}
_LEFT, _TOP, _WIDTH, _HEIGHT = 60, 15, 560, 320
_SHOWN_PERCENT = 50


def backtest_page(results: Sequence[Backtest], files: Sequence[str], caveats: Sequence[str]) -> str:
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Worklist back-test</title><style>{_STYLE}</style><h1>Worklist back-test</h1>",
        f'<p class="note">{escape(", ".join(files))}, replayed by creditstream as it stood at each cut-off.</p>',
    ]
    for found in results:
        parts += [f'<p class="lead">{escape(headline(found))}</p>', *_gains_chart(found)]
        parts += map(_table, tables_of(found))
    parts += (f'<p class="note">{escape(caveat)}</p>' for caveat in caveats)
    return "\n".join([*parts, "</html>\n"])


def _table(table: TextTable) -> str:
    header = "".join(f"<th>{escape(title)}</th>" for title in table.header)
    rows = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in table.rows)
    return (
        f'<h2>{escape(table.title)}</h2><table><tr>{header}</tr>{rows}</table><p class="note">{escape(table.note)}</p>'
    )


def _gains_chart(found: Backtest) -> Iterator[str]:
    if not found.orders:
        return
    right, bottom = _LEFT + _WIDTH, _TOP + _HEIGHT
    yield '<svg viewBox="0 0 820 390" role="img" aria-label="Gains chart: unpaid money found against accounts worked">'
    for step in range(6):
        x, y = _LEFT + _WIDTH * step // 5, bottom - _HEIGHT * step // 5
        yield f'<path d="M{_LEFT} {y}H{right}M{x} {_TOP}V{bottom}" stroke="#e6e9ee"/>'
        yield f'<text x="{_LEFT - 8}" y="{y + 4}" text-anchor="end">{20 * step}%</text>'
        yield f'<text x="{x}" y="{bottom + 20}" text-anchor="middle">{_SHOWN_PERCENT * step // 5}%</text>'
    yield f'<text x="{_LEFT + _WIDTH // 2}" y="{bottom + 45}" text-anchor="middle">Accounts worked, from the top</text>'
    upright = f"translate(12 {_TOP + _HEIGHT // 2}) rotate(-90)"
    yield f'<text transform="{upright}" text-anchor="middle">Unpaid money found</text>'
    for position, order in enumerate(found.orders):
        colour, width, dashes = _LINES[order.order]
        stroke = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"'
        points = " ".join(
            f"{_LEFT + _WIDTH * percent / _SHOWN_PERCENT:.1f},{bottom - _HEIGHT * share:.1f}"
            for percent, share in enumerate(order.gains[: _SHOWN_PERCENT + 1])
        )
        y = _TOP + 20 + 26 * position
        yield f'<polyline points="{points}" {stroke}/><path d="M{right + 20} {y}h34" {stroke}/>'
        yield f'<text x="{right + 62}" y="{y + 4}">{ORDERS[order.order][0]}</text>'
    yield "</svg>"
