"""What a contributor supplies, and what they are told. All numbers are made up."""

import pytest

import fragcat
from fragcat.catalogue.intake.supplied import Supplied, read_supplied
from fragcat.catalogue.quality import assessed
from fragcat.errors import InvalidInput, listening
from fragcat.schema.damage_scales import state_levels
from fragcat.schema.licences import find_licence, standard_id
from fragcat.schema.records import curve_record, digest
from fragcat.schema.text import slug

RUBBLE = "MUR+STRUB/LWAL+DNO/H:2"
NRML = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
<fragilityModel id="mine" assetCategory="buildings" lossCategory="structural"><limitStates>collapse</limitStates>
<fragilityFunction id="MUR/LWAL/H:2" format="continuous" shape="logncdf"><imls imt="PGA"/>
<params ls="collapse" mean="0.45" stddev="0.32"/></fragilityFunction></fragilityModel></nrml>"""


@pytest.fixture
def db(tmp_path):
    return tmp_path / "catalogue.db"


def table(folder, states=("DG1", "DG2", "DG3", "DG4", "DG5"), **cells):
    header = ",".join(["name,taxonomy,im,unit,limit_state,median,beta", *cells])
    rows = [",".join([f"A,{RUBBLE},PGA,g,{state},0.{i},0.7", *cells.values()]) for i, state in enumerate(states, 1)]
    path = folder / "curve.csv"
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    return path


def test_options_fill_a_file_that_names_no_source(tmp_path, db):
    path = tmp_path / "plain.xml"
    path.write_text(NRML)
    options = {
        "authors": "Rossi",
        "year": 2020,
        "country": "Italy",
        "licence": "apache 2",
        "label": ["credibility=high"],
    }
    (preview,) = fragcat.submit(path, preview=True, db=db, **options)["previews"]
    assert (preview["id"], preview["places"]) == ("contributed.rossi2020.mur_lwal_h_2", ["ITA"])
    assert preview["labels"]["credibility"] == "high"
    assert fragcat.import_curves(path, db=db, **options)["licences"] == ["Apache-2.0"]


def test_the_file_stands_where_it_disagrees(tmp_path):
    path = table(tmp_path, authors="Rossi", licence="CC0")
    with listening() as heard:
        (entry,) = read_supplied(path, Supplied(authors="Bianchi", year=2020, licence="cc zero", unit="m/s2"))
    assert (entry.curves[0].id, entry.curves[0].limit_states[0].median) == ("user.rossi2020.a", 0.1)
    assert len(heard) == 2
    assert "unit is 'g' in the file, not 'm/s2'" in heard[0]
    assert "authors is 'Rossi' in the file, not 'Bianchi'" in heard[1]


@pytest.mark.parametrize(
    "options", [{"year": 20}, {"country": "Atlantis"}, {"method": "guess"}, {"label": "high"}, {"mu": "mode"}]
)
def test_a_bad_option_is_named(tmp_path, db, options):
    with pytest.raises(InvalidInput) as refusal:
        fragcat.import_curves(table(tmp_path), db=db, **options)
    assert refusal.value.field in options


def test_a_public_collection_takes_no_options(db):
    with pytest.raises(InvalidInput, match="nothing to fill"):
        fragcat.import_curves("esrm20", licence="MIT", db=db)


def test_authors_need_no_year(tmp_path, db):
    path = table(tmp_path, authors="Rossi")
    assert fragcat.import_curves(path, db=db)["ids"] == ["user.rossi.a"]
    assert fragcat.submit(path, db=db)["curves"] == ["contributed.rossi.a"]


def test_an_empirical_curve_scores_as_in_a_collection_and_as_its_preview_said(tmp_path, db):
    path = table(tmp_path, authors="Rossi", year="2025", country="Italy", method="empirical")
    result = fragcat.submit(path, preview=True, db=db)
    place = result["previews"][0]["prospect"]["place"]
    fragcat.import_curves(path, db=db)
    explained = fragcat.explain("user.rossi2025.a", RUBBLE, country="ITA", db=db)
    points = {line["variable"]: line["points"] for line in explained["variables"]}
    assert (points["model"], points["analysis"]) == (15, 8)
    for key in ("rank", "class", "final_index", "match"):
        assert place[key] == explained[key]


def test_the_preview_draws_the_curve_among_its_rivals(tmp_path, db):
    fragcat.import_curves(table(tmp_path), authors="Bianchi", country="Spain", db=db)
    result = fragcat.submit(table(tmp_path), authors="Rossi", country="Italy", preview=True, db=db)
    result.plot(tmp_path / "plot.svg")
    drawn = (tmp_path / "plot.svg").read_text(encoding="utf-8")
    assert "This curve: rank" in drawn
    assert "user.bianchi.a: rank" in drawn


def test_a_preview_with_no_country_asks_for_one(tmp_path, db):
    assert "names no country" in str(fragcat.submit(table(tmp_path), preview=True, db=db))


@pytest.mark.parametrize(
    "names",
    [
        "DG1,DG2,DG3,DG4,DG5",
        "1,2,3,4,5",
        "DS 1,DS 2,DS 3,DS 4",
        "Grade I,Grade II,Grade III,Grade IV,Grade V",
        "Negligible to slight damage,Moderate damage,Substantial to heavy damage,Very heavy damage,Destruction",
        "Grade 1: slight,Grade 2: moderate,Grade 3: heavy,Grade 4: very heavy,Grade 5: collapse",
        "Slight (DS1),Moderate (DS2),Extensive (DS3),Complete (DS4)",
        "Daño leve,Moderado,Severo,Completo,Colapso",
        "Leve,Moderado,Grave,Colapso",
        "Danno lieve,Moderato,Grave,Molto grave,Crollo",
    ],
)
def test_the_usual_names_have_their_levels(names):
    states = tuple(map(slug, names.split(",")))
    assert state_levels(states) == tuple(range(1, len(states) + 1))


def test_other_names_get_no_level_by_guesswork():
    assert state_levels(("ds0", "ds1", "ds2")) == (None, None, None)
    assert state_levels(("yielding", "near_collapse", "collapse")) == (None, None, 4)


def test_damage_grades_export_on_their_scale(tmp_path, db):
    report = fragcat.import_curves(table(tmp_path), db=db)
    assert report["flagged"] == []
    fragcat.export(report["ids"], scale="ems98", out=tmp_path / "model.xml", db=db)
    assert "grade_5" in (tmp_path / "model.xml").read_text(encoding="utf-8")


def test_a_curve_that_no_model_can_use_says_so_on_entry(tmp_path, db):
    path = table(tmp_path, states=("SLD", "SLV"))
    (flagged,) = fragcat.import_curves(path, db=db)["flagged"]
    assert "no model can use it" in flagged["reason"]
    assert "slight, moderate, extensive and complete" in flagged["reason"]
    assert fragcat.submit(path, preview=True, db=db)["previews"][0]["flags"] == [flagged["reason"]]


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("Apache License, Version 2.0", "Apache-2.0"),
        ("GPLv3", "GPL-3.0"),
        ("GNU General Public License v2.0", "GPL-2.0"),
        ("The MIT License", "MIT"),
        ("CC0", "CC0-1.0"),
        ("Creative Commons Attribution-ShareAlike 4.0 International", "CC-BY-SA-4.0"),
        ("GPL", "GPL"),
        ("CC BY 3.0", "CC BY 3.0"),
    ],
)
def test_common_licences_are_known(words, name):
    assert standard_id(words) == name
    assert find_licence(words).commercial is True


def test_other_terms_are_not_taken_for_open():
    assert find_licence("CC BY-NC 3.0").commercial is False
    assert find_licence("MIT, for research only").commercial is None


@pytest.mark.parametrize(
    ("states", "released"),
    [(("DG1", "DG2", "DG3", "DG4"), "e23a5847d83e2e06ebfe"), (("SLD", "SLV"), "79ec1379d8464f943d2c")],
)
def test_digests_are_those_of_the_first_release(tmp_path, states, released):
    path = table(tmp_path, states, authors="Rossi", year="2025", licence="Apache 2.0", method="empirical")
    (entry,) = read_supplied(path, Supplied())
    assert digest(curve_record(assessed(entry.curves[0]))) == released
