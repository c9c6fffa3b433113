"""Writes frames and lists to scratch files, so that they go through the same readers as a user's files."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

import orjson
import pyarrow
import pyarrow.parquet

from creditstream._tables import column
from schemas.events import Event
from schemas.wire import encode_event
from streams.errors import UsageError


def as_file(data: Any, stem: Path) -> Path:
    """Return the path of a file as it is. Write anything else at `stem`, with a suffix for its format."""
    if isinstance(data, str | PathLike):
        return Path(data).expanduser()
    if (table := _as_arrow(data)) is not None:
        # Unpacked, since the reader refuses a file that unpacks to many times its size.
        pyarrow.parquet.write_table(
            table, path := stem.with_suffix(".parquet"), compression="none", use_dictionary=False
        )
        return path
    if isinstance(data, Mapping | Event | bytes) or not isinstance(data, Iterable) or hasattr(data, "read"):
        raise TypeError(f"expected a path, a data frame, an Arrow table or a list of events; got {type(data).__name__}")
    with (path := stem.with_suffix(".jsonl")).open("wb") as file:
        file.writelines(_as_json(item, number) + b"\n" for number, item in enumerate(data, 1))
    return path


def _as_arrow(data: Any) -> pyarrow.Table | None:
    """Convert a frame, without importing pandas or Polars. Return None if it is not one."""
    libraries = {each.__module__.partition(".")[0] for each in type(data).__mro__}
    if "pandas" in libraries and hasattr(data, "columns"):
        return _from_pandas(data)
    if "polars" in libraries and hasattr(type(data), "lazy"):
        return data.lazy().collect().to_arrow()
    if libraries & {"pandas", "polars"}:
        raise TypeError(f"expected a whole data frame; got {type(data).__name__}")
    return pyarrow.table(data) if hasattr(data, "__arrow_c_stream__") else None


def _from_pandas(frame: Any) -> pyarrow.Table:
    """Convert column by column, since one read from a spreadsheet may mix types. A named index is a column too."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    return pyarrow.table([_from_series(cells) for _, cells in frame.items()], names=list(map(str, frame.columns)))


def _from_series(cells: Any) -> pyarrow.Array:
    # A period is stored as a count, which would be read as a spreadsheet's day number. So it goes as text.
    with suppress(pyarrow.ArrowException, TypeError, OverflowError):
        if not isinstance((array := pyarrow.array(cells, from_pandas=True)).type, pyarrow.BaseExtensionType):
            return array
    return column([None if empty else cell for cell, empty in zip(cells, cells.isna(), strict=True)])


def _as_json(item: Any, number: int) -> bytes:
    if isinstance(item, str | PathLike):
        raise TypeError("a list holds events or rows; pass several files as separate arguments, or as *paths")
    if isinstance(item, Event):
        return encode_event(item)  # type: ignore[arg-type]
    try:
        return orjson.dumps(item, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)
    except TypeError as error:
        raise UsageError(f"item {number} of the list: {error}") from None


def _plain(value: Any) -> object:
    """Convert what orjson cannot write: exact money, and pandas' scalars."""
    if isinstance(value, Decimal):
        return format(value, "f")
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError  # orjson words the message
