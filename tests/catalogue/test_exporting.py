from pathlib import Path

import numpy as np
import pytest
from support import curve, lognormal, store, tabulated

import fragcat
from fragcat.catalogue.exporting import export_curves
from fragcat.catalogue.intake.importing import read_file
from fragcat.catalogue.reshaping import as_table, for_pelicun
from fragcat.catalogue.store import Catalogue
from fragcat.schema.probability import exceedance, sample_points

FILES = {"openquake": "out.xml", "csv": "out.csv", "json": "out.json", "pelicun": "out.csv"}


@pytest.mark.parametrize("format", FILES)
@pytest.mark.parametrize("fields", [{}, {"limit_states": tabulated()}, {"no_damage_limit": 0.07, "im": "SA(0.3)"}])
def test_export_then_import_gives_the_same_curve(format, fields):
    store(made := curve("one", authors="Muñoz & <Co> -- =1+1", **fields))
    changes = fragcat.export("user.one", format=format, out=FILES[format])["changes"]
    (back,) = map(Catalogue.open("other.db").get, fragcat.import_curves(FILES[format], db="other.db")["ids"])
    assert (back.taxonomy, back.im, back.state_names) == (made.taxonomy, made.im, made.state_names)
    assert (back.study.citation, back.study.licence) == (made.study.citation, "MIT")
    assert bool(changes) == (format == "pelicun" and bool(fields))
    points = np.geomspace(1e-3, 5, 500)
    assert exceedance(back, points) == pytest.approx(exceedance(made, points), abs=1e-4 if changes else 1e-10)


@pytest.mark.parametrize("format", FILES)
def test_an_export_that_comes_home_is_unchanged(format):
    fragcat.export(["hazus.c1l.mc", "hazus.w1.pc"], format=format, out=FILES[format])
    assert fragcat.import_curves(FILES[format])["unchanged"] == 2


def test_nrml_holds_moments():
    store(curve(limit_states=lognormal((0.3,), 0.6)))
    fragcat.export("user.one", out="out.xml")
    assert 'mean="0.35916' in Path("out.xml").read_text()


def test_one_model_has_one_scale():
    with pytest.raises(fragcat.InvalidInput, match="one list of limit states"):
        fragcat.export(["lorca.m31", "hazus.w1.pc"], out="out.xml")
    fragcat.export(["lorca.m31", "hazus.w1.pc"], out="out.xml", scale="collapse")
    assert [entry.curves[0].state_names for entry in read_file(Path("out.xml"))] == [("collapse",)] * 2


def test_a_blocked_curve_needs_insisting():
    store(curve(limit_states=lognormal((0.3, 0.2))))
    with pytest.raises(fragcat.InvalidInput, match="--allow-blocked"):
        fragcat.export("user.one", out="out.xml")
    assert "crosses" in fragcat.export("user.one", out="out.xml", allow_blocked=True)["changes"][0]


def test_a_table_stays_close_to_its_crossing_lognormal():
    made = curve(limit_states=[*lognormal((0.2,), 0.4), lognormal((0.2, 0.3), 0.6)[1]], no_damage_limit=0.05)
    points = np.geomspace(1e-4, 100, 20_000)
    assert exceedance(as_table(made), points) == pytest.approx(exceedance(made, points), abs=5e-6)


def test_every_public_table_fits_pelicun(full):
    tables = [each for each in Catalogue.open().curves() if each.tabulated and not each.blocked]
    assert len(tables) > 544
    for each in tables:
        shaped, points = for_pelicun(each)[0], sample_points(each)
        for state in shaped.limit_states:
            assert (state.probabilities[0], state.probabilities[-1]) == (0, 1)
            for values in (state.probabilities, np.array(state.levels) * 9.80665):
                assert np.diff([float(f"{value:g}") for value in values]).min() > 0  # as pelicun rounds them
        assert exceedance(shaped, points) == pytest.approx(exceedance(each, points), abs=1e-4), each.id
    assert len(export_curves(tables, "pelicun").changes) >= 544
