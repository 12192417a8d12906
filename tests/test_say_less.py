"""Every command opens with its answer, tells three notes, and loses nothing."""

import pytest
from support import write

import fragcat
from fragcat.commands.result import Closing, Detail, Result
from fragcat.errors import FragcatWarning
from fragcat.reports.plain_notes import things_to_know
from fragcat.schema.foremost_notes import foremost
from fragcat.schema.notes import Note

TOWN = "id,lon,lat,taxonomy,number,structural,night\na,0,0,MUR+CLBRS/LWAL+CDN/H:2,2000,9e9,9000\n"
SCENARIO = ("risk", "scenario", "--fragility", "m", "--exposure", "town.csv", "--ground-motion", "PGA=0.3")


def codes(*notes):
    return [note.code for note in foremost(Note(code, code, share) for code, share in notes)]


def test_the_three_weightiest_notes_are_told():
    assert codes(("a", 0.1), ("b", None), ("c", 1), ("d", 0.5), ("e", 0.2)) == ["c", "d", "e"]
    assert codes(("a", 0.001), ("b", None)) == ["b"]


def test_a_licence_or_a_remark_on_method_takes_no_place_from_a_doubt():
    notes = [("non_commercial", 1), ("casualties_rough", 1), ("a", 0.3), ("b", 0.2)]
    assert codes(*notes) == ["a", "b", "non_commercial"]
    assert codes(*notes, ("c", 0.1)) == ["a", "b", "c"]


def test_what_was_passed_over_or_left_out_is_always_told():
    notes = [("a", 1), ("b", 0.9), ("c", 0.8), ("left_out", 0.0001)]
    assert codes(*notes) == ["a", "b", "left_out"]
    always = ["left_out", "column_overlooked", "no_rate"]
    assert codes(*notes, ("column_overlooked", None), ("no_rate", None)) == ["a", *always]


def test_the_verbose_text_holds_what_the_short_one_leaves_out():
    notes = [Note("a", f"Note {count}.", count / 10) for count in range(1, 6)]
    result = Result({"warnings": notes}, ["Answer", Closing("Wrote it"), Detail("Table")])
    told = "Notes\n  - Note 5.\n  - Note 4.\n  - Note 3.\n"
    assert str(result) == f"Answer\n\n{told}--verbose shows 2 more notes and the details.\n\nWrote it"
    result.reword(str.upper)
    assert "TABLE" in result.verbose
    assert "TABLE" not in str(result)
    assert all(f"NOTE {count}." in result.verbose for count in range(1, 6))


def test_a_first_page_tells_notes_without_options():
    notes = [Note("no_curve", "See --pin.", 0.25), Note("column_overlooked", "Give --columns.", 1)]
    unread, no_curve = things_to_know(notes)
    assert "was not used" in unread
    assert "for 25 % of the buildings" in no_curve


def test_a_warning_waits_for_the_answer_and_survives_a_failure(run):
    write("town.csv", "taxonomy,n_edif\nMUR/LWAL/H:2,5\n")
    done = run("model", "town.csv", "--country", "ESP", "--out", "m")
    assert (done.out.split()[0], done.err) == ("Coverage", "")
    assert "n_edif" in done.out
    with pytest.warns(FragcatWarning):
        fragcat.model("town.csv", country="ESP")
    write("town.csv", "taxonomy,country\nMUR/LWAL/H:2,ITA\n")
    failed = run("model", "town.csv", "--country", "ESP", "--out", "n", "--columns", "number=absent")
    assert failed.status == 1
    assert "Warning: The exposure names" in failed.err


@pytest.mark.slow
def test_a_scenario_reads_in_a_screen_and_marks_what_is_extrapolated(run, seven):
    write("town.csv", TOWN)
    fragcat.model("town.csv", country="ESP", combine="consensus", out="m")
    lines = run(*SCENARIO).out.splitlines()
    assert len(lines) <= 22
    assert lines[2].startswith("deaths")
    loss = next(line for line in lines if line.startswith("loss"))
    assert all(words in loss for words in ("billion", "too wide to use", "a poor guide"))
    assert "Columns of town.csv" in run(*SCENARIO, "--verbose").out

    write("map.csv", "lon,lat,PGA_475,PGA_2475\n0,0,0.3,0.45\n")
    year = fragcat.risk_annual(fragility="m", exposure="town.csv", hazard="map.csv", out="year")
    ends = year["extrapolated"]
    words = f"mostly extrapolated: {100 * (ends['more_frequent']['loss'] + ends['rarer']['loss']):.0f} %"
    assert words in next(line for line in str(year).splitlines() if line.startswith("average annual loss"))
    with open("year/report.html", encoding="utf-8") as report:
        assert words in report.read().partition("</section>")[0]
