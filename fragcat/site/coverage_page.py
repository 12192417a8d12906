"""The coverage of a country: how well the catalogue serves its common building classes."""

from dataclasses import dataclass
from urllib.parse import urlencode

from datasette import Response

from fragcat.errors import InvalidInput, excerpt
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.common_classes import COMMON, STOREYS, common_class
from fragcat.modelling.consensus.support import Support
from fragcat.modelling.matching import MEANINGS
from fragcat.schema.geography import Country, find_country
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.site.analyst_pages import criteria_of, menus
from fragcat.site.context import Visit
from fragcat.site.fitness import Fitness

HAZARDS = ("PGA", "PGA,SA(0.3),SA(1.0)", "PGA,SA(0.3),SA(0.6),SA(1.0)", "PGV", "MMI", "EMS98")


@dataclass(frozen=True)
class Cell:
    link: str  # the query of its ranking
    words: str
    fitness: Fitness | None = None
    support: Support | None = None  # of the consensus


def _cell(chooser: Chooser, taxonomy: str, country: Country, question: dict[str, str]) -> Cell:
    choice = chooser.choose(parse_taxonomy(taxonomy), country, {})
    link = urlencode({"taxonomy": taxonomy, "country": country.code, **question})
    estimate = choice.estimate
    support = estimate.support if estimate and chooser.entering.curve(estimate) else None
    if not choice.best:
        return Cell(link, f"No published curve: {choice.reason}", support=support)
    fitness = Fitness.of(choice.best, choice.ranking)
    words = f"{choice.best.name} ({choice.best.study.short}). {fitness.match.words}"
    return Cell(link, words.strip(), fitness, support)


def coverage(visit: Visit) -> Response:
    design, designs = visit.arg("design", "CDL"), dict(menus()["design"])
    if design not in designs:
        raise InvalidInput(f"design is {excerpt(design)}; choose {', '.join(designs)}.", "design")
    question = {name: visit.arg(name) for name in ("as_of", "commercial") if visit.arg(name)}
    question["im"] = visit.arg("im", "PGA")
    country = find_country(visit.arg("country")) if visit.arg("country") else None
    rows = []
    if country:
        chooser = visit.site.chooser(criteria_of(visit.arg))
        for kind in COMMON:
            cells = [_cell(chooser, common_class(kind, design, storeys), country, question) for storeys in STOREYS]
            rows.append({"words": parse_taxonomy(kind).description, "cells": cells})
    hazards = dict.fromkeys((*HAZARDS, question["im"]))
    return visit.page(
        "coverage",
        menus=menus(),
        country=country.code if country else "",
        design=design,
        measures=[(hazard, hazard.replace(",", ", ")) for hazard in hazards],
        meanings=MEANINGS,
        rows=rows,
        storeys=STOREYS,
    )
