"""Decodes text whose encoding shows in its first bytes."""

import codecs
import re

from streams.errors import UsageError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def codec_by_mark(start: bytes) -> str | None:
    """The codec that a byte-order mark names, if the text starts with one."""
    return next((codec for mark, codec in _BYTE_ORDER_MARKS if start.startswith(mark)), None)


def unmarked_codec(start: bytes) -> str:
    """The codec of text with no byte-order mark: UTF-16 if every other byte is zero, else UTF-8."""
    if re.match(rb"(?:[^\0]\0){4}", start):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[^\0]){4}", start) else "utf-8"


def whole_text(content: bytes, name: str) -> str:
    """Decode a small file that people edit: UTF-8, or UTF-16 as PowerShell writes it. Lines end in a line feed."""
    codec = codec_by_mark(content) or unmarked_codec(content)
    try:
        return re.sub("\r\n?", "\n", content.decode(codec))
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(codec, "replace").count("\n") + 1
        shown = codec.upper().removesuffix("-SIG")
        raise UsageError(f"{name}:{line}: this is not {shown} text; save the file as UTF-8") from None
