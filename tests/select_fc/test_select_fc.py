"""Select.FC against the thesis (Navas-Sánchez 2023, chapter 3), and the rules that are ours."""

import pytest
from support import LORCA, curve, lognormal, rows_of, shared, store, write

import fragcat
from fragcat.schema.geography import find_country, parse_places
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.select_fc import local, similarity
from fragcat.select_fc.criteria import make_criteria
from fragcat.select_fc.ranking import Ranker
from fragcat.select_fc.rubric import make_rubric
from fragcat.select_fc.scoring import score

VARIABLES = ("model", "analysis", "demand_parameter", "uncertainty", "thresholds", "sample", "credibility", "citations")


@pytest.mark.parametrize(
    ("taxonomy", "year", "place", "im", "labels", "blocks", "final", "grade"),
    [
        ("MRC+CBH/LWAL+DUC/HEX:2/IRRE/FN", 2017, "CRI", "SA(0.3)",
         "experimental-2d nonlinear-dynamic storey-drift three customised over-10-existing high under-10",
         (22, 22, 22, 25), 91, "A"),
        ("MR/LWAL+DUC/HEX:2", 2019, "CRI", "PGA",
         "analytical-2d nonlinear-dynamic storey-drift one-or-two preset probabilistic-prototypes medium under-10",
         (16, 16, 20, 25), 65.45, "B"),
        ("MCF/LWAL+DUC/HEX:2", 2017, "South America", "PGA",
         "combined-sdof nonlinear-dynamic global-drift three customised one-prototype high over-50",
         (13, 20, 21, 15), 58.65, "C"),
    ],
)  # fmt: skip
def test_figure_3_2(taxonomy, year, place, im, labels, blocks, final, grade):
    made = curve(
        "x", taxonomy, year=year, places=[place], im=im, labels=dict(zip(VARIABLES, labels.split(), strict=True))
    )
    target, criteria = parse_taxonomy("MRC+CBH/LWAL+DUC/HEX:2"), make_criteria("PGA,SA(0.3)", 2022)
    record = score(made, target, find_country("CRI"), criteria).record()
    assert tuple(record[block] for block in ("capacity", "fragility", "quality", "local")) == blocks
    assert (record["final_index"], record["final_index_max"], record["class"]) == (final, final, grade)


def test_the_rows_of_tables_3_5_to_3_8():
    rubric, rows, as_printed = make_rubric(), rows_of(shared("reference", "select_fc_tables.csv")), 0
    for row in rows:
        count = sum(similarity.attributes(parse_taxonomy(row["target"]), parse_taxonomy(row["candidate"])).values())
        assert rubric.similarity(count) / 1000 == float(row["similarity_by_rule"]), row
        as_printed += rubric.similarity(count) / 1000 == float(row["similarity"])
        if not row["note"]:
            final = int(row["global_index"]) * 1000 * rubric.similarity(count)
            assert abs(final / 1e6 - int(row["final_index"])) <= 0.7, row  # the thesis prints 21.7 as 21
            assert rubric.grade(final) == row["class"], row
    assert (len(rows), as_printed) == (50, 45)


def test_classes_come_from_exact_arithmetic():
    rubric = make_rubric()
    assert rubric.grade(77_000 * rubric.similarity(2)) == "B"
    assert rubric.grade(100_000 * rubric.similarity(0)) == "D"
    assert rubric.grade(40_000 * rubric.similarity(3)) == "F"


def test_lorca_brick_comes_first(run):
    best = run("select", LORCA, "--country", "ESP", "--as-of", 2023, "--json").json["candidates"][0]
    assert (best["id"], best["class"], best["technical"], best["local"], best["final_index"]) == (
        "lorca.m31",
        "B",
        44,
        25,
        69,
    )


@pytest.mark.parametrize(
    ("target", "other", "expected"),
    [
        ("CR/LFM+DUC", "CR/LWAL+DUH", ["ductility"]),
        ("CR/LFM+DUM", "CR/LWAL+DUH", []),
        ("CR/LFM+CDL", "CR/LWAL+DUL", ["ductility"]),
        ("CR/H:2", "CR/HBET:1,3", []),
        ("M", "M", []),
        ("MUR+CL/H:1", "MUR+ADO/H:1", ["storeys"]),
        ("MUR+STRUB", "MUR+STDRE", []),
        ("MUR+ST", "MUR+STDRE", ["structural system"]),
        ("CR+PC/LWAL", "CR+CIP/LWAL", []),
        ("W+WLI/LWAL", "W+WWD/LWAL", []),
        ("W+WLI/LWAL", "W+WLI/LFM", ["similar material"]),
        ("INF/LWAL+DNO/H:1", "INF/LWAL+DNO/H:1", ["storeys"]),
    ],
)
def test_shared_attributes(target, other, expected):
    found = similarity.attributes(parse_taxonomy(target), parse_taxonomy(other))
    assert [name for name, same in found.items() if same] == expected


@pytest.mark.parametrize(
    ("places", "country", "level"),
    [
        ("CRI", "CRI", "country"), ("MEX", "CRI", "subregion"), ("PER", "CRI", "region"), ("USA", "CRI", "outside"),
        ("ITA", "ESP", "subregion"), ("ISL", "ESP", "region"), ("Europe", "TUR", "region"), ("Europe", "CRI", "outside"),
        ("World", "JPN", "region"), ("Caribbean;Central America", "CRI", "subregion"), ("", "ESP", None),
        ("ESP PRT ITA GRC FRA DEU AUT CHE BEL", "ESP", "subregion"),
    ],
)  # fmt: skip
def test_geography(places, country, level):
    assert local.construction(parse_places(places), find_country(country)) == level


