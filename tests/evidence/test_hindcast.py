"""Hindcasts, validation with merged grades, and track records.

The curves have medians of 0.1, 0.2, 0.4 and 0.8 g and a dispersion of ln 2, so at 0.2 g they give Φ(1), Φ(0), Φ(-1) and Φ(-2).
"""

import math
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from support import curve, lognormal, rows_of, shared, store, write

import fragcat
from fragcat.catalogue.collections.first_reading import first_reading
from fragcat.catalogue.store import Catalogue
from fragcat.evidence.earthquakes import same_earthquake
from fragcat.evidence.survey_facts import stated_facts
from fragcat.evidence.surveys import read_survey
from fragcat.modelling.track_record import SHIPPED, TrackRecord, track_record

EARTH = "EU/H:1"  # no built-in curve is of this material
HEADER = "class,im,damage_state,damage_state_max,count\n"
EVEN = "".join(f"a,0.2,{grade},{grade},20\n" for grade in range(5))  # 80, 60, 40 and 20 % reach grades 1 to 4
INTACT = "a,0.2,0,0,100\n"
P1, P2, P3, P4 = 0.841345, 0.5, 0.158655, 0.022750
EVEN_ERROR = (0.041345 + 0.1 + 0.241345 + 0.177250) / 4
EVEN_BIAS = (0.041345 - 0.1 - 0.241345 - 0.177250) / 4
INTACT_BIAS = (P1 + P2 + P3 + P4) / 4


def near(value):
    return pytest.approx(value, abs=1e-5)


def earth(name="one", first=0.1, **fields):
    return curve(name, EARTH, limit_states=lognormal([first * 2**k for k in range(4)], math.log(2)), **fields)


def survey(name, rows, header=HEADER, classes=f"a,{EARTH},yes\nb,{EARTH},yes\n"):
    write(f"{name}/damage.csv", header + rows)
    write(f"{name}/classes.csv", "class,taxonomy,score\n" + classes)
    return name


def scores(folders, strategy="best", **options):
    return fragcat.hindcast(folders, country="ESP", **options)["strategies"][strategy]


def test_too_little_damage_is_a_negative_bias():
    store(earth())
    for strategy in ("index", "best", "blend"):
        score = scores(survey("x", EVEN), strategy)
        assert (score["error"], score["bias"]) == near((EVEN_ERROR, EVEN_BIAS))
    assert scores(survey("y", INTACT))["bias"] == near(INTACT_BIAS)


def test_classes_then_earthquakes_weigh_the_same():
    store(earth())
    survey("all/x", EVEN + "b,0.2,0,0,9000\n")
    survey("all/y", EVEN)
    score = scores("all")
    assert score["by_earthquake"]["x"]["bias"] == near((EVEN_BIAS + INTACT_BIAS) / 2)
    assert score["error"] == near(((EVEN_ERROR + INTACT_BIAS) / 2 + EVEN_ERROR) / 2)


def test_rows_have_their_own_shaking_and_merged_grades_are_not_guessed():
    store(earth())
    (scored,) = fragcat.hindcast(survey("x", "a,0.2,0,1,75\na,0.4,3,5,25\n"), country="ESP")["classes"]
    assert (scored["grades"], scored["observed"]) == ([2, 3], [0.25, 0.25])
    assert scored["best"]["predicted"] == near([0.75 * P2 + 0.25 * P1, 0.75 * P3 + 0.25 * P2])


def test_the_blend_and_its_range():
    store(earth(), earth("older", 0.2, year=1990))
    folder = survey("x", "a,0.2,0,1,50\na,0.2,2,5,50\nb,0.2,0,1,1\nb,0.2,2,5,999\n")
    blend = scores(folder, "blend")
    assert blend["bias"] == near(2 / 3 * P2 + 1 / 3 * P3 - (0.5 + 0.999) / 2)
    assert (blend["shares_held"], blend["shares"], blend["range_holds"]) == (1, 2, 0.5)
    # z = -0.2892 for the blend; its ends, -1 and 0, move out by 3.29 / 1.128 to -2.362 and 0.554
    assert blend["range_width"] == pytest.approx(0.7103 - 0.0091, abs=1e-3)


