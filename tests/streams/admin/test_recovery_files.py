"""Tests reading the files that `dead-letters replay` and `state import` take."""

import gzip

import pytest

from schemas.dead_letters import dead_letter
from schemas.outputs import Source
from schemas.wire import InvalidRecordError, encode
from streams.admin.dead_letters import parse_letters
from streams.errors import StateError, UsageError
from streams.runtimes import export_format

LETTERS = [dead_letter(raw.encode(), Source(file="a", line=1), InvalidRecordError(None, "no")) for raw in "eé"]


def saved(codec, ending="\n"):
    return "".join(encode(letter).decode() + ending for letter in LETTERS).encode(codec)


@pytest.mark.parametrize(("codec", "ending"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_letters_are_read_as_editors_save_them(codec, ending):
    assert list(parse_letters(saved(codec, ending), "mended")) == LETTERS


def test_letters_in_a_code_page_are_refused_by_line():
    with pytest.raises(UsageError, match="mended:2: this is not UTF-8"):
        list(parse_letters(saved("cp1252"), "mended"))


def test_damage_inside_an_export_is_laid_to_the_file(tmp_path):
    file = tmp_path / "state.export"
    with export_format.writing(file) as write:
        write(export_format.PartitionDay(700_000))
    file.write_bytes(gzip.compress(gzip.decompress(file.read_bytes())[:-2]))
    with pytest.raises(StateError, match=r"state\.export is not a whole export"):
        export_format.count_businesses(file)
