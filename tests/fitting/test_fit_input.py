"""Tables and options as people write them: whole IDA tables, units, counts, and decimal commas."""

import math
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from support import EXAMPLES, rows_of, write

import fragcat
from fragcat.commands import options
from fragcat.commands.fit import frames as fit_frames
from fragcat.errors import FragcatWarning, InvalidInput
from fragcat.evidence.surveys import read_survey
from fragcat.fitting.methods.ida_steps import IdaCurve

CAPACITIES = [0.3, 0.36, 0.42, 0.48, 0.54, 0.62, 0.72, 0.85]  # in g, at a drift of 0.02
STEPS = [(k, step / 10, 0.002 * step / each) for k, each in enumerate(CAPACITIES, 1) for step in range(1, 16)]
ORDERS = {"by record": STEPS, "by step": sorted(STEPS, key=lambda row: row[1])}
SURVEY = [row for row in rows_of(EXAMPLES / "observed.csv") if row["class"].startswith("MUR")]


def table(header, rows, name="t.csv"):
    return write(name, "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")


def first(result):
    return result["limit_states"][0]["median"], result["limit_states"][0]["dispersion"]


def survey(header, factor=1.0):
    return table(header, [(float(row["pga_g"]) * factor, row["damage_state"], row["count"]) for row in SURVEY])


def assert_is_whole_ida(path):
    with pytest.raises(InvalidInput, match=r"whole IDA table.*--thresholds"):
        fragcat.fit_ida(path)
    assert first(fragcat.fit_ida(path, thresholds=0.02)) == pytest.approx((0.508, 0.329), abs=6e-4)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("header", ["gm,pga_g,drift", "record,pga_g,drift", "sisma,Sa(T1) [g],risposta", "x,im,MIDR"])
def test_a_whole_ida_table_needs_thresholds_whatever_its_titles(header, order):
    assert_is_whole_ida(table(header, ORDERS[order]))


def test_an_ida_table_without_records_or_with_a_column_for_each():
    assert_is_whole_ida(table("im,y", [row[1:] for row in STEPS]))
    wide = [(step / 10, *(0.002 * step / each for each in CAPACITIES)) for step in range(1, 16)]
    assert_is_whole_ida(table("im,a,b,c,d,e,f,g,h", wide))


def test_an_ida_table_with_steps_of_its_own_for_each_record_in_any_order():
    rows = [(k, im * (1 + k / 97), drift * (1 + k / 97)) for k, im, drift in STEPS]
    assert_is_whole_ida(table("x,im,y", np.random.default_rng(1).permutation(rows)))


def test_capacities_in_groups_are_no_ida_table():
    rows = [("XY"[k % 2], each) for k, each in enumerate(CAPACITIES)]
    assert first(fragcat.fit_ida(table("direction,im", rows))) == pytest.approx((0.508, 0.329), abs=6e-4)


@pytest.mark.parametrize(
    ("demands", "expected"),
    [([1, 3, 1.5, 5], (1.5, False)), ([1, 1.2, 1.5, 1.9], (4, True)), ([1, 1.5, np.inf, 1], (2.5, False))],
)
def test_the_first_crossing_counts(demands, expected):
    assert IdaCurve(np.arange(1.0, 5), np.array(demands)).capacity(2) == expected


def test_records_that_stop_early_are_censored_and_collapses_pass_every_threshold():
    rows = [(k, im, drift) for k, im, drift in STEPS if im <= 0.7]
    listed = table("im,censored", [(min(each, 0.7), int(each > 0.7)) for each in CAPACITIES], "listed.csv")
    assert first(fragcat.fit_ida(table("gm,im,drift", rows), thresholds=0.02)) == pytest.approx(
        first(fragcat.fit_ida(listed))
    )
    rows = [(k, im, drift, "no") if drift < 0.0201 else (k, im, "", "yes") for k, im, drift in STEPS]
    result = fragcat.fit_ida(table("gm,im,drift,collapsed", rows), thresholds="collapse=1")
    middles = [0.35, 0.35, 0.45, 0.45, 0.55, 0.65, 0.75, 0.85]
    assert first(result)[0] == pytest.approx(math.prod(middles) ** (1 / 8))


