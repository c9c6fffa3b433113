"""Formats logs as key=value text or as JSON, escaped so that a user's text can never forge a line."""

import json
import logging
from datetime import UTC, datetime
from typing import Literal

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class _Formatter(logging.Formatter):
    """Writes a log record, with its extra fields, as one line."""

    def __init__(self, style: Literal["text", "json"]) -> None:
        super().__init__()
        self._json = style == "json"

    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD and value is not None},
            **({"exception": self.formatException(record.exc_info)} if record.exc_info else {}),
        }
        if self._json:
            return json.dumps(fields, default=str)
        return " ".join(f"{name}={_quoted(str(value))}" for name, value in fields.items())


def _quoted(text: str) -> str:
    bare = text and text.isascii() and text.isprintable() and not any(mark in text for mark in ' "=')
    return text if bare else json.dumps(text, ensure_ascii=not text.isprintable())


def set_up_logging(level: str, style: Literal["text", "json"]) -> None:
    """Send logs to stderr. Libraries stay at the warning level, because their debug lines can hold credentials."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(style))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("creditstream").setLevel(level.upper())
