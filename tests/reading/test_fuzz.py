"""Sound files, damaged at random: each gives a result or our own error. FRAGCAT_FUZZ=2000 fuzzes at length."""

import json
import os
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest
from made_up_records import columns, csmip, esm, peer
from samples import DOCUMENTS, TABLES, modelled
from support import EXAMPLES, RELEASED, ROOT, shared
from workbooks import as_xlsx

import fragcat
from fragcat.catalogue.intake.importing import read_file
from fragcat.fitting.frames.stock import read_rules, sample_frames
from fragcat.fitting.inputs.accelerograms import read_records
from fragcat.reading.inspire import read_inspire

ROUNDS = int(os.environ.get("FRAGCAT_FUZZ", "12"))
NUMBERS = [b"0", b"-1", b"1", b"0.5", b"1e308", b"1e-320", b"1e30", b"1e-30", b"9" * 30, b"1e9", b"nan", b"inf", b""]
SIGNS = '" , ; / + : . - < > { } [] null true é ² ٣ \0 \n \r \t'.encode()
WORDS = [
    *NUMBERS,
    *SIGNS.split(b" "),
    b"\xff",
]


def damaged(content, chance):
    for _ in range(chance.choice((1, 1, 2, 3))):
        kind, lines = chance.random(), content.split(b"\n")
        if kind < 0.4:
            pattern = rb"-?\d[\d.]*"
        elif kind < 0.65:
            pattern = rb'"[^"\n]*"|[\w.]+'
        else:
            pattern = rb"(?s)."
        spots = list(re.finditer(pattern, content)) if kind < 0.85 else []
        if spots:
            spot = chance.choice(spots)
            new = chance.choice(NUMBERS if kind < 0.4 else [*WORDS, chance.choice(spots)[0]])
            content = content[: spot.start()] + new + content[spot.end() :]
        else:
            at = chance.randrange(len(lines))
            content = b"\n".join(
                chance.choice((lines[:at], lines[:at] + lines[at + 1 :], lines[: at + 1] + lines[at:]))
            )
    return content


def fuzz(content, read):
    content, path = content.encode() if isinstance(content, str) else content, Path("input")
    path.write_bytes(content)
    assert read(path), "the sound file must give a result"
    finds = {}
    for seed in range(ROUNDS):
        path.write_bytes(damaged(content, random.Random(seed)))
        try:
            with suppress(fragcat.FragcatError):
                result = read(path)
                if isinstance(result, fragcat.Result):
                    json.dumps(result.data, allow_nan=False)
        except Exception as problem:
            trace = problem.__traceback__
            while trace:
                file = trace.tb_frame.f_code.co_filename
                if "fragcat" in file or "test_fuzz" in file:
                    place = f"{Path(file).name}:{trace.tb_lineno}"
                trace = trace.tb_next
            changed = [line[:150] for line in set(path.read_bytes().split(b"\n")) - set(content.split(b"\n"))]
            finds.setdefault(place, f"seed {seed}, {place}: {problem!r:.150} from {changed[:2]}")
    assert not finds, "\n".join(finds.values())


@pytest.mark.slow
@pytest.mark.parametrize("kind", TABLES | DOCUMENTS)
def test_inputs(kind):
    fuzz(*(TABLES | DOCUMENTS)[kind])


@pytest.mark.parametrize("write", [peer, esm, csmip, columns])
def made_up_records(write):
    fuzz(write(), lambda path: read_records([path]))


def test_frame_rules():
    fuzz(
        (ROOT / "fragcat/fitting/data/frames.toml").read_bytes(), lambda path: sample_frames(3, 2, read_rules(path), 1)
    )


def test_workbooks():
    fuzz(as_xlsx([["im"], ["0.2"], ["0.5"], ["0.7"], ["0.9"], ["1.2"]]), fragcat.fit_ida)


def test_locks():
    modelled(EXAMPLES / "lorca_exposure.csv", study=EXAMPLES / "study.toml")
    fuzz(Path("m/model.lock").read_bytes(), lambda path: fragcat.model(path, out="again", overwrite=True))


def test_dumps():
    def load(path):
        Path("loaded.db").unlink(missing_ok=True)
        return fragcat.catalogue_load(path, out="loaded.db")

    fragcat.catalogue_dump(out="dump")
    lines = Path("dump").read_text().splitlines()
    fuzz("\n".join([json.dumps(json.loads(lines[0]) | {"lines": 3}), *lines[1:3]]), load)


def test_gem_entries():
    fuzz(min(shared("data", "gem-2016", "fragility-curves").glob("*.json")).read_bytes(), read_file)


def test_inspire():
    text = shared("data", "cadastre", "sevilla_building.gml").read_bytes()
    fuzz(text, lambda path: read_inspire(path, False))


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (TABLES["sites"][1], "\n", "holds no table"),
        (TABLES["sites"][1], "-1,7\t37,6\n-1,8\t37,7", "no column lon"),
        (TABLES["rules"][1], TABLES["rules"][0].replace("0.10,1.5,3", "0.10,1.5,1e-320"), "gamma_2"),
        (read_rules, "[beams]\ndepths = [0.2, 0.25, 0]", "beams.depths"),
        (
            lambda path: read_inspire(path, False),
            '<a><Building><localId>a</localId><Surface srsName="EPSG:25830"><PolygonPatch>'
            '<posList srsDimension="1">1 2 3 4</posList></PolygonPatch></Surface></Building></a>',
            "srsDimension",
        ),
        (
            lambda path: fragcat.catalogue_load(path, out="loaded.db"),
            (RELEASED / "format-1.jsonl").read_text().replace('"revision": 2', f'"revision": {"9" * 30}'),
            "not as fragcat wrote it",
        ),
    ],
    ids=["blank sites", "decimal commas with no header", "denormal", "no depth", "one dimension", "huge revision"],
)
def test_what_fuzzing_found(read, text, words):
    Path("input").write_text(text, encoding="utf-8")
    with pytest.raises(fragcat.InvalidInput, match=words):
        read(Path("input"))


def test_a_town_of_no_value_has_no_loss_ratio():
    Path("input").write_text("id,storeys,footprint_m2\n007,8,1e-30")
    assert TABLES["parts"][1](Path("input"))["loss_ratio"] is None