def test_im_limits_the_measures():
    store(earth(im="SA(0.3)"))
    folder = survey("x", "a,9,0,0,100,0.2\n", HEADER.strip() + ",sa03\n")
    assert scores(folder)["bias"] == near(INTACT_BIAS)
    result = fragcat.hindcast(folder, country="ESP", im="PGA")
    assert not result.ok
    assert "a (EU/H:1, 100 buildings) is not scored, since it has no curve" in result["warnings"][0]


def test_every_unscored_class_is_named():
    store(earth())
    folder = survey("x", EVEN + "b,0.2,0,0,39\nc,0.2,0,0,99\n", classes=f"a,{EARTH},yes\nb,{EARTH},yes\nc,MIX,no\n")
    text = " ".join(fragcat.hindcast(folder, country="ESP").verbose.split())
    assert "Not marked to score: c. Under 40 buildings: b." in text
    assert "only one study matches a," in text


def test_a_second_shakemap_is_shown_but_not_counted():
    store(earth())
    second = survey("x2001_map2020", EVEN.replace("0.2", "0.05"))
    score = scores([second, survey("x2001", EVEN)])
    assert score["bias"] == near(EVEN_BIAS)
    assert score["by_earthquake"][second]["bias"] == scores(second)["bias"] < -0.4


def test_a_surveys_highest_grade():
    store(earth())
    assert scores(survey("turkiye2023", INTACT))["bias"] == near(INTACT_BIAS)  # its name says nothing of its grades
    write("turkiye2023/survey.toml", "highest_grade = 1")
    assert scores("turkiye2023")["bias"] == near(P1)


def test_curves_fitted_to_the_earthquake_are_left_out():
    fitted = earth("fitted", 0.4)
    store(earth(year=1990), replace(fitted, study=replace(fitted.study, earthquakes=("L'Aquila 2009",))))
    result = fragcat.hindcast([survey("laquila2009", EVEN), survey("padang2009", EVEN)])
    assert [each["blend"]["curves"] for each in result["classes"]] == [["user.one"], ["user.fitted", "user.one"]]


def codes(result):
    return {note["code"] for note in result["notes"]}


@pytest.mark.parametrize("name", ["x", "town2030", "padang2009"])
def test_with_no_earthquake_stated_every_curve_fitted_in_the_country_is_left_out(name):
    fitted = earth("fitted", 0.4)
    store(earth(year=1990), replace(fitted, study=replace(fitted.study, earthquakes=("L'Aquila 2009",))))
    result = fragcat.hindcast(survey(name, EVEN), country="ITA")
    assert result["classes"][0]["blend"]["curves"] == ["user.one"]
    assert "earthquake_unknown" in codes(result)
    write(f"{name}/survey.toml", 'earthquake = "Emilia 2012"')
    result = fragcat.hindcast(name, country="ITA")
    assert result["classes"][0]["blend"]["curves"] == ["user.fitted", "user.one"]
    assert not codes(result) & {"earthquake_unknown", "earthquake_guessed", "general"}


def test_every_guess_is_said():
    store(earth())
    folders = [survey("kobe1995", EVEN), survey("kobe1995_new", EVEN.replace("0.2", "0.05"))]
    assert codes(fragcat.hindcast(folders)) >= {"country_guessed", "earthquake_guessed", "repeat_guessed"}
    assert "earthquake_guessed" in codes(fragcat.validate("kobe1995", country="JPN"))
    write("kobe1995/survey.toml", "second_map = true")
    result = fragcat.hindcast(folders)
    assert [each["counted"] for each in result["surveys"]] == [False, True]
    assert "repeat_guessed" not in codes(result)


def test_a_known_survey_keeps_its_facts_under_any_name():
    table = shutil.copyfile(shared("data", "surveys", "turkiye2023", "damage.csv"), Path("renamed.csv"))
    assert (stated_facts(table).earthquake, stated_facts(table).highest_grade) == ("Türkiye 2023", 3)


