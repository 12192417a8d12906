"""A verb takes its shared options as groups, and its callers see plain ones."""

import inspect
from dataclasses import dataclass

import pytest
from support import RELEASED
from test_released import arguments

import fragcat
from fragcat.commands.shared.option_groups import OptionGroup, with_groups


@dataclass(frozen=True, kw_only=True)
class Place(OptionGroup):
    lon: float
    depth: float = 10.0
    added_later: bool = False


@with_groups("depth size")
def verb(name, *, size: int = 1, place: Place):
    return name, size, place


def test_a_groups_fields_are_options_in_the_order_given():
    assert list(inspect.signature(verb).parameters) == ["name", "lon", "depth", "added_later", "size"]
    assert verb("a", lon=2, added_later=True) == ("a", 1, Place(lon=2, added_later=True))


@pytest.mark.parametrize(("options", "named"), [({}, "lon"), ({"lon": 1, "place": Place(lon=1)}, "place")])
def test_a_wrong_call_names_the_verb_and_the_option(options, named):
    with pytest.raises(TypeError, match=rf"verb\(\).*'{named}'"):
        verb("a", **options)


def test_released_options_keep_their_order():
    for line in (RELEASED / "verbs-2.txt").read_text().splitlines():
        name, _, released = line.split(": ")
        today = arguments(name)
        then = [each for each in released.split() if f"[{each}]" not in today]  # help lists an optional one later
        assert [each for each in today if each in then] == then, name


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match="skip_unmached"):
        fragcat.risk_scenario(exposure="e.csv", ground_motion="PGA=1", fragility="f.xml", skip_unmached=True)
