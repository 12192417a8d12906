"""Every rate here is made up, except Hazus's."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import RELEASED, STATES, curve, rows_of, store, write

import fragcat
from fragcat.catalogue.storage.writing import transaction
from fragcat.errors import InvalidInput
from fragcat.exposure.assets import open_exposure
from fragcat.exposure.consequences.nearest_class import nearest_classes
from fragcat.exposure.consequences.stakes import StakeOptions, find_stakes
from fragcat.schema.rate_sets import RateSet

HEAD = ",".join(STATES)
GEM = (
    "TAXONOMY,BUILDINGS,TOTAL_REPL_COST_EUR,COST_STRUCTURAL_EUR,COST_NONSTRUCTURAL_EUR,COST_CONTENTS_EUR,"
    "OCCUPANTS_PER_ASSET,OCCUPANTS_PER_ASSET_DAY,OCCUPANTS_PER_ASSET_NIGHT\nA,10,1000,300,500,200,50,20,40\n"
)
PEOPLE = f"taxonomy,consequence,{HEAD}\nA,fatalities,0,0,0,0.01\nA,homeless,0,0,1,1\nA,collapsed,0,0,0,0.1\n"
BY_CLASS = {"MUR_LWAL-DNO_H1": 0.002, "MUR_LWAL-DNO_H2": 0.02, "CR_LFM-DUL_H3": 0.03, "CR_LFM-DUH_H3": 0.01}
DEATHS = RateSet("treq", "deaths", "Made up", "MIT", "", STATES, {n: (0, 0, 0, r) for n, r in BY_CLASS.items()})


def stakes_of(exposure, consequences=(), folder=None, states=STATES, **options):
    """The stakes, and each item's total amount."""
    opened = open_exposure(write("e.xml" if exposure.startswith("<") else "e.csv", exposure))
    stakes = find_stakes(opened, StakeOptions(consequences, **options), states, folder)
    totals = stakes.amounts(next(opened.chunks())).sum(axis=0)
    return stakes, {item.name: total for item, total in zip(stakes.items, totals, strict=True)}


def money_of(*given, **options):
    stakes, totals = stakes_of(*given, **options)
    return stakes, {item.name: totals[item.name] for item in stakes.items if item.kind == "money"}


def said(stakes):
    return " ".join(stakes.notes)


@pytest.mark.parametrize(
    ("columns", "cells", "priced"),
    [
        ("TOTAL_REPL_COST_NZD,COST_STRUCTURAL_NZD,COST_NONSTRUCTURAL_NZD,COST_CONTENTS_NZD", "10,3,5,2", 8),
        ("TOTAL_REPL_COST_EUR,COST_CONTENTS_EUR", "10,2", 8),
        ("TOTAL_REPL_COST_EUR", "10", 10),
        ("value,nonstructural", "8,5", 8),
        ("structural,contents", "3,2", 3),
        ("value (CHF),value_sqm", "8,900", 8),
    ],
)
def test_whole_building_ratios_price_the_building_once(columns, cells, priced):
    _, totals = money_of(f"taxonomy,{columns}\nA,{cells}\n", "hazus")
    assert sum(totals.values()) == priced


def test_the_output_names_columns_currency_and_what_is_unpriced():
    stakes, _ = stakes_of(GEM, "hazus")
    assert stakes.about()["value_columns"] == ["COST_STRUCTURAL_EUR", "COST_NONSTRUCTURAL_EUR"]
    assert stakes.currency == "EUR"
    assert "leaves out COST_CONTENTS_EUR" in said(stakes)


def test_openquakes_rows_price_their_own_column():
    table = f"taxonomy,consequence,loss_type,{HEAD}\nA,losses,structural,0.1,0.2,0.5,1\n"
    assert money_of(GEM, write("c.csv", table))[1] == {"structural": 300}
    stakes, totals = money_of(GEM, write("c.csv", table + "A,losses,contents,0,0,0.2,0.5\n"))
    assert totals == {"structural": 300, "contents": 200}
    assert stakes.rates("A", (), "A")[:2, -1].tolist() == [1, 0.5]


def test_value_names_the_columns():
    stakes, totals = money_of(GEM, "hazus", value="structural,COST_CONTENTS_EUR")
    assert sum(totals.values()) == 500
    assert "not for contents" in said(stakes)