@pytest.mark.parametrize("verb", [fragcat.hindcast, fragcat.validate])
def test_a_survey_of_only_damaged_buildings_is_warned_of(verb):
    store(earth())
    damaged = "a,0.05,1,1,60\na,0.05,2,2,30\na,0.05,4,4,10\n"
    notes = verb(survey("x", damaged + "b,0.2,0,0,100\n"), country="ITA")["notes"]
    assert [note["share"] for note in notes if note["code"] == "no_undamaged_buildings"] == [0.5]
    assert "no_undamaged_buildings" not in codes(verb(survey("x", damaged + "a,0.05,0,0,0\n"), country="ITA"))


@pytest.mark.parametrize(
    "table",
    [
        "class,im,D0-D1,D2,D3,D4-D5\na,0.2,50,20,20,10\n",
        "class;DS4-5;DS 3;im;ds2;DS0–DS1;count\na;10;0;0,2;0;0;10\nb;1;1;0,9;1;1;4\na;0;20;0,2;20;50;90\n",
        "class,im,damage_state,count\na,0.2,D0-D1,50\na,0.2,D2,20\na,0.2,3,20\na,0.2,4-5,10\n",
    ],
)
def test_grades_as_columns_or_ranges(table):
    store(earth())
    (scored,) = fragcat.hindcast(survey("x", "", table), country="ITA")["classes"]
    assert (scored["buildings"], scored["grades"], scored["observed"]) == (100, [2, 3, 4], [0.5, 0.3, 0.1])
    assert scored["best"]["predicted"] == near([P2, P3, P4])


@pytest.mark.parametrize(
    ("titles", "words"),
    [
        ("D0-D2,D2-D3,D4-D5", "both count grade 2"),
        ("D0-D1,D3,D4-D5", "no column for grade 2"),
        ("D0-D2,D3,D4+", "is no grade"),
        ("D0,D1,D2", "no column above D2"),
        ("D1-D3,D4,count", "must add up"),
    ],
)
def test_columns_of_grades_that_would_give_false_shares_are_refused(titles, words):
    with pytest.raises(fragcat.InvalidInput, match=words):
        read_survey(Path(survey("x", "a,0.2,10,20,70\n", f"class,im,{titles}\n")))


def test_a_row_of_sums_under_columns_of_grades_is_named():
    with pytest.raises(fragcat.InvalidInput, match="row of sums"):
        read_survey(Path(survey("x", "a,0.2,1,2\nTotal,,1,2\n", "class,im,D0-D3,D4-D5\n")))


@pytest.mark.parametrize("im", [None, "PGA"])
def test_a_survey_in_intensity_tests_curves_in_pga(im):
    store(earth())
    folder = survey("x", "a,8,0,900\na,8,2,80\na,8,4,20\n", "class,MMI,damage_state,count\n")
    assert not fragcat.hindcast(folder, country="JPN", im=im).ok
    result = fragcat.hindcast(folder, country="JPN", im=im, convert="worden2012")
    # Worden et al. 2012: MMI = -1.60 + 3.70 log PGA, so 8 is 0.40 g, the median of extensive damage.
    assert result["classes"][0]["best"]["predicted"][2] == pytest.approx(0.5, abs=0.005)
    assert "curves_converted" in codes(result)


@pytest.mark.parametrize("name", ["laquila2009", "laquila", "2009_L-Aquila_rc", "aquila_2009", "abruzzo2009"])
def test_names_of_one_earthquake(name):
    assert same_earthquake("L'Aquila 2009", name)


@pytest.mark.parametrize("name", ["2009", "a", "la", "", "padang2009", "laquila1703", "observed"])
def test_names_of_other_earthquakes(name):
    assert not same_earthquake("L'Aquila 2009", name)


