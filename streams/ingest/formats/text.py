"""Detects a file's text encoding and decodes it into numbered lines."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import IO, BinaryIO, NamedTuple

from schemas import limits
from streams.decoding import codec_by_mark, unmarked_codec
from streams.ingest.formats.parts import BLOCK, ENDLESS_LINE, Part
from streams.ingest.options import FileError

_NOT_UTF8 = re.compile("[\udc80-\udcff]")
# Western words have at most two accented letters in a row. Cyrillic, Greek and East Asian ones have nothing else.
_NOT_WESTERN = re.compile("(?=.{0,2}[\udc80-\udcff])[^\x00-\x7f\udca0]{3}|[\udc81\udc8d\udc8f\udc90\udc9d]")
_WESTERN = "creditstream-windows-1252"
_SAMPLE = 4_096
# A codec, the first bytes of its common characters, and the wider code page to suggest.
_EAST_ASIAN = (
    ("gb2312", range(0xA1, 0xD8), "gb18030"),
    ("big5", range(0xA1, 0xC7), "cp950"),
    ("shift_jis", range(0x81, 0x99), "cp932"),
)


class Encoding(NamedTuple):
    """A codec, and the handler for bytes that it cannot decode."""

    codec: str
    errors: str = "strict"

    def __str__(self) -> str:
        return "Windows-1252" if self.errors == _WESTERN else self.codec.upper().removesuffix("-SIG")

    def reader(self, file: BinaryIO) -> IO[str]:
        return io.TextIOWrapper(file, self.codec, self.errors, newline="")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error(_WESTERN, _as_western)


def marked_codec(start: bytes, stated: str | None) -> str:
    """Choose a codec: by the byte-order mark, else as stated, else UTF-16 if every other byte is zero, else UTF-8."""
    if codec := codec_by_mark(start):
        return codec
    if stated:
        try:
            b"a".decode(stated, "ignore")
        except (LookupError, UnicodeError):
            raise FileError("--encoding", f"expected one such as cp1250; got {stated!r}", "encoding") from None
        return stated
    return unmarked_codec(start)


def encoding_of(part: Part, stated: str | None) -> Encoding:
    """Detect a file's encoding. It checks the whole file, so that a wrong guess never shows up halfway through."""
    codec = marked_codec(part.start(8), stated)
    if not codec.startswith("utf-8"):
        return Encoding(codec)
    western, line = False, 1
    with part.path.open(encoding=codec, errors="surrogateescape") as text:
        for block in iter(partial(text.read, BLOCK), ""):
            if len(block) == BLOCK and "\n" not in block and "}" not in block:
                raise too_long(part.name, line)
            if not block.isascii() and _NOT_UTF8.search(block):
                western = True
                if found := (_NOT_UTF8 if stated else _NOT_WESTERN).search(block):
                    line += block.count("\n", 0, found.start())
                    likely = _likely_code_page(block[max(0, block.rfind("\n", 0, found.start())) :][:_SAMPLE])
                    advice = f"name its code page, such as --encoding {likely}, or save it as UTF-8"
                    raise FileError(f"{part.name}:{line}", f"this is not UTF-8 text; {advice}", "encoding")
            line += block.count("\n")
    return Encoding(codec, _WESTERN if western else "strict")


def _likely_code_page(sample: str) -> str:
    """Suggest the code page in which the text is valid and mostly has common characters. Cyrillic is the fallback."""
    content = sample.encode(errors="surrogateescape")
    for codec, common, suggestion in _EAST_ASIAN:
        with suppress(UnicodeError):
            text = codecs.getincrementaldecoder(codec)().decode(content)
            leads = [each.encode(codec)[0] for each in text if not each.isascii()]
            if sum(lead in common for lead in leads) > 0.8 * len(leads):
                return suggestion
    return "cp1251"


def too_long(name: str, line: int) -> FileError:
    return FileError(f"{name}:{line}", f"the line is longer than the limit of {limits.RECORD_BYTES:,} bytes")


def numbered_lines(text: IO[str], name: str, after: int = 0) -> Iterator[tuple[int, str]]:
    """Yield each line with its number. An oversized one is cut just past the record limit; an endless one raises."""
    number, longest = after, limits.RECORD_BYTES + 2
    try:
        while line := text.readline(longest):
            number, rest, size = number + 1, line, 0
            while len(rest) == longest and not rest.endswith(("\n", "\r")):
                if (size := size + longest) > ENDLESS_LINE:
                    raise too_long(name, number)
                rest = text.readline(longest)
            yield number, line
    except UnicodeError as error:
        raise _undecodable(name, number, error) from None


def next_lines(text: IO[str], name: str, after: int, most: int) -> list[str]:
    """Read up to `most` lines at once. An oversized one is cut just past the record limit."""
    lines: list[str] = []
    try:
        lines.extend(islice(iter(partial(text.readline, limits.RECORD_BYTES + 2), ""), most))
    except UnicodeError as error:
        raise _undecodable(name, after + len(lines), error) from None
    return lines


def _undecodable(name: str, after: int, error: UnicodeError) -> FileError:
    reason = f"after line {after}, the text is not in its encoding ({error}); name the right one with --encoding"
    return FileError(name, reason, "encoding")