@pytest.mark.parametrize(
    ("exposure", "options", "message"),
    [
        (GEM, {"value": "TOTAL_REPL_COST_EUR,COST_STRUCTURAL_EUR"}, "count COST_STRUCTURAL_EUR twice"),
        (GEM, {"value": "price"}, "--value names price"),
        (GEM, {"occupants": "noon"}, "--occupants is noon"),
        (GEM.replace("NONSTRUCTURAL_EUR", "NONSTRUCTURAL_USD"), {}, "mixes currencies"),
        ("taxonomy,COST_STRUCTURAL_EUR,COST_STRUCTURAL_USD\nA,1,2\n", {}, "two columns"),
        ("taxonomy,TOTAL_REPL_COST,contents\nA,1,2\n", {}, "row 2.*more than the total"),
    ],
)
def test_doubtful_columns_are_refused(exposure, options, message):
    with pytest.raises(InvalidInput, match=message):
        stakes_of(exposure, "hazus", **options)


def test_xml_states_currency_cost_types_and_occupants():
    xml = """<nrml><exposureModel><conversions><costTypes>
      <costType name="structural" type="per_asset" unit="EUR"/><costType name="nonstructural" type="aggregated" unit="EUR"/>
      </costTypes></conversions><assets><asset id="a" number="10" taxonomy="A"><costs><cost type="structural" value="3"/>
      <cost type="nonstructural" value="50"/></costs><occupancies><occupancy occupants="40" period="night"/></occupancies>
      </asset></assets></exposureModel></nrml>"""
    stakes, totals = stakes_of(xml, ["hazus", write("p.csv", PEOPLE)])
    assert totals == {"structural": 30, "nonstructural": 50, "collapsed": 10} | dict.fromkeys(
        ("deaths", "injured", "injured_all", "displaced"), 40
    )
    assert stakes.currency == "EUR"


@pytest.mark.parametrize(
    ("taxonomy", "cell", "extensive"),
    [
        ("A", "", 0.447),
        ("A", "RES3", 0.413),
        ("A", "Ind", 0.355),
        ("CR/LFM/HEX:2/COM", "", 0.414),
        ("CR/LFM/HEX:2/RES2", "", 0.447),  # not Hazus's RES2, which is a mobile home
        ("COM10-PC2L-LC", "Com", 0.456),
    ],
)
def test_hazus_follows_the_occupancy(taxonomy, cell, extensive):
    stakes, _ = stakes_of("taxonomy,value,occupancy\nA,1,x\n", "hazus")
    assert stakes.rates(taxonomy, (cell,), "curve")[0].tolist() == [0.02, 0.1, extensive, 1]


@pytest.mark.parametrize(
    "table",
    [
        f"taxonomy,{HEAD}\nA,0.1,0.2,0.5,1\n",
        f"risk_id,consequence,{HEAD}\ncurve,losses,0.1,0.2,0.5,1\nA,losses,0,0,0,0\n",
        f"occupancy,consequence,loss_type,{HEAD}\nRES,losses,structural,0.1,0.2,0.5,1\n*,losses,structural,0,0,0,0\n",
        f"class,occupancy,{HEAD}\nA,RES,0.1,0.2,0.5,1\nA,COM,0,0,0,0\n",
        f"district,consequence,{HEAD}\nNorth,losses,0.1,0.2,0.5,1\n",
        "limit_state,ratio\nslight,0.1\nmoderate,0.2\nextensive,0.5\ncomplete,1\n",
    ],
)
def test_each_layout_of_a_table(table):
    stakes, _ = stakes_of("taxonomy,structural,occupancy,district\nA,1,Res,North\n", write("c.csv", table))
    cells = [{"occupancy": "Res", "district": "North"}[key] for key in stakes.keys]
    assert stakes.rates("A", cells, "curve")[0].tolist() == [0.1, 0.2, 0.5, 1]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (f"taxonomy,{HEAD}\nB,0,0,0,1\n", "no row for 'curve' or its class 'A'"),
        (f"taxonomy,consequence,{HEAD}\nA,fatalities,0,0,0,1.5\n", "row 2: complete.*share from 0 to 1"),
        ("taxonomy,consequence,complete\nA,fatalities,0.1\n", "no rate of deaths for slight"),
        (f"zone,consequence,{HEAD}\n1,losses,0,0,0,1\n", "by zone, but"),
        ("a,b\n1,2\n", "no table of rates"),
    ],
)
def test_bad_tables_are_refused(table, message):
    with pytest.raises(InvalidInput, match=message):
        stakes_of(GEM, write("c.csv", table))[0].rates("A", (), "curve")


