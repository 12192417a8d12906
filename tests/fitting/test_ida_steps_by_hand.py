"""Where a record passes a demand, and the limits at which a table is taken for a whole IDA."""

import numpy as np
import pytest
from support import write

import fragcat
from fragcat.fitting.methods import ida_steps
from fragcat.fitting.methods.ida_steps import IdaCurve
from fragcat.reading.tabular import read_table


def table(header, *rows):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    return read_table(write("t.csv", "\n".join(lines) + "\n"), ["im"])


def are_records(steps, demands=None):
    """From each record's intensities, and its demands."""
    parts = np.split(np.arange(sum(map(len, steps))), np.cumsum([len(each) for each in steps])[:-1])
    return ida_steps._are_records(parts, np.concatenate(steps), [np.concatenate(demands)] if demands else [])


@pytest.mark.parametrize(("threshold", "im"), [(1, 0.15), (2, 0.3), (3, 0.4), (6, 0.7)])
def test_a_capacity_lies_between_two_steps_or_the_origin(threshold, im):
    assert IdaCurve(np.array([0.3, 0.7]), np.array([2.0, 6])).capacity(threshold) == (pytest.approx(im), False)


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([[1, 2]] * 3, True),
        ([[1, 2]] * 2, False),
        ([[1, 2], [1, 2], [1]], False),
        ([[1, 2]] * 4 + [[3, 4]], True),
        ([[1, 2]] * 3 + [[3, 4]], False),
        ([[1, 2, 3], [1, 2, 3], [1, 2, 3, 3]], True),
        ([[1, 2, 3], [1, 2, 3], [1, 2, 2]], False),
    ],
)
def test_three_records_and_four_in_five_share_a_start(steps, expected):
    assert are_records(steps) == expected


@pytest.mark.parametrize(
    ("demands", "expected"),
    [
        ([[1, 2, 3, 4]] * 2, True),
        ([[0.1, 0.2, 0.3, 0.4]] * 2, True),
        ([[1, 2, 3, 4], [1, 2, 3, np.nan]], False),
        ([[1, 2, 3, 4, 5, 6, 7]], False),
        ([[1, 2, 3]] * 4, True),
        ([[1, 2, 3]] * 3 + [[1, 2]], False),
        ([[1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 6, 5]], True),
        ([[1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 4]], False),
    ],
)
def test_or_their_demands_rise_in_nine_of_ten_steps(demands, expected):
    steps = [[record / 10 + step for step in range(len(each))] for record, each in enumerate(demands)]
    assert are_records(steps, demands) == expected


@pytest.mark.parametrize(
    ("records", "sizes"), [("aaabb", [3, 2]), ("aaabbbc", None), ("aaaaa", None), ("abcabcabc", [3, 3, 3])]
)
def test_named_records_need_two_and_a_half_steps_each(records, sizes):
    im = np.arange(1, len(records) + 1) / 10
    records_found = ida_steps.find_records(table("record,im", *zip(records, im, strict=True)), im)
    assert (records_found and [len(rows) for rows in records_found[1]]) == sizes


@pytest.mark.parametrize(
    ("im", "columns", "expected"),
    [
        ((1, 2, 3), [(0.1, 0.2, 0.3)] * 3, True),
        ((0.1, 0.2, 0.3), [(0.1, 0.2, 0.3)] * 4, True),
        ((1, 2), [(0.1, 0.2)] * 3, False),
        ((1, 2, 2), [(0.1, 0.2, 0.3)] * 3, False),
        ((1, 3, 2), [(0.1, 0.2, 0.3)] * 3, False),
        ((1, 2, 3), [(0.1, 0.2, 0.3)] * 2 + [(1, 2, 3)], False),
        ((1, 2, 3), [(0.1, 0.2, 0.3)] * 3 + [(0.1, 0.1, 0.05)], False),
        ((1, 2, 3, 4), [(0.1, 0.2, 0.3, 0.4)] * 2 + [(0.1, 0.2, 0.2, 0.1)], True),
    ],
)
def test_a_column_per_record_needs_three_that_mostly_rise(im, columns, expected):
    titles = list("abcd"[: len(columns)])
    wide = table(",".join(["im", *titles]), *zip(im, *columns, strict=True))
    assert ida_steps.record_columns(wide, np.array(im)) == (titles if expected else [])


def test_an_untitled_demand_is_a_column_with_fractions():
    assert list(ida_steps.possible_demands(table("im,x,y,step", (1, 3, 0.5, 0.5), (2, 5, 1, 1.5)))) == ["y"]


def test_columns_with_a_row_at_rest_and_a_collapse():
    rows = ["0,0,0,0,0", "0.2,0.5,0.1,0.1,0.2", "0.4,0.6,0.4,0.7,0.3", "0.6,0.7,0.5,0.8,collapse", "0.8,0.8,0.6,0.9,"]
    result = fragcat.fit_ida(write("t.csv", "\n".join(["im,a,b,c,d", *rows])), thresholds="x=0.4")
    assert result["limit_states"][0]["median"] == pytest.approx((0.16 * 0.4 * 0.3 * 0.5) ** 0.25, rel=1e-5)
    told = " ".join(result["warnings"])
    assert "1 of 4 records are past x at their first step" in told
    assert "1 of 4 records reach x by collapsing" in told


def long_table(*extra):
    rows = [f"{name},{im},{im * slope}" for name, slope in zip("abc", (1, 2, 4), strict=True) for im in (0.25, 0.5, 1)]
    return write("t.csv", "\n".join(["record,im,drift", *rows, *extra]))


def test_rows_at_rest_change_nothing():
    result = fragcat.fit_ida(long_table("a,0,0", "d,0,0"), thresholds=1)
    assert result["limit_states"][0]["median"] == pytest.approx(0.5)
    assert result["diagnostics"]["records"] == 3
    assert not [each for each in result["warnings"] if "records" in each and " of 3" in each]


@pytest.mark.parametrize(
    ("extra", "threshold", "words"),
    [
        ("b,0.5,1.1", 1, "row 11.*has this step already"),
        ("a,0,0.1", 1, "without shaking"),
        ("a,2,", 1, "give a number"),
        ("a,2,-0.5", 1, "row 11"),
        ("a,2,2", 5, "largest demand is 4;"),
    ],
)
def test_bad_steps(extra, threshold, words):
    with pytest.raises(fragcat.InvalidInput, match=words):
        fragcat.fit_ida(long_table(extra), thresholds=threshold)
