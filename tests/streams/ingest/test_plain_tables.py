import pyarrow
import pyarrow.parquet
import pytest

from scoring.cards.table import TableError, category, number
from streams.ingest.plain_tables import read_table

PLAIN = 'cover,sector\n0.7,"Café, bar"\n,mill\n-2.5,\n'


def read(tmp_path, content):
    (tmp_path / "t").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(tmp_path / "t")


def assert_is_the_plain_table(found):
    assert list(found.columns) == ["cover", "sector"]
    assert list(map(number, found.columns["cover"])) == [0.7, None, -2.5]
    assert list(map(category, found.columns["sector"])) == ["Café, bar", "mill", None]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        f"Borrowers\n\n{PLAIN},\n",
        "sep=;\ncover;sector\n0,7;Café, bar\n;mill\n-2,5;\n",
        "cover\tsector\n0.7\tCafé, bar\n\tmill\n-2.5\t\n",
        ',cover,sector\n0,0.7,"Café, bar"\n1,,mill\n2,-2.5,\n',
        '{"cover": 0.7, "sector": "Café, bar"}\n{"sector": "mill"}\n\n{"cover": -2.5, "sector": null}\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    assert_is_the_plain_table(read(tmp_path, content))


def test_parquet_reads_the_same_even_in_single_precision(tmp_path):
    columns = {"cover": pyarrow.array([0.7, None, -2.5], pyarrow.float32()), "sector": ["Café, bar", "mill", None]}
    pyarrow.parquet.write_table(pyarrow.table(columns), tmp_path / "t")
    assert_is_the_plain_table(read_table(tmp_path / "t"))


def test_a_row_of_empty_values_keeps_its_place_among_the_others(tmp_path):
    assert read(tmp_path, "a,b\n1,2\n,\n3,4\n").columns == {"a": ["1", "", "3"], "b": ["2", "", "4"]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (PLAIN.encode("cp1252"), "line 2: not UTF-8"),
        ("a,b\n1,2\n3\n4,5\n", "line 3: expected 2 cells"),
        ("a,b\n1,2,3\n4,5,6\n7,8,9\n", "line 2: expected 2 cells"),
        ('a,b\n1,"2\n3,4\n', "not valid CSV"),
        ("a,a\n1,2\n", "two columns are named 'a'"),
        ("a;b\n1,5;1.234\n", "one decimal mark"),
        ('{"a": 1}\n[2]\n', "line 2: expected a JSON object"),
        (b"PAR1 and no more", "not readable as Parquet"),
        (b"PK\x03\x04", "a workbook"),
    ],
)
def test_a_table_that_could_be_misread_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(TableError, match=message):
        read(tmp_path, content)