@pytest.mark.parametrize(
    ("occupants", "indoors", "living_there"), [(None, 40, 50), ("day", 20, 50), ("OCCUPANTS_PER_ASSET_NIGHT", 40, 50)]
)
def test_occupants(occupants, indoors, living_there):
    stakes, totals = stakes_of(GEM, write("p.csv", PEOPLE), occupants=occupants)
    assert totals == {"displaced": living_there, "collapsed": 10} | dict.fromkeys(
        ("deaths", "injured", "injured_all"), indoors
    )
    assert "order of magnitude" in said(stakes)


def test_absent_figures_are_explained():
    assert "there are no rates; give --consequences" in said(stakes_of(GEM, states=("cracked", "leaning"))[0])
    assert "has no occupants" in said(stakes_of("taxonomy,value\nA,1\n", write("p.csv", PEOPLE))[0])


@pytest.mark.parametrize(
    ("taxonomy", "nearest", "match"),
    [
        ("MUR+CL99/LWAL+CDN/H:2/RES", ["MUR_LWAL-DNO_H2"], "exact"),
        ("MUR/LWAL/HBET:1,3", ["MUR_LWAL-DNO_H2"], "exact"),
        ("MUR/LWAL/H:3", ["MUR_LWAL-DNO_H2"], "near"),
        ("EU/LWAL/H:1", ["MUR_LWAL-DNO_H1"], "proxy"),
        ("CR/LFM+CDH/H:3", ["CR_LFM-DUH_H3"], "exact"),
        ("CR/LFM+CDM/H:3", ["CR_LFM-DUL_H3", "CR_LFM-DUH_H3"], "near"),
        ("CR/LWAL+CDL/H:3", ["CR_LFM-DUL_H3"], "proxy"),
        ("W/LFM/H:1", [], "none"),
    ],
)
def test_the_nearest_class(taxonomy, nearest, match):
    assert nearest_classes(taxonomy, tuple(BY_CLASS)) == (nearest, match)


def test_stored_rates_serve_matching_classes_and_say_how_well():
    classes = {"MUR/LWAL/H:1": 50, "CR/LFM+CDM/H:3": 30, "W/LFM/H:1": 20}
    exposure = "taxonomy,night\n" + "".join(f"{name},{people}\n" for name, people in classes.items())
    stakes, _ = stakes_of(exposure, "treq", stored=lambda: [DEATHS])
    rates = np.array([stakes.rates(name, (), "curve")[0] for name in classes])
    assert rates[:2, -1].tolist() == [0.002, 0.03]
    assert np.isnan(rates[2]).all()
    assert stakes.match_shares("deaths") == {"exact": 0.5, "near": 0.3, "proxy": 0, "none": 0.2}
    assert "have no rate, and are not counted. Give --consequences a table with rows for W/LFM/H:1" in said(stakes)


def test_a_released_folder_prices_the_whole_building_until_its_table_is_edited():
    folder = Path(shutil.copytree(RELEASED / "model-1", "model"))
    stakes, totals = money_of(GEM, folder=folder)
    assert sum(totals.values()) == 800
    assert stakes.rates("A", (), "user.made2025.dual")[:2, 2].tolist() == [0.447, 0.447]
    write("model/consequences.csv", (folder / "consequences.csv").read_text().replace("0.447", "0.5"))
    stakes, totals = money_of(GEM, folder=folder)
    assert totals == {"structural": 300}
    assert stakes.rates("A", (), "user.made2025.dual")[0, 2] == 0.5


def test_a_model_keeps_its_rates_for_openquake_for_runs_and_for_rebuilding(db):
    store(curve())
    with transaction(db) as writer:
        writer.add_rates(DEATHS)
    exposure = "taxonomy,number,value,night\nMUR/LWAL/HEX:2/IND,9,1,1\nMUR/LWAL/HEX:1,1,1,1\n"
    pins = ["MUR/LWAL/HEX:2/IND=user.one", "MUR/LWAL/HEX:1=user.one"]
    built = fragcat.model(
        write("classes.csv", exposure), out="model", country="ESP", pin=pins, consequences="hazus,treq"
    )
    assert [row["extensive"] for row in rows_of("model/consequences.csv")] == ["0.355"]
    people = rows_of("model/consequences_people.csv")
    assert (people[0]["consequence"], people[0]["complete"]) == ("fatalities", "0.02")
    assert "largest class" in " ".join(built["changes"])
    stakes, _ = stakes_of(exposure, folder=Path("model"))
    assert stakes.rates("MUR/LWAL/HEX:1", (), "user.one")[:2].tolist() == [[0.02, 0.1, 0.447, 1], [0, 0, 0, 0.002]]
    assert fragcat.model("model/model.lock", out="again")["differs"] == []
