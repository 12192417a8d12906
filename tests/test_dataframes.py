"""DataFrames and earlier results in place of paths."""

import datetime
import json
import pickle
import tempfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fragcat
from fragcat import InvalidInput

STRIPES = {"im": [0.2, 0.4, 0.6, 0.8], "analyses": [20] * 4, "exceedances": [1, 6, 12, 18]}


def town():
    columns = {"material": ["brick", "concrete", "cheese"], "storeys": [2, 4.0, None], "structural": [1e6, 2e6, 5]}
    return pd.DataFrame(columns, pd.Index(["007", "=b", "c"], name="id"))


def assets():
    return pd.DataFrame({"taxonomy": "MUR/H:2", "number": [10, 3], "structural": [1e6, 2.5e5]}, ["north", "south"])


def spread(exposure, **options):
    return fragcat.risk_spread(exposure=exposure, ground_motion="PGA=0.3", country="ITA", **options)


def or_missing(values):
    return st.one_of(values, st.sampled_from([None, np.nan]))


@st.composite
def inventories(draw):
    count = draw(st.integers(1, 5))

    def column(values):
        return draw(st.lists(values, min_size=count, max_size=count))

    materials = column(or_missing(st.sampled_from(["brick", "adobe", "concrete", "timber", "cheese", "a, b"])))
    materials[0] = "brick"
    years = column(or_missing(st.integers(1900, 2020)))
    dates = [datetime.date(year, 3, 1) if isinstance(year, int) else None for year in years]
    frame = pd.DataFrame(
        {
            "id": [f"00{row}" for row in range(count)],
            "material": pd.Series(materials, dtype=draw(st.sampled_from([object, "category", "string"]))),
            "storeys": pd.Series(
                column(or_missing(st.integers(1, 9))), dtype=draw(st.sampled_from([float, "Int64", "float32"]))
            ),
            "year": draw(st.sampled_from([pd.Series(years, dtype=float), pd.Series(dates), pd.to_datetime(dates)])),
            "number": pd.Series(
                column(st.sampled_from([1, 0.3, 1.234, 25])), dtype=draw(st.sampled_from(["f8", "f4"]))
            ),
            "value": column(st.floats(1, 1e9)),
        }
    )
    return frame.set_index("id") if draw(st.booleans()) else frame.iloc[::-1]


@pytest.mark.slow
@settings(max_examples=40)
@given(inventories())
def test_a_dataframe_and_its_csv_are_classified_alike(frame):
    frame.to_csv("t.csv", index=bool(frame.index.name))
    ours, theirs = (fragcat.classify(table, country="ESP") for table in (frame, "t.csv"))
    for key in ("rows", "buildings", "classes", "unmatched", "unknown", "assumed"):
        assert ours[key] == theirs[key]
    assert [note.code for note in ours.notes] == [note.code for note in theirs.notes]
    pd.testing.assert_frame_equal(ours.assets, theirs.assets, check_dtype=False, check_exact=True)


def test_a_fit_and_a_run_equal_those_of_the_csv():
    pd.DataFrame(STRIPES).to_csv("s.csv", index=False)
    fits = [fragcat.fit_stripes(table, im="PGA", resamples=100) for table in (pd.DataFrame(STRIPES), "s.csv")]
    assert fits[0]["limit_states"] == fits[1]["limit_states"]
    assets().to_csv("a.csv", index=False)
    assert spread(assets())["classes"] == spread("a.csv")["classes"]


