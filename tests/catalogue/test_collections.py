import csv
import gzip
import re
import shutil
import subprocess
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from statistics import NormalDist

import pytest
from support import rows_of, shared, write

import fragcat
from fragcat.catalogue.collections import public, recipes
from fragcat.catalogue.collections.first_reading import first_reading
from fragcat.catalogue.formats import nrml
from fragcat.catalogue.formats.nirandjan import exact_lognormal
from fragcat.catalogue.store import Catalogue
from fragcat.modelling.blending import voices
from fragcat.schema.records import digest

COUNTS = {"pager": (67, 0), "nirandjan": (12, 214), "canada-2020": (56, 0), "italy-orlacchio": (33, 147)}
MODEL = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"><fragilityModel id="m"><description/>
<limitStates>slight complete</limitStates><fragilityFunction id="{}" format="continuous"><imls imt="PGA"/>
<params ls="slight" mean="{mean}" stddev="{mean}"/><params ls="complete" mean="0.9" stddev="0.9"/>
</fragilityFunction></fragilityModel></nrml>"""
RECIPE = """[source]
credit = "Made up for a test."
licence = "{licence}"
repository = '{repository}'
commit = "{commit}"
files = ["model.zip"]
members = ["*/curves.xml"]
format = "openquake"
[entries]
id = "{name}.{{class}}"
name = "{{words}}"
[fingerprints]
model = "{fingerprint}"
[model]
id = "{name}.study"
places = ["PER"]
labels.credibility = ["low", "Unpublished."]
[classes]
T1 = ["MUR+ADO/H:1", "adobe houses"]
"""


def folder_of(name):
    return shared("data", "collections", name)


def last_state_at(curve, level):
    return fragcat.show(curve, at=level)["at"][0]["exceedance"][-1]


def committed(folder):
    git = ["git", "-C", str(folder), "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], ["-c", "commit.gpgsign=false", "commit", "-m", "Curves"]):
        subprocess.run([*git, *words], check=True, capture_output=True)
    return subprocess.run([*git, "rev-parse", "HEAD"], check=True, capture_output=True, text=True).stdout.strip()


def zipped(path, member, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, content)
        archive.writestr("other/unneeded.xml", "<broken")


def with_occupancies(file):
    """Canada's file as published, where other occupancies repeat each class."""
    text = file.read_text()
    functions = "".join(re.findall(r"(?s)<fragilityFunction.*?</fragilityFunction>", text))
    return text.replace("</limitStates>", "</limitStates>" + functions.replace("RES1-", "COM1-"))


def as_published(name):
    root, files = Path("mirrors", name).resolve(), public.collections()[name].files
    write(root / "unneeded.xml", "<broken")
    if name == "pager":
        (root / files[0]).parent.mkdir(parents=True)
        shutil.copyfile(folder_of(name) / "semi_collapse_mmi.xlsx", root / files[0])
    elif name == "nirandjan":
        (root / files[0]).parent.mkdir()
        shutil.copyfile(shared("data", "archives", "CI_VLN-EQ.zip"), root / files[0])  # in Deflate64
    elif name in ("gem-2016", "esrm20", "treq"):
        inner = {"gem-2016": "_2016_Global_Vulnerability_Database", "esrm20": "", "treq": "Vulnerabilidad_GEM"}[name]
        shutil.copytree(shared("data", name), root / inner, dirs_exist_ok=True, copy_function=shutil.copyfile)
    elif name == "italy-orlacchio":
        content = (folder_of(name) / "fragility_model.xml").read_bytes()
        zipped(root / files[0], "LAquila_Seq_01/static/fragility_model.xml", content)
    else:
        for pattern, file in zip(files, sorted(folder_of(name).glob("*.xml")), strict=True):
            write(root / Path(pattern).with_name(file.name), with_occupancies(file))
    return root


