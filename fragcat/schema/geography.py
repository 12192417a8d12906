"""Countries and the UN M49 areas that hold them."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fragcat.errors import InvalidInput, did_you_mean, excerpt
from fragcat.schema.text import slug

WORLD = "World"


@dataclass(frozen=True)
class Country:
    code: str
    name: str
    subregion: str
    region: str
    continent: str
    alpha2: str = ""


@cache
def _spellings() -> dict[str, Country]:
    spellings = {}
    with (Path(__file__).parent / "data" / "countries.csv").open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream):
            country = Country(
                row["code"], row["name"], row["subregion"], row["region"], row["continent"], row["alpha2"]
            )
            for name in filter(None, (row["code"], row["alpha2"], row["name"], *row["aliases"].split("|"))):
                spellings[slug(name)] = country
    return spellings


@cache
def countries() -> dict[str, Country]:
    return {country.code: country for country in _spellings().values()}


@cache
def _areas() -> dict[str, str]:
    names = {
        name for country in countries().values() for name in (country.subregion, country.region, country.continent)
    }
    areas = {slug(name): name for name in (*names, WORLD)}
    areas["worldwide"] = areas["global"] = WORLD
    return areas


def country_code(text: str) -> str:
    """Empty for what names no country."""
    country = _spellings().get(slug(text))
    return country.code if country else ""


def find_country(text: str) -> Country:
    """A country by ISO code (two or three letters) or English name."""
    country = _spellings().get(slug(text))
    if country:
        return country
    hint = did_you_mean(text, (country.name for country in countries().values()))
    raise InvalidInput(f"{excerpt(text)} is no country; give an ISO code such as ESP, or a name.{hint}", "country")


def parse_places(text: str) -> tuple[str, ...]:
    """Where a study applies: country codes and area names, from a list parted by semicolons or commas."""

    def place(name: str) -> str:
        return _areas().get(slug(name)) or find_country(name).code

    if slug(text) in _spellings():
        return (place(text),)
    names = text.split() if re.fullmatch(r"[A-Z]{2,3}( +[A-Z]{2,3})+", text) else re.split("[;,|]", text)
    return tuple(sorted({place(name) for name in names if name.strip()}))


def place_names(places: tuple[str, ...]) -> str:
    return ", ".join(countries()[place].name if place in countries() else place for place in places) or "unknown"