@pytest.mark.slow
def test_from_words_to_loss_without_a_file(tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    before = set(tmp_path.rglob("*"))
    exposure = fragcat.classify(town(), country="ITA")
    model = pickle.loads(pickle.dumps(fragcat.model(exposure, country="ITA", combine="consensus")))
    run = fragcat.risk_scenario(exposure=exposure, fragility=model, ground_motion="PGA=0.3")
    assert {file for file in tmp_path.rglob("*") if "catalogue.db" not in file.name} <= before
    assert not any(str(scratch) in f"{each} {json.dumps(each.data)}" for each in (exposure, model, run))
    assert (run.assets["id"].tolist(), exposure.frame("unmatched")["id"].tolist()) == (["007", "=b"], ["c"])
    assert run.assets["loss"].sum() == pytest.approx(run["loss"])

    exposure.save("e")
    model.save("m")
    on_disk = fragcat.risk_scenario(exposure="e/exposure.csv", fragility="m", ground_motion="PGA=0.3", out="o")
    assert (on_disk["loss"], on_disk["buildings"]) == (run["loss"], run["buildings"])
    pd.testing.assert_frame_equal(on_disk.assets, run.assets)
    again = fragcat.classify(town(), country="ITA", scheme=exposure.frame("scheme"))
    assert again["classes"] == exposure["classes"]


def test_a_result_whose_file_was_replaced_is_refused():
    first = fragcat.classify(town(), country="ITA", out="e.csv")
    assert spread(first)["loss"] == spread("e.csv")["loss"]
    fragcat.classify(town().iloc[:1], country="ITA", out="e.csv", overwrite=True)
    with pytest.raises(InvalidInput, match="has changed since"):
        spread(first)


@pytest.mark.slow
def test_a_geodataframe_equals_its_geopackage_and_may_hold_zones():
    geopandas, shapely = pytest.importorskip("geopandas"), pytest.importorskip("shapely")
    outlines = [shapely.box(585_000 + x, 4_428_000, 585_010 + x, 4_428_020) for x in (0, 50, 100)]
    frame = geopandas.GeoDataFrame(town(), geometry=outlines, crs=32632)
    frame.to_file("t.gpkg")
    exposure = fragcat.classify(frame, country="ITA")
    pd.testing.assert_frame_equal(exposure.assets, fragcat.classify("t.gpkg", country="ITA").assets)
    assert exposure.assets["floor_area_m2"].tolist() == pytest.approx([400, 800], rel=1e-3)  # UTM's scale is 0.9996
    zones = geopandas.GeoDataFrame({"PGA (g)": [0.3]}, geometry=[shapely.box(9, 39, 11, 41)], crs=4326)
    run = fragcat.risk_spread(exposure=exposure, ground_motion=zones, country="ITA")
    assert run["loss"] == spread(exposure)["loss"]


def test_a_float_is_never_read_as_thousands():
    assert spread(assets().assign(structural=[1.234, 1], note="1,5"))["loss"] < 3


@pytest.mark.parametrize(
    ("exposure", "message"),
    [
        (assets().assign(note="a\nb", number=[1, -2]), r"^DataFrame exposure, row 4 \(index 'south'\): number is '-2'"),
        (assets().drop(columns="taxonomy"), "^DataFrame exposure: there is no column taxonomy"),
        (assets().iloc[:0], "DataFrame exposure is empty"),
        (pd.concat({"a": assets()}, axis=1), "several levels"),
        (assets()["number"], "exposure is of the type Series"),
        ({"taxonomy": ["MUR"]}, "exposure is of the type dict"),
        (b"a.csv", "exposure is of the type bytes"),
        (None, "exposure is None"),
    ],
)
def test_what_cannot_be_read_is_named(exposure, message):
    with pytest.raises(InvalidInput, match=message):
        spread(exposure)


@pytest.mark.parametrize("name", ["out", "db", "study"])
def test_a_dataframe_is_no_place_to_write_and_no_settings(name):
    with pytest.raises(InvalidInput, match=f"{name} is of the type DataFrame; give a path"):
        spread(assets(), **{name: assets()})


@pytest.mark.parametrize("verb", ["classify", "model"])
def test_the_shell_still_needs_out(verb, run):
    ended = run(verb, "t.csv", "--country", "ITA")
    assert (ended.status, "--out" in ended.err) == (2, True)
