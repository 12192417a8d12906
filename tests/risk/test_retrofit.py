"""What a retrofit avoids, against two separate runs."""

import pytest
from support import rows_of, write

import fragcat
from fragcat.errors import InvalidInput
from fragcat.risk.retrofit.changes import Change, retrofitted

HAZARD = "lon,lat,PGA_95,PGA_475,PGA_2475\n10,45,0.12,0.3,0.55\n"
BEFORE = ("MUR+CL/LWAL/H:2/EDU", "CR/LFINF+CDL+DUL/H:4", "W/LWAL+CDM/H:1")
AFTER = ("MCF+CL/LWAL/H:2/EDU", "CR/LFINF+CDH/H:4", BEFORE[2])
CHANGES = ["MUR=MCF", "CDL=CDH"]


def run(name, classes, annual=False, combine="consensus", consequences=None, **options):
    rows = [f"a{i},10,45,{each},{i + 1},{i + 1}000000,200,{i + 5}000\n" for i, each in enumerate(classes)]
    exposure = write(f"{name}.csv", "id,lon,lat,taxonomy,number,structural,night,works\n" + "".join(rows))
    fragcat.model(exposure, country="ITA", combine=combine, consequences=consequences, out=name, overwrite=True)
    if annual:
        return fragcat.risk_annual(exposure=exposure, fragility=name, hazard=write("h.csv", HAZARD), **options)
    return fragcat.risk_scenario(exposure=exposure, fragility=name, ground_motion="PGA=0.35", **options)


@pytest.mark.parametrize(
    ("taxonomy", "changes", "expected"),
    [
        ("MUR+CL/LWAL/HBET:1,2/EDU", "MUR=MCF", "MCF+CL/LWAL/HBET:1,2/EDU"),
        ("MUR+CL/H:2", "unreinforced masonry=confined masonry", "MCF+CL/H:2"),
        ("CR/LFINF(MUR+CBH)+DNO/H:2", "MUR=MCF DNO=DUH", "CR/LFINF(MUR+CBH)+DUH/H:2"),
        ("CR/LFINF+CDL+DUL/H:4", "CDL=CDH", "CR/LFINF+CDH/H:4"),
        ("CR/LFINF+CDL+LFC:5.0/H:4", "CR=CR+CDH", "CR/LFINF+CDH/H:4"),
        ("CR/LFINF/H:4/SOS/RES", "SOS=", "CR/LFINF/H:4/RES"),
        ("CR/LFM/HEX:4/IRI(SOS)", "H:4+SOS=H:4", "CR/LFM/H:4/IRI"),
        ("CR/LFM/H:4/IRIR+IRVP:SOS", "soft storey=", "CR/LFM/H:4/IRIR"),
        ("MUR+ADO/LWAL/H:1", "MUR=MCF MUR+ADO=MCF", "MCF/LWAL/H:1"),
        ("MUR+CL+MOM/LWAL/H:1", "MUR=CR", "CR/LWAL/H:1"),
        ("CR/LFM+CDN", "CDN=CDL CDL=CDM", "CR/LFM+CDL"),
        ("RC/LFINF(MUR)/H:3", "CR+LFINF=CR+LDUAL", "CR/LDUAL/H:3"),
    ],
)
def test_the_matching_part_changes_and_the_rest_is_kept(taxonomy, changes, expected):
    texts = changes.split() if changes.count("=") > 1 else [changes]
    assert retrofitted(taxonomy, list(map(Change.read, texts)))[0] == expected


@pytest.mark.slow
@pytest.mark.parametrize(("annual", "combine"), [(False, "consensus"), (True, "consensus"), (False, "blend")])
def test_it_is_two_runs_subtracted(annual, combine, seven):
    options = {"annual": annual, "combine": combine, "formats": "csv"}
    before = run("before", BEFORE, out="b", retrofit=CHANGES, retrofit_cost="works", **options)
    after, retrofit = run("after", AFTER, out="a", **options), before["retrofit"]
    assert retrofit["avoided_loss"] == pytest.approx(before["loss"] - after["loss"], rel=1e-9)
    assert retrofit["avoided_deaths"] == pytest.approx(before["people"]["deaths"] - after["people"]["deaths"], rel=1e-9)
    for old, new in zip(rows_of("b/assets.csv"), rows_of("a/assets.csv"), strict=True):
        for name in ("loss", "deaths"):
            assert float(old[f"avoided_{name}"]) == pytest.approx(float(old[name]) - float(new[name]), rel=1e-5)
    assert (retrofit["buildings"], retrofit["cost"]) == (3, 11_000)
    annuity = 25.7298 if annual else 1  # 50 years at 3 %, as in tables of interest
    assert retrofit["benefit_cost_ratio"] == pytest.approx(retrofit["avoided_loss"] * annuity / 11_000, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("cost", "total"), [("15%", 450_000), ("20000", 60_000)])
def test_costs_and_a_consensus_that_needs_no_catalogue(cost, total):
    options = {"retrofit": CHANGES, "retrofit_cost": cost, "horizon": 10, "discount_rate": 0, "db": "absent.db"}
    retrofit = run("m", BEFORE, annual=True, **options)["retrofit"]
    assert (retrofit["cost"], retrofit["benefit"]) == pytest.approx((total, 10 * retrofit["avoided_loss"]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("taxonomy", "change", "code"),
    [
        ("MUR+CL/CDN/H:2", "CDN=CDH", "retrofit_unseen"),
        ("MUR+CL/CDL/H:2", "CDL=CDH", "retrofit_unseen"),
        ("MUR+ADO/H:1", "MUR=MCF", "retrofit_weak_walls"),
        ("CR/LFM+CDH/H:2", "CDH=CDN", "retrofit_worse"),
        ("CR/LFM+CDH/H:2", "CR=CR+CDH", "retrofit_unseen"),
    ],
)
def test_a_retrofit_that_falls_short_says_so(taxonomy, change, code):
    result = run("m", [taxonomy], retrofit=change)
    assert (result["retrofit"]["avoided_loss"] > 0) == (change == "CDN=CDH")  # which earns the low level
    assert {note.code: note.share for note in result["warnings"]}[code] == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"retrofit": "S=CR"}, "matches no class"),
        ({"retrofit": "MUR"}, "FROM=TO"),
        ({"retrofit": "MUR=MFC"}, "did you mean MCF"),
        ({"retrofit": "MUR=INF"}, "no curve"),
        ({"retrofit": "MUR=MCF", "retrofit_cost": "0.15"}, "such as 15%"),
        ({"retrofit": "MUR=MCF", "retrofit_cost": "price"}, "price"),
        ({"retrofit": "MUR=MCF", "annual": True, "discount_rate": 3}, "0.03 for 3 %"),
        ({"retrofit_cost": "15%"}, "goes with --retrofit"),
    ],
)
def test_what_is_refused(options, words):
    with pytest.raises(InvalidInput, match=words):
        run("m", BEFORE, **options)


@pytest.mark.slow
def test_rates_that_the_lock_keeps_for_its_own_classes_do_not_serve_new_ones(seven):
    with pytest.raises(InvalidInput, match="--consequences treq"):
        run("m", BEFORE, consequences="treq", retrofit=CHANGES)
    options = {"exposure": "m.csv", "fragility": "m", "ground_motion": "PGA=0.35", "consequences": "treq"}
    before, after = fragcat.risk_scenario(retrofit=CHANGES, **options), run("n", AFTER, consequences="treq")
    assert before["retrofit"]["avoided_deaths"] == pytest.approx(before["people"]["deaths"] - after["people"]["deaths"])
