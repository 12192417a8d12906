"""A run on the consensus, the consensus and PAGER beside other runs, and what a result turns on."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import curve, lognormal, phi, rows_of, shared, store, write

import fragcat

HEAD = "id,lon,lat,taxonomy,number,structural,night\n"
BRICK = HEAD + "a,10,45,MUR+CL/CDN/H:2,100,1000000,1000\n"
SCHOOLS = HEAD + "".join(
    f"{name},10,45,{taxonomy}/H:1,1,1000000,100\n"
    for name, taxonomy in (("adobe", "MUR+ADO/CDN"), ("brick", "MUR+CL/CDN"), ("frame", "CR/LFM+CDH"))
)
MAP = "lon,lat,PGA_475,PGA_2475\n10,45,0.33,0.61\n"


def build(combine="consensus", exposure=BRICK, country="ITA", **options):
    return fragcat.model(write("e.csv", exposure), country=country, combine=combine, out=combine, **options)


def scenario(model="consensus", shaking="PGA=0.3", **options):
    return fragcat.risk_scenario(exposure="e.csv", ground_motion=shaking, fragility=model, **options)


def annual(model="consensus", **options):
    return fragcat.risk_annual(exposure="e.csv", hazard=write("map.csv", MAP), fragility=model, **options)


def notes(result):
    return {note.code: note for note in result["warnings"]}


def grid(name, **fields):
    head = "".join(
        f'<grid_field index="{index}" name="{title}"/>' for index, title in enumerate(["LON", "LAT", *fields], 1)
    )
    cells = " ".join(map(str, fields.values()))
    return write(
        name, f"<shakemap_grid>{head}<grid_data>\n10 45 {cells}\n10.1 45.1 {cells}\n</grid_data></shakemap_grid>"
    )


def test_the_consensus_takes_a_shakemaps_median_unless_told_otherwise():
    build()
    shakemap, beside = grid("grid.xml", PGA=30), grid("uncertainty.xml", STDPGA=0.6)
    median = scenario(shaking=shakemap)
    assert median["buildings"] == pytest.approx(scenario()["buildings"])
    assert {"median_for_consensus", "median_shaking"} & notes(median).keys() == {"median_for_consensus"}
    job = fragcat.risk_job(exposure="e.csv", ground_motion=shakemap, fragility="consensus", out="job")
    assert (job["fields"], job["loss"]) == (1, pytest.approx(median["loss"]))
    twice = scenario(shaking=shakemap, uncertainty=beside)
    assert twice["people"]["deaths"] > 1.5 * median["people"]["deaths"]
    assert "uncertainty_counted_twice" in notes(twice)
    build("best")
    assert "mean_over_uncertainty" in notes(scenario("best", shakemap))


def test_the_range_of_damage_is_the_shaking_moved_each_way():
    build()
    (row,) = rows_of("consensus/consensus.csv")
    median, dispersion, factor = (float(row[name]) for name in ("complete", "dispersion", "range_factor"))
    result = scenario()
    for end, level in {"mean": 0.3, "low": 0.3 / factor, "high": 0.3 * factor}.items():
        expected = 100 * phi(math.log(level / median) / dispersion)
        assert result["range"]["reaching"]["complete"][end] == pytest.approx(expected)
    year = annual()
    assert "range" not in year.data
    assert "no_annual_range" in notes(year)


def test_a_consensus_run_has_its_own_caveats():
    build(exposure=BRICK + "b,10,45,CR/LFINF/H:4,300,1000000,1000\nc,10,45,MUR+ADO/CDN/H:12,100,1000000,1000\n")
    result = scenario()
    found = notes(result)
    assert found["unknown_design"].share == pytest.approx(0.6)
    assert found["consensus_extrapolated"].share == pytest.approx(0.2)
    assert not {"below_class_c", "proxy", "one_study"} & found.keys()
    assert result["model"]["by_class"] == {"consensus": 1}
    assert sum(result["model"]["studies"].values()) == pytest.approx(1)


@pytest.mark.parametrize("events", [1, 40])
@pytest.mark.parametrize("released", [False, True])
def test_published_curves_say_what_a_run_on_the_consensus_gives(events, released):
    build(exposure=SCHOOLS + "far,11,45,MUR+CL/CDN/H:1,5,3000000,900\n", consequences="hazus")
    build("best", Path("e.csv").read_text(), stand_ins=True)
    if released:
        Path("best/consensus.csv").unlink()
    levels = np.random.default_rng(1).lognormal(-1.8, 0.7, (events, 2))
    rows = [f"{event},{10 + site},45,{level}" for (event, site), level in np.ndenumerate(levels)]
    fields = write("fields.csv", "\n".join(["event_id,lon,lat,PGA", *rows]))
    for run in (annual, lambda model, **options: scenario(model, fields, **options)):
        options = {"max_distance": 100}
        real, told = run("consensus", **options), run("best", **options)["consensus"]
        assert told == pytest.approx({"loss": real["loss"], "deaths": real["people"]["deaths"], "share": 1}, rel=0.01)
        assert "consensus" not in real.data


def test_the_terminal_gives_the_line_and_no_digits_that_nobody_knows(run):
    build("best")
    shown = str(run("risk", "scenario", "--exposure", "e.csv", "--ground-motion", "PGA=0.02", "--fragility", "best"))
    assert "The consensus gives" in shown
    assert "deaths under 1" in " ".join(shown.split())
    assert "e-0" not in shown
    assert "e-1" not in shown


def test_the_study_that_sets_the_deaths_is_named_with_its_share():
    medians = {"strong": (0.2, 0.4, 0.8, 1.6), "weak": (0.1, 0.15, 0.2, 0.3)}
    store(
        curve("strong", "EU/H:1", authors="Strong", limit_states=lognormal(medians["strong"])),
        curve("weak", "EU/H:1", authors="Weak", year=2001, limit_states=lognormal(medians["weak"])),
    )
    build("blend", HEAD + "a,10,45,EU/H:1,100,1000000,0\n", "ESP")
    weak, strong = (
        np.diff([0, 0.02, 0.1, 0.447, 1]) @ [phi(math.log(0.2 / median) / 0.5) for median in medians[name]]
        for name in ("weak", "strong")
    )
    note = notes(scenario("blend", "PGA=0.2"))["one_study_sets_result"]
    assert "Weak 2001, with 33.3 % of the weight" in note
    assert note.share == pytest.approx(weak / (weak + 2 * strong), rel=1e-4)


@pytest.mark.parametrize(("adobe", "warned"), [(2, True), (0.5, False)])
def test_a_run_whose_kinds_are_out_of_order_must_not_rank_buildings(adobe, warned):
    store(
        curve("adobe", "MUR+ADO/CDN/H:1", limit_states=lognormal(tuple(adobe * g for g in (0.1, 0.2, 0.4, 0.8)))),
        curve("brick", "MUR+CL/CDN/H:1"),
    )
    assert ("kinds_out_of_order" in notes(build("best", SCHOOLS, "ESP"))) == warned
    assert ("kinds_out_of_order" in notes(annual("best"))) == warned


@pytest.mark.parametrize("commercial", [False, True])
def test_the_consensus_keeps_adobe_weakest(seven, commercial):
    build(exposure=SCHOOLS, country="COL", commercial=commercial)
    annual(out="year")
    adobe, brick, frame = (float(row["loss"]) for row in rows_of("year/assets.csv"))
    assert adobe > brick > frame


@pytest.mark.parametrize(("levels", "share"), [((0.002, 0.002), 1), ((0.025, 0.05), 1 / 3), ((0.05, 0.1), None)])
def test_the_share_below_a_tables_first_level_is_given(levels, share):
    poes = "".join(f'<poes ls="{state}">0.002 0.5</poes>' for state in ("slight", "moderate", "extensive", "complete"))
    write(
        "f.xml",
        '<nrml><fragilityModel id="m" lossCategory="structural"><limitStates>slight moderate extensive complete'
        f'</limitStates><fragilityFunction id="stone" format="discrete"><imls imt="PGA">0.05 1</imls>{poes}'
        "</fragilityFunction></fragilityModel></nrml>",
    )
    write("e.csv", "lon,lat,taxonomy,number,structural\n10,45,stone,1000000,1e11\n")
    fields = write("g.csv", f"event_id,lon,lat,PGA\n0,10,45,{levels[0]}\n1,10,45,{levels[1]}\n")
    note = notes(scenario("f.xml", fields, consequences="hazus")).get("below_first_level")
    assert (note and note.share) == pytest.approx(share)


@pytest.mark.parametrize(
    ("shaking", "deaths"),
    [("PGA=0.4", 2.6367), ("PGA=0.01,MMI=7.5", 2.6367), ("PGA=0.01,MMI=8.49", 2.6367), ("PGA=0.4,MMI=4.4", 0)],
)
def test_pagers_rate_for_italy_at_degree_eight(shaking, deaths):
    build()
    assert scenario(shaking=shaking)["pager_deaths"] == pytest.approx(deaths, rel=1e-4)


def test_pager_is_noted_where_it_differs_tenfold_and_null_where_it_cannot_be_had():
    build()
    assert "pager_differs" in notes(scenario(shaking="PGA=0.01,MMI=9"))
    assert "pager_differs" not in notes(scenario(shaking="PGA=0.01,MMI=7"))  # a fraction of a person against less
    write("e.csv", BRICK.replace("night", "day"))
    assert scenario()["pager_deaths"] is None


@pytest.mark.parametrize(
    ("place", "theta", "beta"), [("-122,37", 37.729406, 0.360337), ("-90,35", 46.155474, 0.434135)]
)
def test_pager_tells_the_west_of_the_united_states_from_the_rest(place, theta, beta):
    build(exposure=BRICK.replace("10,45", place), country="USA")
    assert scenario(shaking="PGA=2")["pager_deaths"] == pytest.approx(1000 * phi(math.log(9 / theta) / beta))


@pytest.mark.slow
@pytest.mark.parametrize("event", ["1988_elia", "1981_corinth"])
def test_pagers_deaths_in_past_earthquakes(event):
    """Some anchors, Loma Prieta's among them, cannot be had from the merged exposures, where a node stands for many."""
    folder = shared("data", "events", event)
    observed = tomllib.loads((folder / "observed.toml").read_text(encoding="utf-8"))
    exposure, (shaking,) = folder / "exposure.csv.gz", [*folder.glob("grid.*"), *folder.glob("shaking.*")]
    fragcat.model(exposure, country=observed["country"], combine="consensus", stand_ins=True, out="m")
    result = fragcat.risk_scenario(
        exposure=exposure, ground_motion=str(shaking), fragility="m", occupants=observed["occupants"]
    )
    assert result["pager_deaths"] == pytest.approx(observed["anchors"]["pager_deaths"], rel=0.01)