@pytest.fixture
def made_up(monkeypatch):
    """Three recipes in place of the real ones, of which the first has no repository."""
    for name, licence, mean in (("gone", "MIT", 0.1), ("open", "MIT", 0.2), ("closed", "CC-BY-NC-4.0", 0.3)):
        mirror = Path("mirrors", name).resolve()
        zipped(mirror / "model.zip", "v1/curves.xml", MODEL.format("T1", mean=mean))
        values = {"name": name, "licence": licence, "repository": mirror, "commit": committed(mirror)}
        write(f"recipes/{name}.toml", RECIPE.format(fingerprint="?", **values))
    monkeypatch.setattr(public, "RECIPES", Path("recipes").resolve())
    public.study_notes.cache_clear()
    public.collections.cache_clear()
    for name in public.collections():
        entries = nrml.read(Path("mirrors", name, "model.zip", "v1", "curves.xml"))
        public.study_notes(name)["fingerprints"]["model"] = recipes.fingerprint(name, entries)
    Path("mirrors/gone").rename("mirrors/moved")
    yield
    public.study_notes.cache_clear()
    public.collections.cache_clear()


def test_the_check_values(seven):
    assert last_state_at("pager.a", 8) == pytest.approx(0.55)
    complete = fragcat.show("nirandjan.e21.1")["limit_states"][-1]
    assert (complete["median"], complete["dispersion"]) == (0.55, 0.76)
    assert last_state_at("canada2020.crustal.w1_pc", 1.011794824) == pytest.approx(0.034744, abs=5e-7)
    assert last_state_at("orlacchio.cr_lfinf_cdl_lfc_5.0_h_3", 0.4) == pytest.approx(0.422, abs=5e-4)


def test_every_entry_is_accounted_for(all_imports):
    reports = all_imports[1]
    assert {name: (done["added"], len(done["rejected"])) for name, done in reports.items()} == COUNTS
    assert reports["pager"]["repeats"] == 1427 - 67
    reasons = [each["reason"] for each in reports["italy-orlacchio"]["rejected"]]
    assert sum("already damaged" in reason for reason in reasons) == 36 * 4
    assert sum("one particular building" in reason for reason in reasons) == 3
    nirandjan = reports["nirandjan"]
    periodless = {each["name"] for each in nirandjan["rejected"] if "period that is not stated" in each["reason"]}
    assert periodless == {f"E21.{number}" for number in range(13, 23)}
    assert [each["id"] for each in nirandjan["flagged"] if each["blocking"]] == ["nirandjan.e21.8"]
    assert sum("occupancy" in each["codes"] for each in nirandjan["flagged"]) == 12
    assert nirandjan["linked"] == 2


def test_the_older_collections_keep_their_digests(full):
    stored = map(first_reading, Catalogue.open(full).curves())  # as a lock finds them
    curves = [each for each in stored if each.collection.startswith(("gem", "esrm", "treq"))]
    assert (
        digest({each.id: each.digest for each in curves}) == "b2a267b550cd9bde7303"
    )  # as imported before there were recipes


def pin(name, mirror, monkeypatch):
    pinned = replace(public.collections()[name], repository=str(mirror), commit=committed(mirror))
    monkeypatch.setitem(public.collections(), name, pinned)


@pytest.mark.slow
def test_from_import_all_to_the_scenario_of_a_real_earthquake(all_imports, run, monkeypatch):
    event = shared("data", "events", "1988_elia")
    for name in list(public.collections()):
        pin(name, as_published(name), monkeypatch)
    done = run("import", "all", "--json")
    assert (done.status, len(done.json["imported"])) == (0, 7)
    assert not re.search(re.escape(tempfile.gettempdir()) + "/tmp", done.out + done.err)
    fetched, from_folders = (
        {each.id: each.digest for each in Catalogue.open(db).curves()} for db in (None, all_imports[0])
    )
    assert fetched == from_folders

    exposure = event / "exposure.csv.gz"
    assert run("model", exposure, "--country", "GRC", "--combine", "blend", "--out", "model").status == 0
    shaking = ("--ground-motion", event / "grid.xml.gz")
    scenario = run("risk", "scenario", "--exposure", exposure, *shaking, "--fragility", "model", "--json")
    assert scenario.status == 0
    with gzip.open(exposure, "rt") as stream:
        buildings = sum(float(row["BUILDINGS"]) for row in csv.DictReader(stream))
    by_state = scenario.json["buildings"]
    assert sum(by_state.values()) == pytest.approx(buildings)
    assert 0 < by_state["complete"] < by_state["slight"] < by_state["no_damage"]