@pytest.mark.parametrize(
    ("verb", "example", "words"),
    [
        *((verb, "stripes", "fit stripes") for verb in ("ida", "cloud", "observed", "capacity")),
        *((verb, "cloud", "fit cloud") for verb in ("ida", "stripes", "observed", "capacity")),
        *((verb, "observed", "fit observed") for verb in ("ida", "stripes", "cloud", "capacity")),
        *((verb, "ida", "fit ida") for verb in ("stripes", "cloud", "observed")),
        *((verb, "pushover", "fit capacity") for verb in ("ida", "stripes")),
        *((verb, None, "with --thresholds") for verb in ("stripes", "cloud", "observed")),
    ],
)
def test_a_table_for_another_fit_is_named(run, verb, example, words):
    path = EXAMPLES / f"{example}.csv" if example else table("gm,pga_g,drift", STEPS)
    done = run("fit", verb, path, *(["--thresholds", "0.02"] if verb == "cloud" else []))
    assert done.status == 1
    assert words in done.err


@pytest.mark.parametrize("count", ["n_buildings", "No. of buildings", "N", "frequency"])
def test_the_usual_names_of_a_count(count):
    path = table(f"class,pga_g,damage_state,{count}", [row.values() for row in rows_of(EXAMPLES / "observed.csv")])
    assert first(fragcat.fit_observed(path))[0] == pytest.approx(0.202, abs=5e-4)
    assert sum(each.buildings for each in read_survey(path).classes) == 800


@pytest.mark.parametrize(
    ("title", "units_row", "factor"),
    [
        ("PGA (%g)", "", 100),
        ("pga_gal", "", 980.665),
        ("PGA [m/s²]", "", 9.80665),
        ("PGA", "\ncm/s2,-,-", 980.665),
        ("im (%g)", "", 100),
    ],
)
def test_units_in_a_header_or_a_units_row(title, units_row, factor):
    expected = first(fragcat.fit_observed(survey("pga_g,damage_state,count")))
    path = survey(f"{title},damage_state,count{units_row}", factor)
    assert first(fragcat.fit_observed(path)) == pytest.approx(expected)
    (shaking,) = read_survey(path, im="PGA").classes[0].shaking.values()
    assert shaking == pytest.approx([float(row["pga_g"]) for row in SURVEY])


@pytest.mark.parametrize("read", [fragcat.fit_observed, read_survey])
def test_shaking_that_no_earthquake_gives_and_units_that_disagree(read):
    with pytest.raises(InvalidInput, match=r"likely.*%g"):
        read(survey("pga,damage_state,count", 100))
    with pytest.raises(InvalidInput, match="--unit says gal"):
        read(survey("PGA (%g),damage_state,count", 100), unit="gal")


def test_roman_intensities():
    rows = [("VI", "none"), ("VII-VIII", "slight"), (9, "slight")]
    (shaking,) = read_survey(table("Intensity (MCS),damage", rows)).classes[0].shaking.values()
    assert shaking.tolist() == [6, 7.5, 9]
    with pytest.raises(InvalidInput, match="macroseismic"):
        read_survey(table("im,damage", rows), im="PGA")


@pytest.mark.parametrize(
    ("header", "factors"),
    [
        ("roof_disp_m,base_shear_kN,Sd_m", (1, 1, 1)),
        ("displacement_m,base_shear_kN", (1, 1)),
        ("Roof displacement (mm),Base shear [N]", (1000, 1000)),
        ("displacement,shear\ncm,MN", (100, 0.001)),
    ],
)
def test_a_pushover_is_divided_by_gamma_once(header, factors):
    points = np.array([(0, 0, 0), (0.065, 260, 0.05), (0.13, 260, 0.1), (0.26, 260, 0.2)])
    fitted = fragcat.fit_capacity(table(header, points[:, : len(factors)] * factors), gamma=1.3, mass=100)
    assert [fitted["diagnostics"][name] for name in ("dy_m", "du_m", "period_s")] == pytest.approx(
        [0.05, 0.2, 0.993], rel=1e-3
    )


