"""The forms in which a command can print its results."""

from enum import StrEnum


class Format(StrEnum):
    """The values of --format."""

    table = "table"
    jsonl = "jsonl"
    csv = "csv"