def test_unknown_labels_give_a_range_and_explain_adds_up():
    store(curve("bare", "MUR/LWAL/HEX:2", places=()))
    told = fragcat.explain("user.bare", "MUR/LWAL/HEX:2", country="ESP", as_of=2020)
    assert sum(line["points"] for line in told["variables"]) == told["global_index"] == 6 + 6 + 5
    assert told["final_index_max"] == pytest.approx((100 - 4) * 0.85)
    assert "construction" in told["unknown"]


def test_explain_says_why_a_curve_is_no_candidate():
    assert "material is concrete" in fragcat.explain("hazus.c1l.mc", LORCA, country="ESP")["reason"]
    assert "height classes" in fragcat.explain("hazus.c1h.mc", "CR/H:1", country="ESP")["reason"]


def test_a_weak_ranking_says_what_is_lacking(run):
    out = run("select", "S/LFM/H:2", "--country", "NPL").out
    assert "No curve reaches class C" in out
    assert "a study of this country" in out


def test_no_candidate_ends_with_status_1(run):
    assert run("select", "INF/H:1", "--country", "MAR").status == 1


def test_a_tie_on_an_unstated_design_goes_to_the_weaker_curve():
    result = fragcat.select("W+WLI/LWAL/HBET:1,2", country="USA")
    assert result["candidates"][0]["id"] == "hazus.w1.pc"
    assert "differ in design" in result["notes"][0]


def test_overrides_reorder_and_carry_their_reason():
    write("o.toml", '[[override]]\ncurve = "hazus.urml.*"\nconstruction = 20\nsimilarity = 1.0\nreason = "same bricks"')
    found = fragcat.select(LORCA, country="ESP", as_of=2026, overrides="o.toml")["candidates"]
    assert [(c["id"], c["final_index"]) for c in found[2:4]] == [("hazus.urml.pc", 63), ("hazus.urml.lc", 63)]
    assert "same bricks" in found[2]["notes"][0]


@pytest.mark.parametrize(
    ("option", "text", "words"),
    [
        ("overrides", '[[override]]\ncurve = "lorca.m31"\nhazard = 5', "a reason"),
        ("overrides", '[[override]]\ncurve = "nobody.*"\nhazard = 5\nreason = "x"', "fits no curve"),
        ("weights", "[construction]\ncontry = 3", "no value 'contry'"),
        ("weights", "[classes]\nA = 10", "must fall"),
    ],
)
def test_bad_settings_are_named(option, text, words):
    with pytest.raises(fragcat.InvalidInput, match=words):
        fragcat.select(LORCA, country="ESP", **{option: write("s.toml", text)})


def test_other_weights():
    best = fragcat.select(LORCA, country="ESP", as_of=2023, weights=write("w.toml", "[construction]\ncountry = 10.5"))
    assert best["candidates"][0]["final_index"] == 59.5


def test_blocked_non_commercial_and_non_structural_curves_are_not_ranked():
    store(
        curve("falls", limit_states=lognormal((0.4, 0.2))),
        curve("closed", licence="CC-BY-NC-4.0"),
        curve("parapet", component="non-structural", limit_states=lognormal((0.3,))),
    )
    result = fragcat.select("MUR/H:2", country="ESP", top=0, commercial=True)
    assert not [c for c in result["candidates"] if c["id"].startswith("user")]
    assert [each["id"] for each in result["blocked"]] == ["user.falls"]
    assert "user.closed" in set(fragcat.select("MUR/H:2", country="ESP", top=0).table["id"])


@pytest.mark.parametrize(("im", "chosen"), [("SA(0.3),PGA", "a"), ("PGA,SA(1.0)", "c"), ("PGA", "b"), ("PGV", "a")])
def test_the_form_follows_the_hazard(im, chosen):
    forms = [curve("a", im="SA(0.3)")] + [
        curve(name, im=measure, form_of="user.a", limit_states=lognormal(dispersion=beta))
        for name, measure, beta in (("b", "PGA", 0.8), ("c", "SA(1.0)", 0.6), ("d", "PGV", 1.2))
    ]
    ranking = Ranker(forms, make_criteria(im)).rank(forms[0].building, find_country("ESP"))
    assert [each.name for each in ranking.curves()] == [chosen]


def test_costa_rican_confined_masonry(full):
    found = fragcat.select("MCF/LWAL+DUC/HEX:2", country="CRI", as_of=2026, top=0)["candidates"]
    assert found[0]["id"] == "treq.mcf_lwal_dum_h2_cca"
    assert all(c["taxonomy"].startswith("MCF") for c in found[:10])
    assert {parse_taxonomy(c["taxonomy"]).material for c in found} == {"masonry"}
    assert {c["class"] for c in found if c["collection"] == "hazus"} == {"F"}
    assert not [c for c in found if "fema" in c["id"]]  # GEM's copies of Hazus
    assert [c["final_index"] for c in found] == sorted((c["final_index"] for c in found), reverse=True)


def test_no_candidate_means_no_plot(run):
    done = run("select", "INF", "--country", "ESP", "--plot", "none.png")
    assert done.status == 1
    assert "nothing to plot" in done.out
