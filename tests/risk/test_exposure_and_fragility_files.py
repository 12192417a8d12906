"""What exposure and fragility files state is read, and nothing that only looks like it."""

import math
import re
from pathlib import Path

import pytest
from scipy.stats import norm
from support import curve, rows_of, store, write

import fragcat
from fragcat.catalogue.exporting import export_curves
from fragcat.catalogue.formats import nrml, pelicun, vulnerability
from fragcat.catalogue.loss_category import category_of
from fragcat.errors import FragcatWarning, InvalidInput
from fragcat.exposure.assets import count_classes, open_exposure
from fragcat.exposure.repeated_ids import SeenIds
from fragcat.risk.fragility import read_fragility
from fragcat.schema.same_class import class_key
from fragcat.schema.taxonomy import parse_taxonomy

WIDE = 'imt="PGA" minIML="0.001" maxIML="5"'
ONE = "id,lon,lat,taxonomy,number,structural\na,10,45,A,100,1000000\n"


def model(names=("A",), imls=WIDE, category="structural", means=(0.2, 0.4, 0.7, 1.1)):
    states = ("slight", "moderate", "extensive", "complete")
    params = "".join(f'<params ls="{s}" mean="{m}" stddev="{0.6 * m}"/>' for s, m in zip(states, means, strict=True))
    functions = "".join(
        f'<fragilityFunction id="{name}" format="continuous"><imls {imls}/>{params}</fragilityFunction>'
        for name in names
    )
    return write(
        "f.xml",
        f'<nrml xmlns="{nrml.NAMESPACE}"><fragilityModel id="m" lossCategory="{category}"><description>d</description>'
        f"<limitStates>{' '.join(states)}</limitStates>{functions}</fragilityModel></nrml>",
    )


def header(assets="e.csv", fields=(), contents="aggregated"):
    mapped = "".join(f'<field oq="{ours}" input="{theirs}"/>' for ours, theirs in fields)
    return write(
        "e.xml",
        f'<nrml xmlns="{nrml.NAMESPACE}"><exposureModel id="e"><conversions><costTypes>'
        f'<costType name="structural" type="aggregated"/><costType name="contents" type="{contents}"/></costTypes>'
        f"</conversions><exposureFields>{mapped}</exposureFields><assets>{assets}</assets></exposureModel></nrml>",
    )


@pytest.fixture
def scenario(run):
    def command(*more, exposure="e.csv", shaking="PGA=0.3", fragility="f.xml"):
        inputs = ("--exposure", exposure, "--fragility", fragility, "--ground-motion", shaking)
        done = run("risk", "scenario", *inputs, "--workers", 1, "--out", "s", "--overwrite", "--verbose", *more)
        return done.status, " ".join((done.out + done.err).split())

    return command


def total(column):
    return sum(float(row[column]) for row in rows_of("s/assets.csv"))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("CR/LFM/H:4/Y:2015", "CR/LFM/H:4/Y:<1950"),
        ("CR/LWAL/PGAR:0.4/H:4", "CR/LWAL/PGAR:0.02/H:4"),
        ("MUR/LWAL/H:2/RWO1", "MUR/LWAL/H:2/RWO5"),
        ("CR/LFM/H:4/RES1", "CR/LFM/H:4/RES3"),
        ("CR/LFM/H:4/HBEX:1", "CR/LFM/H:4/HBEX:3"),
        ("CR/LFM/H:4/PLFL", "CR/LFM/H:4/PLFSQ"),
        ("S/LFBR/H:1/IND:1+MS", "S/LFBR/H:1/IND:1+LS"),
        ("DX/CR/LFM/DY/CR/LWAL", "DX/CR/LWAL/DY/CR/LFM"),
        ("MIX(MUR+W)/H:1", "MIX(W+MUR)/H:1"),
        ("CR/LFM/H:4/mine", "CR/LFM/H:4/yours"),
    ],
)
def test_a_look_alike_takes_no_curve(one, other):
    fragility = read_fragility(model([one]))
    assert fragility.branches("", one)
    assert not fragility.branches("", other)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("CR/LFINF+CDL/HEX:4", "CR_LFINF-CDL_H4"),
        ("MUR+CL99/LWAL/HBET:1,2/RES1/FW99", "MUR+CL/LWAL/DU99/H:1-2/FW/RES:1"),
        ("MUR+CLBRS/LWAL/HBET:1,2/GOV2", "MUR-CLBRS-LWAL-HBET-1;2/GOV2"),
    ],
)
def test_another_spelling_is_the_same_class(one, other):
    assert class_key(one) == class_key(other)
    assert read_fragility(model([one])).branches("", other)


def test_a_pin_leaves_look_alikes_alone():
    write("e.csv", "taxonomy,number\nCR/LFM/H:4/Y:2015,2\nCR/LFM/H:4/Y:<1950,1\n")
    with pytest.warns(FragcatWarning, match="does not hold for CR/LFM/H:4/Y:<1950"):
        built = fragcat.model("e.csv", country="ESP", out="m", pin=["CR/LFM/HEX:4/Y:2015=hazus.c1m.hc"])
    assert [each["basis"] == "pinned" for each in built["classes"]] == [True, False]