def test_an_error_names_the_collection_and_not_its_temporary_folder(monkeypatch):
    write("mirror/dataset_download/CI_VLN-EQ.zip", "PK\x03\x04 and no more")
    pin("nirandjan", Path("mirror").resolve(), monkeypatch)
    with pytest.raises(fragcat.InvalidInput, match=r"^nirandjan/dataset_download/CI_VLN-EQ\.zip is a damaged"):
        fragcat.import_curves("nirandjan")


@pytest.mark.slow
@pytest.mark.parametrize("name", COUNTS)
def test_fetching_and_the_publishers_layout_give_the_same_curves(name, monkeypatch):
    mirror = as_published(name)
    pin(name, mirror, monkeypatch)
    fetched = fragcat.import_curves(name)
    assert (fetched["added"], len(fetched["rejected"])) == COUNTS[name]
    if name == "canada-2020":
        assert fetched["repeats"] == 56
    for source in (mirror, *mirror.rglob("*.zip"), folder_of(name)):
        again = fragcat.import_curves(source)
        assert (again["unchanged"], len(again["rejected"])) == COUNTS[name]


def test_a_repeat_that_differs_is_rejected():
    text = with_occupancies(folder_of("canada-2020") / "frag_Cr_Can_2020.xml")
    done = fragcat.import_curves(write("c.xml", text.replace("0.06855512773168193", "0.05", 1)))
    assert [each["name"] for each in done["rejected"]] == ["COM1-C2H-HC"]


def test_a_changed_file_borrows_no_credentials():
    text = (folder_of("italy-orlacchio") / "fragility_model.xml").read_text().replace("0.1768", "0.1769")
    done = fragcat.import_curves(write("fragility_model.xml", text))
    assert done["licences"] == ["unknown"]
    assert sum("damaged-start" in each["codes"] for each in done["flagged"]) == 36 * 4


def test_a_curve_that_starts_damaged_is_blocked_in_any_file():
    done = fragcat.import_curves(write("d.xml", MODEL.format("EU/H:1/DS1", mean="1E-10")))
    assert "already damaged" in done["flagged"][0]["reason"]
    assert not fragcat.select("EU/H:1", country="ITA", scale="collapse")["candidates"]


def test_only_an_exact_lognormal_replaces_a_table():
    points = [(2.0**power, NormalDist().cdf(power)) for power in (-2, -1, 0, 1)]
    scaled = [(0.3 * level ** (0.5 / 0.6931471805599453), chance) for level, chance in points]
    assert exact_lognormal(scaled) == (0.3, 0.5)
    assert exact_lognormal([scaled[0], (scaled[1][0], 0.16), *scaled[2:]]) is None


@pytest.mark.parametrize(
    ("taxonomy", "country", "own"),
    [
        ("MUR+STRUB+MOM/LWAL/H:2", "NPL", "nirandjan.e21.6"),
        ("W+WLI/LWAL+CDL/H:2", "CAN", "canada2020.crustal.w1_lc"),
    ],
)
def test_a_country_gets_its_own_curves(seven, taxonomy, country, own):
    answer = fragcat.select(taxonomy, country=country, im="PGA,SA(0.3)", as_of=2026, top=0)
    assert own in [each["id"] for each in answer["candidates"] if each["usable"]]