def test_where_the_country_comes_from():
    def country(folder, **options):
        return fragcat.hindcast(folder, **options)["surveys"][0]["country"]

    with pytest.raises(fragcat.InvalidInput, match="--country x=CODE"):
        country(survey("x", EVEN))
    assert country(survey("peru1970", EVEN)) == "PER"
    assert country(survey("kobe1995", EVEN)) == "JPN"
    write("README.md", "| Folder | Country |\n|---|---|\n| `kobe1995` | Chile |\n")
    assert country("kobe1995") == "CHL"
    assert country(survey("kobe1995", "a,0.2,0,0,50,GRC\n", HEADER.strip() + ",country\n")) == "GRC"
    write("kobe1995/survey.toml", 'country = "ITA"')
    assert country("kobe1995") == "ITA"
    assert country("kobe1995", country=["ESP", "kobe1995=PRT"]) == "PRT"


def test_headers_name_measures_and_units():
    header = "pga_g,SA(0.3),sa10,PGV (m/s),im_lo,damage_state\n"
    (surveyed,) = read_survey(write("o.csv", header + "0.1,0.2,0.3,0.4,0.5,1\n"), taxonomy=EARTH).classes
    shaking = {str(measure): values[0] for measure, values in surveyed.shaking.items()}
    assert shaking == near({"PGA": 0.1, "SA(0.3)": 0.2, "SA(1.0)": 0.3, "PGV": 40})


@pytest.mark.parametrize("highest", ["1", "bad"])
def test_a_wrong_highest_grade_is_refused(highest):
    with pytest.raises(fragcat.InvalidInput, match="row 2: damage_state_max"):
        read_survey(Path(survey("x", f"a,0.2,2,{highest},5\n")))


def test_validate_sums_merged_states_and_drives_each_curve_by_its_measure():
    store(earth(), earth("spectral", 0.3, im="SA(0.3)"))
    folder = survey("x", "a,0.2,0,1,3,0.6\na,0.2,3,5,1,0.6\n", HEADER.strip() + ",sa03\n")
    result = fragcat.validate(folder, country="ESP")
    curves = result["classes"][0]["curves"]
    low, middle, high = 1 - P2, P2 - P3, P3
    assert len(curves) == 2
    for scored in curves:
        assert scored["log_likelihood"] == near((3 * math.log(low) + math.log(high)) / 4)
        assert scored["brier"] == near(low**2 + middle**2 + high**2 + 1 - 2 * (3 * low + high) / 4)
        assert scored["bias"] == near(P2 + P3 - 0.5)
    assert "slight, complete" in result["warnings"][-1]
    assert len(fragcat.validate(folder, country="ESP", im="PGA")["classes"][0]["curves"]) == 1


def test_track_records_by_hand():
    proxy = curve("tall", "EU/H:3", collection="shared")
    store(earth(collection="shared"), earth("own", 0.2), proxy)
    scores([survey("x", EVEN), survey("y", INTACT)], track_record="records.csv")
    (row,) = rows_of("records.csv")
    assert (row["ids"], row["earthquakes"], row["error"], row["bias"]) == ("user.one", "2", "0.26", "0.131")


def test_copies_share_a_record_and_a_users_study_has_none():
    hazus = next(
        c for c in Catalogue.open(None).curves() if c.collection == "hazus" and c.building.material == "concrete"
    )
    record = track_record(hazus)
    assert record.earthquakes > 0
    assert (
        track_record(replace(hazus, collection="gem-2016", study=replace(hazus.study, id="gem2016.fema2003"))) == record
    )
    assert str(track_record(replace(hazus, collection="user"))) == "never tested"
    assert track_record(curve("x", hazus.taxonomy, authors="FEMA", year=2003, collection="mine")) == TrackRecord()
    assert str(TrackRecord(1, 0.2, -0.1)) == "1 earthquake: error 0.20, bias -0.10"


def test_the_shipped_track_record_is_what_the_surveys_give(seven):
    result = fragcat.hindcast(shared("data", "surveys"), as_of=2026, track_record="records.csv")
    assert rows_of("records.csv") == rows_of(SHIPPED)
    assert result["earthquakes"] == 6


def test_the_index_on_the_three_older_collections(imports):
    store(*map(first_reading, Catalogue.open(imports[0]).curves()))  # as the script read them
    index = fragcat.hindcast(shared("data", "surveys"), as_of=2026)["strategies"]["index"]
    assert (index["error"], index["bias"]) == pytest.approx((0.145, -0.101), abs=5e-4)  # from a separate script