@pytest.mark.parametrize(
    ("taxonomy", "storeys"),
    [
        ("S/LFBR/H:1/IND:1+MS", (1, 1)),
        ("MUR-CLBRS-LWAL-HBET-1;2/GOV2", (1, 2)),
        ("CR-LFM-HBET-3-5", (3, 5)),
        ("CR/LFM/HBET:3;5", (3, 5)),
        ("CR-LFM-HEX-3", (3, 3)),
        ("CR/LFM/HBET:-3", (1, 3)),
    ],
)
def test_spellings_of_real_files(taxonomy, storeys):
    building = parse_taxonomy(taxonomy)
    assert (building.storeys, building.lateral_force, building.problems) == (storeys, None, [])


def test_a_table_listed_twice_is_refused():
    write("e.csv", ONE)
    with pytest.raises(InvalidInput, match="twice"):
        open_exposure(header("e.csv ./e.csv"))


def test_repeated_ids_are_named_across_files_and_chunks(scenario):
    model()
    write("e.csv", ONE)
    write("more.csv", ONE.replace("\na,", "\nb,10,45,A,1,1\na,"))
    exposure = open_exposure(header("e.csv more.csv"))
    assert "1 row repeats the id of an earlier asset, such as 'a' (more.csv, row 3)" in scenario(exposure="e.xml")[1]
    with pytest.warns(FragcatWarning, match="'a'"):
        count_classes(exposure)
    seen = SeenIds()
    for table in open_exposure(Path("more.csv")).chunks(1):
        seen.add(table)
    assert not seen.warning([])


def test_the_labels_of_a_table_are_its_tags(scenario):
    model()
    rows = "".join(f"a{i},A,1,{'north' if i % 3 else 'south'},{i % 2},{i}.5,street {i}\n" for i in range(1200))
    write("e.csv", "id,taxonomy,number,district,postcode,night,address\n" + rows)
    assert "no sums by address" in scenario()[1]
    sums = [[*list(row.values())[:2], round(float(row["buildings"]), 6)] for row in rows_of("s/by_tag.csv")]
    assert sums[1:] == [
        ["district", "north", 800],
        ["district", "south", 400],
        ["postcode", "0", 600],
        ["postcode", "1", 600],
    ]


def test_a_column_that_is_no_tag_stays_unread(scenario):
    model()
    write("e.csv", "asset_code,taxonomy,how_many,district\nx,A,10,north\ny,A,20,north\n")
    assert "not read: asset_code, how_many" in scenario()[1]
    assert [row["tag"] for row in rows_of("s/by_tag.csv")] == ["taxonomy", "district"]


def test_a_field_map_beats_a_like_name():
    write("e.csv", "id,TAXONOMY,RETROFITTED,NUMBER,N_2030,STRUCTURAL,COST_2030\na,A,B,10,40,1000000,9000000\n")
    exposure = open_exposure(
        header(fields=[("taxonomy", "RETROFITTED"), ("number", "N_2030"), ("structural", "COST_2030")])
    )
    assert count_classes(exposure) == {("", "B"): 40}
    assert exposure.values(next(exposure.chunks())).tolist() == [9_000_000]
    with pytest.raises(InvalidInput, match="no column 'N_2040'"):
        count_classes(open_exposure(header(fields=[("number", "N_2040")])))


@pytest.mark.parametrize(
    ("cost_type", "ratios", "loss"),
    [
        ("aggregated", "risk_id,consequence,{}\nA,losses,0.05,0.25,0.6,1", 50_000),
        ("per_asset", "risk_id,consequence,{}\nA,losses,0.05,0.25,0.6,1", 500_000),
        (
            "aggregated",
            "risk_id,consequence,loss_type,{}\nA,losses,structural,0,0,0,1\nA,losses,contents,0,0,0,0.5",
            25_000,
        ),
    ],
)
def test_a_contents_model_is_priced_by_the_contents(scenario, cost_type, ratios, loss):
    model(category="contents", means=(0.01, 0.02, 0.03, 0.04))
    write("e.csv", "id,taxonomy,number,structural,contents\na,A,10,1000000,50000\n")
    write("r.csv", ratios.format("slight,moderate,extensive,complete"))
    header(contents=cost_type)
    assert "lossCategory is contents" in scenario("--consequences", "r.csv", exposure="e.xml", shaking="PGA=2")[1]
    assert total("loss") == pytest.approx(loss)


def test_the_structural_value_never_stands_in_for_the_contents(scenario):
    model(category="contents")
    write("e.csv", ONE)
    assert "the exposure has no column contents" in scenario("--consequences", "hazus")[1]


