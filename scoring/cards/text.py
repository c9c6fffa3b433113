"""Writes cards as TOML, one bin to a line. No TOML library for Python lays bins out as a readable table."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scoring.cards.format import AnyCard

_FIRST = ("format", "model", "scorecard", "segment_by", "version", "origin", "intercept", "classes")
_KNOTS_TO_A_LINE = 8


def card_text(cards: Sequence[AnyCard], comments: Sequence[str] = ()) -> str:
    lines = [f"# {' '.join(comment.split())}" for comment in comments]
    for card in cards:
        lines += ["", "[[cards]]", *_card(card, "cards.")] if len(cards) > 1 else _card(card, "")
    return "\n".join(lines).lstrip() + "\n"


def _card(card: AnyCard, within: str) -> Iterator[str]:
    fields: dict[str, Any] = card.model_dump(exclude_defaults=True) | {"scorecard": card.scorecard}
    yield from _entries({name: fields[name] for name in _FIRST if name in fields})
    for name in ("characteristics", "pairs"):
        for table in fields.get(name, ()):
            yield from ("", f"[[{within}{name}]]", *_entries(table))
    for name in ("scale", "development"):
        if name in fields:
            yield from ("", f"[{within}{name}]", *_entries(fields[name]))


def _entries(table: Mapping[str, Any]) -> Iterator[str]:
    for name, value in table.items():
        if isinstance(value, tuple):
            width = _KNOTS_TO_A_LINE if name == "percentiles" else 1
            rows = (value[start : start + width] for start in range(0, len(value), width))
            yield from (f"{name} = [", *(f"    {', '.join(map(_inline, row))}," for row in rows), "]")
        else:
            yield f"{name} = {_inline(value)}"


def _inline(value: object) -> str:
    match value:
        case dict():
            return "{ " + ", ".join(f"{name} = {_inline(each)}" for name, each in value.items()) + " }"
        case tuple():
            return "[" + ", ".join(map(_inline, value)) + "]"
        case float() if value.is_integer() and abs(value) < 2**53:
            return f"{int(value):_}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