def test_canadas_twins_are_one_voice_and_say_what_they_are(seven):
    twins = {kind: Catalogue.open(seven).get(f"canada2020.{kind}.w1_pc") for kind in ("crustal", "subduction")}
    assert voices(twins["crustal"]) == voices(twins["subduction"])
    for kind, curve in twins.items():
        messages = {flag.code: flag.message for flag in curve.flags}
        assert messages["tectonics"].startswith(f"for {kind} earthquakes")
        assert "superseded" in messages


def test_pager_serves_a_collapse_model_for_earth(seven):
    exposure = write("e.csv", "taxonomy,number\nEU/LWAL/H:1,10\n")
    built = fragcat.model(exposure, country="AFG", im="MMI", scale="collapse", out="model")
    assert [each["curves"] for each in built["classes"]] == [["pager.m"]]
    assert "stops at MMI 9" in str(built)
    assert "real collapse" in str(built)
    assert "stops at MMI 9" in built["classes"][0]["warnings"][0]
    assert last_state_at("pager.m", 5) == 0


def test_nepals_empirical_curves_are_left_out_for_nepal(seven):
    """Those curves are for schools, so the survey's classes are called schools: only then would they be taken."""
    survey = shared("data", "surveys", "nepal2015")
    Path("copy").mkdir()
    shutil.copyfile(survey / "damage.csv", "copy/damage.csv")
    rows = [f'{row["class"]},"{row["taxonomy"]}/EDU",{row["score"]}' for row in rows_of(survey / "classes.csv")]
    write("copy/classes.csv", "\n".join(["class,taxonomy,score", *rows]))
    result = fragcat.hindcast("copy", as_of=2026)
    assert result["surveys"][0]["earthquake"] == "Nepal 2015"
    assert result["surveys"][0]["curves_left_out"] == 4
    used = {curve for each in result["classes"] for curve in each["blend"]["curves"]}
    assert "nirandjan.e21.6" in used
    assert used.isdisjoint(f"nirandjan.e21.{number}" for number in range(1, 5))


def test_a_recipe_needs_no_code(made_up):
    assert fragcat.import_curves("open")["ids"] == ["open.t1"]
    curve = Catalogue.open(None).get("open.t1")
    assert (curve.name, curve.taxonomy, curve.applies_to) == ("adobe houses", "MUR+ADO/H:1", ("PER",))
    assert (curve.study.licence, curve.all_labels["credibility"].origin) == ("MIT", "model-labelled")


def test_all_goes_on_past_a_collection_that_cannot_be_reached(made_up, run):
    Path("open").mkdir()
    done = run("import", "all", "--json")
    assert (done.status, list(done.json["imported"]), list(done.json["failed"])) == (1, ["closed", "open"], ["gone"])
    assert "git could not fetch gone" in run("import", "all").out


def test_all_does_not_fetch_what_commercial_rules_out(made_up, run):
    Path("mirrors/moved").rename("mirrors/gone")
    done = run("import", "all", "--commercial", "--json")
    assert (done.status, list(done.json["imported"]), list(done.json["left_out"])) == (0, ["gone", "open"], ["closed"])
    assert "Fetching closed" not in done.err


def test_all_takes_no_option_of_one_source(made_up, run):
    assert "for one source" in run("import", "all", "--collection", "mine").err


def test_select_and_model_say_when_only_built_in_curves_are_there(made_up):
    exposure = write("e.csv", "taxonomy,number\nMUR/H:1,10\n")

    def notices():
        built = fragcat.model(exposure, country="ESP", out="model", overwrite=True)
        answers = (fragcat.select("MUR/H:1", country="ESP"), built)
        return ["`fragcat import all`" in " ".join(str(answer).split()) for answer in answers]

    assert notices() == [True, True]
    fragcat.import_curves("open")
    assert notices() == [False, False]
