"""The store: its tables, its built-in curves, revisions, flags, and asking for curves."""

import math
import sqlite3
from pathlib import Path

import pytest
from sqlalchemy import create_engine, inspect
from sqlmodel import SQLModel
from support import LORCA, curve, lognormal, phi, store, tabulated

import fragcat
from fragcat.catalogue.store import Catalogue
from fragcat.schema import tables
from fragcat.schema.curve import to_moments
from fragcat.schema.labels import VOCABULARY
from fragcat.schema.measures import parse_measure


def test_the_migrations_make_the_tables_that_the_models_describe(db):
    def layout(engine):
        seen = inspect(engine)
        return {
            name: (
                [(c["name"], str(c["type"]), c["nullable"]) for c in seen.get_columns(name)],
                sorted(c["sqltext"] for c in seen.get_check_constraints(name)),
                sorted(i["name"] for i in seen.get_indexes(name)),
            )
            for name in tables.CurveRow.metadata.tables
        }

    fresh = create_engine("sqlite://")
    SQLModel.metadata.create_all(fresh)
    assert layout(create_engine(f"sqlite:///{db}")) == layout(fresh)


@pytest.mark.parametrize(
    "change", ["UPDATE limit_state SET dispersion = -1", "UPDATE curve SET id = 'a-b' WHERE key = 1"]
)
def test_the_database_itself_refuses_nonsense(db, change):
    with pytest.raises(sqlite3.IntegrityError):
        sqlite3.connect(db).execute(change)


def test_every_built_in_curve_is_sound_and_sourced():
    curves = [each for each in Catalogue.open().curves() if each.collection in ("hazus", "lorca")]
    assert len(curves) == 131
    for each in curves:
        assert each.building.material, each.id
        assert each.study.citation
        assert not each.blocked
        assert each.all_labels.keys() == VOCABULARY.keys()
        assert {label.origin for label in each.all_labels.values()} == {"model-labelled"}


def test_show_gives_probabilities_and_shares(run):
    shown = run("show", "hazus.c1l.mc", "--at", "0,0.3", "--json").json
    assert shown["at"][0]["exceedance"] == [0, 0, 0, 0]
    assert shown["at"][1]["exceedance"] == pytest.approx(
        [phi(math.log(0.3 / m) / 0.64) for m in (0.16, 0.23, 0.41, 0.77)]
    )
    assert shown["at"][1]["shares"]["complete"] == pytest.approx(0.070, abs=5e-4)


def test_moments_are_not_medians():
    assert to_moments(0.3, 0.6) == pytest.approx((0.35917, 0.23643), abs=5e-6)
    made = curve(limit_states=[{"name": "collapse", "mean": 0.35917, "stddev": 0.23643}])
    assert made.limit_states[0].lognormal == pytest.approx((0.3, 0.6), abs=2e-5)
    assert made.published["limit_states"][0]["mean"] == 0.35917


def test_units_are_converted_on_entry():
    assert curve(unit="cm/s²", limit_states=lognormal((98.0665,))).limit_states[0].median == pytest.approx(0.1)


def test_a_table_ramps_from_zero_and_is_flat_above():
    store(curve(limit_states=tabulated()))
    at = fragcat.show("user.one", at=[0.025, 0.35, 9])["at"]
    assert [point["exceedance"][0] for point in at] == pytest.approx([0.05, 0.8, 1])
    assert (at[2]["exceedance"][3], at[2]["in_range"]) == (0.6, False)


def test_periods_are_required_and_compared():
    with pytest.raises(fragcat.InvalidInput, match="needs one period"):
        parse_measure("SA")
    assert not parse_measure("AvgSA(0.1-1)").matches(parse_measure("AvgSA(0.2-2)"))
    assert not parse_measure("AvgSA").matches(parse_measure("AvgSA"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "code", "blocking"),
    [
        ({"limit_states": lognormal((0.3, 0.2))}, "falling-medians", True),
        ({"limit_states": lognormal((0.0, 0.2))}, "parameter", True),
        ({"limit_states": [{"name": "a", "levels": [1, 2], "probabilities": [50, 100]}]}, "probability", True),
        ({"unit": "cm/s"}, "unit", True),
        ({"limit_states": [*lognormal((0.2,), 0.2), lognormal((0.2, 0.25), 0.9)[1]]}, "crossing", True),
        ({"limit_states": [*lognormal((0.2,), 0.4), lognormal((0.2, 0.3), 0.6)[1]]}, "crossing", False),
        ({"limit_states": lognormal(dispersion=1.4)}, "dispersion", False),
        ({"limit_states": lognormal((11,))}, "median", False),
        ({"taxonomy": "MUR"}, "height", False),
    ],
)
def test_flags_and_every_curve_plots(fields, code, blocking):
    store(made := curve(**fields))
    assert (code, blocking) in [(flag.code, flag.blocking) for flag in made.flags]
    fragcat.show("user.one").plot("curve.svg")
    assert "mark-line" in Path("curve.svg").read_text()


def test_crossing_curves_give_no_negative_share():
    store(curve(limit_states=[*lognormal((0.2,), 0.2), lognormal((0.2, 0.25), 0.9)[1]]))
    assert min(fragcat.show("user.one", at=0.1)["at"][0]["shares"].values()) == 0


def test_a_correction_is_a_new_revision():
    assert store(curve())["added"] == 1
    assert store(curve())["unchanged"] == 1
    assert store(curve(limit_states=lognormal(dispersion=0.6)))["revised"] == 1
    assert [fragcat.show(name)["limit_states"][0]["dispersion"] for name in ("user.one@1", "user.one")] == [0.5, 0.6]


def test_a_copy_is_linked_and_ranked_once():
    store(curve("a"), curve("b", limit_states=lognormal((0.1001, 0.2, 0.4, 0.8))))
    assert fragcat.show("user.a")["copies"] == ["user.b"]
    assert sum(c["collection"] == "user" for c in fragcat.select("MUR/H:2", country="ESP", top=0)["candidates"]) == 1


@pytest.mark.parametrize(
    ("filters", "count"),
    [({"search": "navas sanchez rubble"}, 1), ({"collection": "hazus"}, 128), ({"search": '"rubble* (navas'}, 1),
     ({"im": "PGV"}, 0), ({"collection": "hazus", "material": "W"}, 8), ({"country": "Spain", "method": "analytical"}, 3)],
)  # fmt: skip
def test_list_filters(filters, count):
    found = fragcat.list_curves(**filters)["curves"]
    assert len(found) == count


@pytest.mark.slow
def test_results_are_tables_and_charts_in_python():
    result = fragcat.select(LORCA, country="ESP", top=3)
    assert list(result.table["rank"]) == [1, 2, 3]
    assert len(result.chart.to_dict()["datasets"]["rows_1"]) == 15  # the scores, under the blend
