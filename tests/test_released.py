"""What a release promised. The files in `released/` only ever get companions: never make them anew."""

import inspect
import json
import math
import shutil
from pathlib import Path
from typing import get_args

import pytest
from support import RELEASED, phi, released_lines, write

import fragcat
from fragcat.commands import VERBS


def test_a_catalogue_of_format_1_opens_whole():
    for file in RELEASED.glob("format-1.db*"):
        shutil.copy(file, ".")
    assert fragcat.catalogue_check(db="format-1.db").ok
    fragcat.catalogue_dump(out="now.jsonl", db="format-1.db")
    then, now = (
        [json.loads(line) for line in file.read_text().splitlines()]
        for file in (RELEASED / "format-1.jsonl", Path("now.jsonl"))
    )
    stored = [(each["revision"], each["curve"]) for each in then if "curve" in each]
    assert len(stored) == 8
    assert [each for each in stored if each not in [(row.get("revision"), row.get("curve")) for row in now]] == []
    assert [each["id"] for each in fragcat.list_curves(search="calderon", db="format-1.db")["curves"]] == ["user.table"]
    decisions = fragcat.review_list(all=True, db="format-1.db")["submissions"]
    assert [each["status"] for each in decisions] == ["accepted", "pending"]


def test_a_dump_of_format_1_loads():
    fragcat.catalogue_load(RELEASED / "format-1.jsonl", out="loaded.db")
    assert fragcat.show("user.one", db="loaded.db")["revision"] == 2


def test_a_model_of_the_second_release_runs_in_a_scenario():
    exposure = write("e.csv", "taxonomy,number\nMUR+CL/LWAL/HEX:2,10\n")
    result = fragcat.risk_scenario(exposure=exposure, ground_motion="PGA=0.26", fragility=RELEASED / "model-2")
    # Hazus's pre-code URML has medians of 0.13, 0.17, 0.26 and 0.37 g, and a dispersion of 0.64.
    assert result["buildings"]["no_damage"] == pytest.approx(10 * phi(math.log(0.13 / 0.26) / 0.64))
    assert result["buildings"]["complete"] == pytest.approx(10 * phi(math.log(0.26 / 0.37) / 0.64))


def test_a_lock_of_the_second_release_rebuilds_its_files():
    fragcat.model(RELEASED / "model-2" / "model.lock", out="rebuilt")
    for name in ("fragility.xml", "vulnerability.xml", "consequences.csv", "taxonomy_mapping.csv"):
        assert Path("rebuilt", name).read_bytes() == (RELEASED / "model-2" / name).read_bytes()


def arguments(verb):
    """Each argument as `name` (positional), `--name` or `[--name]` (optional)."""
    found = []
    for each in inspect.signature(VERBS[verb].load()).parameters.values():
        if each.kind is each.VAR_KEYWORD:
            found += [f"[--{name}]" for name in get_args(each.annotation)[0].__annotations__]
        else:
            name = "--" * (each.kind is each.KEYWORD_ONLY) + each.name
            found.append(name if each.default is each.empty else f"[{name}]")
    return found


@pytest.mark.parametrize("line", released_lines("verbs"), ids=lambda line: line.split(":")[0])
def test_every_released_call_still_works(line):
    verb, function, released = line.split(": ")
    assert getattr(fragcat, function) is VERBS[verb].load()
    today, then = set(arguments(verb)), set(released.split())
    assert all(each in today or f"[{each}]" in today for each in then)  # a required option may become optional
    assert all(each.startswith("[") for each in today - then)
