"""Lines that are split a chunk at a time, beside those that need the careful reader."""

from pathlib import Path

import pytest

from fragcat.errors import InvalidInput
from fragcat.reading.tabular import read_chunks


def rows(text, size):
    Path("t.csv").write_bytes(text.encode())
    tables = list(read_chunks(Path("t.csv"), ["id"], size=size))
    assert all(len(table) == size for table in tables[:-1])
    return [(table.lines[row], table.row(row)) for table in tables for row in range(len(table))]


@pytest.mark.parametrize("size", [1, 2, 3, None])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("odd", "read"),
    [
        ("c,3", ["c", "3"]),
        ('"c,d",3', ["c,d", "3"]),
        (" c, 3", ["c", "3"]),
        ("c", ["c", ""]),
        (",3", ["", "3"]),
        (",", None),
        ("", None),
    ],
)
def test_an_odd_line_after_plain_ones_loses_and_repeats_nothing(size, end, odd, read):
    expected = [(3, ["a", "1"]), (4, ["b", "2"]), *([(5, read)] if read else []), (6, ["e", "5"])]
    lines = ["A title", "id,number", "a,1", "b,2", odd, "e,5"]
    assert rows(end.join(lines), size) == expected
    assert rows(end.join([*lines, "", ""]), size) == expected


@pytest.mark.parametrize("size", [1, 2, 3, None])
@pytest.mark.parametrize("end", ["", "\n", "\n\n"])
def test_a_row_of_sums_is_refused_wherever_the_chunk_ends(size, end):
    with pytest.raises(InvalidInput, match="row 3: 'Total' looks like a row of sums"):
        rows(f"id,number\na,1\nTotal,1{end}", size)
