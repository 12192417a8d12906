"""What must hold for any curve, any class and any number."""

import json
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import LORCA, STATES, curve, lognormal, store

import fragcat
from fragcat.catalogue.exporting import export_curves
from fragcat.catalogue.intake.importing import read_file
from fragcat.reading.numerals import parse_number
from fragcat.schema.geography import parse_places
from fragcat.schema.measures import parse_measure
from fragcat.schema.probability import damage_shares, exceedance
from fragcat.schema.taxonomy import parse_taxonomy

POINTS = np.concatenate([[0], np.geomspace(1e-6, 1e3, 400)])
CODES = "MUR CR RC W S CL99 LWAL LFM H HBET HEX HAPP DUC CDL CDM LFC IRRE URML C1 99 0 1 2 11 0.5 / / + - _ : , ( ) ² ٣"


@st.composite
def limit_states(draw):
    names = STATES[: draw(st.integers(1, 4))]
    if draw(st.booleans()):
        return [
            {"name": name, "median": draw(st.floats(0.01, 5)), "dispersion": draw(st.floats(0.05, 1.5))}
            for name in names
        ]
    levels = sorted(draw(st.sets(st.integers(1, 400), min_size=2, max_size=8)))
    rising = st.lists(st.integers(0, 1000), min_size=len(levels), max_size=len(levels)).map(sorted)
    return [
        {"name": n, "levels": [x / 100 for x in levels], "probabilities": [p / 1000 for p in draw(rising)]}
        for n in names
    ]


@pytest.mark.slow
@given(limit_states())
def test_probabilities_rise_within_0_and_1_and_states_sum_to_1(states):
    chances = exceedance(curve(limit_states=states), POINTS)
    assert chances.min() >= 0 and chances.max() <= 1 and not chances[0].any()
    assert np.diff(chances, axis=0).min() >= -1e-15
    assert damage_shares(chances).min() >= 0
    assert damage_shares(chances).sum(axis=1) == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("format", ["json", "csv", "openquake"])
@given(states=limit_states(), authors=st.text(min_size=1, max_size=20), notes=st.text(max_size=40))
def test_formats_round_trip(format, states, authors, notes):
    made = curve(limit_states=states, authors=authors, notes=notes)
    (text,) = export_curves([made], format, allow_blocked=True).files.values()
    Path("out").write_bytes(text.encode())
    (entry,) = read_file(Path("out"))
    (back,) = entry.curves
    assert (back.study.authors, back.notes, back.taxonomy) == (made.study.authors, made.notes, made.taxonomy)
    assert exceedance(back, POINTS) == pytest.approx(exceedance(made, POINTS), abs=1e-9)


@pytest.mark.slow
@settings(max_examples=5)
@given(order=st.permutations(range(4)))
def test_the_ranking_does_not_depend_on_the_order_of_imports(order, built_in, monkeypatch):
    curves = [
        curve(name, LORCA, limit_states=lognormal(dispersion=d))
        for name, d in zip("abcd", (0.5, 0.5, 0.6, 0.7), strict=True)
    ]

    def ranked(positions):
        with tempfile.TemporaryDirectory() as folder:
            monkeypatch.setenv("FRAGCAT_DB", shutil.copy(built_in, folder))
            for position in positions:
                store(curves[position])
            return fragcat.select(LORCA, country="ESP", top=0)["candidates"]

    assert ranked(order) == ranked(range(4))


@settings(max_examples=int(os.environ.get("FRAGCAT_FUZZ", "20")) * 20)
@given(
    st.text(max_size=40)
    | st.lists(st.sampled_from([*CODES.split(), "SA", "AvgSA", "1e999", "9" * 400]), max_size=14).map("".join)
)
def test_any_text_is_parsed_or_refused(text):
    for parse in (parse_measure, parse_places, lambda text: parse_number(text, "x")):
        with suppress(fragcat.InvalidInput):
            assert parse(text) is not None
    with suppress(fragcat.InvalidInput):
        assert json.loads(json.dumps(fragcat.taxonomy(text).data, allow_nan=False))["taxonomy"] == text
        storeys = parse_taxonomy(text).storeys
        assert not storeys or 0 <= storeys[0] <= storeys[1]


@settings(max_examples=300)
@given(st.floats(-1e12, 1e12), st.sampled_from([".3e", ".3E", ".3f", ",.3f", ",.0f", ".17g"]))
def test_numbers_are_read_as_written_with_either_mark(value, style):
    text = format(value, style)
    meant = float(text.replace(",", ""))
    assert parse_number(text, "x", ".") == meant
    assert parse_number(text.translate(str.maketrans(".,", ",.")), "x", ",") == meant