@pytest.mark.parametrize(
    ("text", "values", "told"),
    [
        ("0,15", [0.15], True),
        ("1,05", [1.05], True),
        ("7,8", [7, 8], True),
        ("0,1 0,25", [0.1, 0.25], False),
        ("1,5; 2", [1.5, 2], False),
        ("0, 15", [0, 15], False),
        ("0,0.3", [0, 0.3], False),
        ("1.3,0.12,-0.4", [1.3, 0.12, -0.4], False),
    ],
)
def test_commas_in_lists(text, values, told):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        assert options.numbers(text, "at") == values
    assert bool(heard) == told


def test_commas_that_cannot_be_told_apart_are_refused():
    with pytest.raises(InvalidInput, match="decimal points"):
        options.numbers("0,1,0,25", "at")


def test_thresholds_take_decimal_commas():
    result = fragcat.fit_ida(table("gm,im,drift", STEPS), thresholds="slight=0,01,moderate=0,02")
    assert result["settings"]["thresholds"] == {"slight": 0.01, "moderate": 0.02}


@pytest.mark.parametrize("at", ["0,15", "15%g", "147.09975 gal", "1,4709975m/s2 0,15g"])
def test_show_takes_units_and_decimal_commas(run, at):
    assert run("show", "hazus.c3m.pc", "--at", at, "--json").json["at"][0]["im"] == pytest.approx(0.15)


def test_a_level_that_no_earthquake_gives_is_doubted():
    with pytest.warns(FragcatWarning, match=r"%g \(0.15 g\).* Write the unit after the number"):
        fragcat.show("hazus.c3m.pc", at=15)
    with pytest.raises(InvalidInput, match="%g"):
        fragcat.fit_resisto(EXAMPLES / "resisto.csv", pga=23)
    assert options.design_pga("23%g", least=0) == pytest.approx(0.23)


@pytest.mark.parametrize(
    "words",
    [
        ("stripes", EXAMPLES / "stripes.csv"),
        ("ida", EXAMPLES / "ida.csv"),
        ("cloud", EXAMPLES / "cloud.csv", "--thresholds", 0.01),
        ("observed", EXAMPLES / "observed.csv", "--only", "MUR+STRUB/LWAL/H:2"),
        ("update", EXAMPLES / "observed.csv", "--only", "MUR+STRUB/LWAL/H:2"),
        ("capacity", EXAMPLES / "pushover.csv"),
        ("index", "--index", 0.7),
        ("resisto", EXAMPLES / "resisto.csv"),
        ("frames", "--records", EXAMPLES / "records", "--storeys", 2, "--spectrum", "ec8-1-B"),
    ],
)
def test_a_bad_end_of_the_plot_saves_nothing(run, words):
    done = run("fit", *words, "--save", "mine", "--taxonomy", "MUR/H:1", "--country", "ITA", "--plot-to", -1)
    assert "plot_to is -1" in done.err
    assert not fragcat.list_curves(search="mine")["curves"]


def test_an_unknown_level_2_is_not_drawn():
    stripes = [SimpleNamespace(pga_g=pga, level_3=1.0, level_2=None) for pga in (0.1, 0.2)]
    frames = SimpleNamespace(classes=[SimpleNamespace(storeys=2, tables=SimpleNamespace(stripes=stripes))])
    chart = str(fit_frames._mean_damage_chart(frames))
    assert "RC2, level 2" not in chart
    assert "level 2 is unknown for RC2" in chart