@pytest.mark.parametrize("category", ["structural", "nonstructural", "contents"])
@pytest.mark.parametrize("format", ["openquake", "csv", "json", "pelicun"])
def test_the_loss_category_survives_import_and_export(run, category, format):
    name = {"openquake": "out.xml", "json": "out.json"}.get(format, "out.csv")
    assert run("import", model(category=category), "--collection", "c").status == 0
    assert run("export", "c.a", "--format", format, "--out", name).status == 0
    assert run("import", name, "--db", "other.db").status == 0
    back = "c.a" if format in ("csv", "json") else "out.c.a"
    assert run("export", back, "--db", "other.db", "--format", "openquake", "--out", "back.xml").status == 0
    assert f'lossCategory="{category}"' in Path("back.xml").read_text()
    assert category_of(nrml.read(Path("back.xml"))[0].curves[0]) == category


def test_one_file_holds_one_loss_category():
    with pytest.raises(InvalidInput, match="one loss category"):
        export_curves([curve(), curve("wall", component="non-structural")], "openquake")


def chance(im, mean):
    return norm.cdf(math.log(im * math.sqrt(1.36) / mean) / math.sqrt(math.log(1.36)))


@pytest.mark.parametrize(("shaking", "damaged"), [(0.03, 0), (0.05, 0), (0.07, chance(0.1, 0.2))])
def test_the_no_damage_limit_comes_before_the_range(scenario, shaking, damaged):
    model(imls='imt="PGA" minIML="0.1" maxIML="1" noDamageLimit="0.05"')
    write("e.csv", ONE)
    scenario(shaking=f"PGA={shaking}")
    assert total("no_damage") == pytest.approx(100 * (1 - damaged), rel=1e-5)


def test_an_export_keeps_a_published_range_or_says_so(scenario):
    ranged = nrml.read(model(imls='imt="PGA" minIML="0.01" maxIML="1"'))[0].curves[0]
    export = export_curves([ranged], "openquake")
    write("e.csv", ONE.replace(",A,", ",f.a,"))
    scenario(fragility=write("back.xml", export.files[".xml"]), shaking="PGA=2")
    assert total("complete") == pytest.approx(100 * chance(1, 1.1), rel=1e-5)
    assert "complete never passes 54.2%" in export.changes[0]
    assert export.changes[0] in export.files[".xml"]  # the site's download is this file alone
    assert "from 0.01 to 1 g" in export_curves([ranged], "pelicun").changes[0]


def test_a_model_continues_its_curves_and_says_so(run):
    store(curve(im_max=0.5))
    write("e.csv", "taxonomy,number\nMUR/LWAL/HEX:2,1\n")
    run("model", "e.csv", "--country", "ESP", "--pin", "MUR/LWAL/HEX:2=user.one", "--out", "m")
    assert "continues them beyond it" in Path("m/report.html").read_text()
    assert nrml.read(Path("m/fragility.xml"), as_engine=True)[0].curves[0].im_max is None


def test_unstated_periods_are_warned_of(scenario):
    model(imls='imt="AvgSA" minIML="0.001" maxIML="5"')
    write("e.csv", ONE)
    status, said = scenario(shaking="AvgSA=0.3")
    assert status == 0
    assert "ranges of periods were not checked" in said


def test_pgd_is_in_cm_both_ways():
    imls = 'imt="PGD" minIML="1" maxIML="500" noDamageLimit="2"'
    read = nrml.read(model(imls=imls, means=(10, 20, 30, 40)))[0].curves[0]
    assert read.limit_states[0].median == pytest.approx(0.1 / math.sqrt(1.36))
    assert (read.im_min, read.im_max, read.no_damage_limit) == (0.01, 5, 0.02)
    for text in (export_curves([read], "openquake").files[".xml"], nrml.write([read])):
        assert float(re.search(r'mean="(.*?)"', text)[1]) == pytest.approx(10)
        back = nrml.read(write("back.xml", text))[0].curves[0]
        assert (back.im_min, back.im_max, back.no_damage_limit) == (0.01, 5, 0.02)
    levels = re.search(r'<imls imt="PGD">(.*?)<', vulnerability.write([read], {read.id: [0.1, 0.2, 0.5, 1]}, ""))[1]
    assert float(levels.split()[0]) == pytest.approx(2)


def test_our_export_with_no_unit_has_pgd_in_m():
    in_metres = nrml.write([curve()]).replace('imt="PGA"', 'imt="PGD"')
    assert nrml.read(write("old.xml", in_metres), as_engine=True)[0].curves[0].limit_states[0].median == pytest.approx(
        0.1
    )


def test_pelicuns_peak_spectral_demands():
    text = "ID,Demand-Type,Demand-Unit,LS1-Family,LS1-Theta_0,LS1-Theta_1\n"
    text += (
        "x,Peak Spectral Acceleration|1.0,g,lognormal,0.4,0.6\ny,Peak Spectral Displacement|1.0,inch,lognormal,2,0.6\n"
    )
    curves = [entry.curves[0] for entry in pelicun.read(write("p.csv", text))]
    assert [(str(each.im), each.limit_states[0].median) for each in curves] == [("SA(1.0)", 0.4), ("SD(1.0)", 0.0508)]
