"""Browse: the catalogue in short pages, with search and facets. And the way into SQL."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import urlencode
from weakref import WeakKeyDictionary

from datasette import Response

from fragcat.errors import InvalidInput, excerpt
from fragcat.schema.curve import Curve
from fragcat.schema.geography import place_names
from fragcat.schema.text import slug
from fragcat.site.context import Site, Visit

PAGE_SIZE = 20
UNKNOWN = "unknown"
FACETS = {"country": "Country", "material": "Material", "im": "Measure", "method": "Method", "licence": "Licence"}
EXAMPLE_SQL = """select c.id, c.description, c.authors, c.year,
  p.limit_state, round(p.median, 3) as median_g, round(p.dispersion, 2) as dispersion
from curves c join parameters p on p.id = c.id
where c.taxonomy like :building_class || '%' and p.im = 'PGA'
  and p.median is not null and not c.blocked
order by c.id, p.position
limit 20"""


@dataclass(frozen=True)
class Listing:
    """A curve in the measure that its authors prefer, and `forms` of it by measure, that one included."""

    curve: Curve
    forms: Mapping[str, Curve]
    facets: Mapping[str, Sequence[str]]
    text: str  # what a search looks through


_LISTINGS: "WeakKeyDictionary[Site, tuple[list[Curve], list[Listing]]]" = WeakKeyDictionary()


def _listing(curve: Curve, forms: Mapping[str, Curve]) -> Listing:
    facets = {
        "country": curve.applies_to or [UNKNOWN],
        "material": [curve.building.material or UNKNOWN],
        "im": list(forms),
        "method": [curve.method],
        "licence": [curve.study.licence],
    }
    about_curve = (curve.id, curve.name, curve.taxonomy, curve.building.description, place_names(curve.applies_to))
    words = " ".join((*about_curve, curve.collection, curve.study.short, curve.study.title))
    return Listing(curve, forms, facets, f"{words.casefold()} {slug(words)}")  # the slug has no accents


def _listings(site: Site) -> list[Listing]:
    """Made again whenever the site has read its curves again."""
    curves = site.curves()
    source, listings = _LISTINGS.get(site, (None, []))
    if source is not curves:
        forms: dict[str, dict[str, Curve]] = {}
        for curve in sorted(curves, key=lambda curve: bool(curve.form_of)):
            forms.setdefault(curve.form_of or curve.id, {}).setdefault(str(curve.im), curve)
        listings = [_listing(curve, forms[curve.id]) for curve in curves if not curve.form_of]
        listings.sort(key=lambda listing: (listing.curve.blocked, listing.curve.id))
        _LISTINGS[site] = (curves, listings)
    return listings


def _having(listings: list[Listing], chosen: Mapping[str, str]) -> list[Listing]:
    for facet, value in chosen.items():
        listings = [listing for listing in listings if value in listing.facets[facet]]
    return listings


def _options(listings: list[Listing], facet: str, chosen: Mapping[str, str]) -> list[tuple[str, str]]:
    """A facet's values, each with the number of curves that choosing it would give."""
    others = {name: value for name, value in chosen.items() if name != facet}
    counts = Counter(value for listing in _having(listings, others) for value in listing.facets[facet])
    if facet in chosen:
        counts.setdefault(chosen[facet], 0)
    names = {value: place_names((value,)) if facet == "country" else value for value in counts}
    in_order = sorted(counts, key=lambda value: names[value].casefold())
    return [(value, f"{names[value]} ({counts[value]:,})") for value in in_order]


def _page_number(visit: Visit, pages: int) -> int:
    text = visit.arg("page", "1")
    if not (text.isascii() and text.isdigit() and len(text) < 7 and 1 <= int(text) <= pages):
        raise InvalidInput(f"There is no page {excerpt(text)}; this list has pages 1 to {pages}.", "page")
    return int(text)


def browse(visit: Visit) -> Response:
    words = visit.arg("q").casefold().split()
    searched = [listing for listing in _listings(visit.site) if all(word in listing.text for word in words)]
    chosen = {facet: visit.arg(facet) for facet in FACETS if visit.arg(facet)}
    listed = _having(searched, chosen)
    pages = max(1, math.ceil(len(listed) / PAGE_SIZE))
    page = _page_number(visit, pages)
    start = (page - 1) * PAGE_SIZE
    return visit.page(
        "browse",
        facets=[(facet, title, _options(searched, facet, chosen)) for facet, title in FACETS.items()],
        listings=listed[start : start + PAGE_SIZE],
        count=len(listed),
        page=page,
        pages=pages,
        query=urlencode({name: visit.arg(name) for name in ("q", *FACETS) if visit.arg(name)}),
    )


def sql(visit: Visit) -> Response:
    return visit.redirect(f"{visit.site.hosting.route}?" + urlencode({"sql": EXAMPLE_SQL, "building_class": "MUR"}))
