"""`creditstream schema`: prints JSON Schemas."""

import sys
from typing import Annotated

import typer

from streams.errors import UsageError


def schema(
    name: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="Such as receivable. Default: all.")] = None,
) -> None:
    """Print the JSON Schema of an event or record."""
    import orjson

    from schemas.json_schema import json_schemas

    schemas = json_schemas()
    if name is not None and name not in schemas:
        raise UsageError(f"TYPE: expected one of {', '.join(schemas)}; got {name!r}")
    sys.stdout.buffer.write(orjson.dumps(schemas[name] if name else schemas, option=orjson.OPT_INDENT_2) + b"\n")
