"""`taxonomy`, `list` and `show`."""

from typing import Annotated, Any

from fragcat.catalogue.class_meaning import class_meaning
from fragcat.catalogue.describing import CurveDetails, DamageAtIntensity, describe, summarise
from fragcat.catalogue.listing import CurveFilter, find_curves
from fragcat.catalogue.standing import with_standing
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import Result, bullets, facts, text_table
from fragcat.modelling.consensus.distance import Distance, distance
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.gathering import gather
from fragcat.schema.as_json import as_json
from fragcat.schema.curve import METHODS, Curve
from fragcat.schema.geography import find_country, place_names
from fragcat.schema.measures import parse_measures
from fragcat.schema.taxonomy import class_in_question, glossary, parse_taxonomy
from fragcat.schema.text import percent
from fragcat.select_fc.criteria import Criteria
from fragcat.select_fc.similarity import exclusion


def taxonomy(taxonomy: options.Taxonomy) -> Result:
    """Say what each code of a building class means, and which codes are not understood."""
    meaning = class_meaning(taxonomy)
    rows = as_json(meaning.tokens)
    return Result(as_json(meaning), [text_table(rows), bullets("", meaning.notes)], rows)


def _material_family(material: str) -> str:
    """The family that a code such as CR, or a word such as masonry, stands for."""
    families = sorted({code.family for code in glossary().values() if code.attribute == "material"})
    return parse_taxonomy(material).material or options.choice(material, "material", families)


def _list_text(curves: list[Curve]) -> list[str]:
    rows = [
        {
            "id": curve.id,
            "taxonomy": curve.taxonomy[:48],
            "im": str(curve.im),
            "study": curve.study.short,
            "": "blocked" if curve.blocked else "",
        }
        for curve in curves
    ]
    return [text_table(rows), f"{len(curves):,} curves"]


def list_curves(
    *,
    search: Annotated[str | None, "Words in the name, class, citation or notes."] = None,
    collection: Annotated[str | None, "Only this collection."] = None,
    material: Annotated[str | None, "Only this material, such as masonry or CR."] = None,
    taxonomy: Annotated[str | None, "Only curves with this class's material and height class."] = None,
    country: Annotated[str | None, "Only curves whose study names this country."] = None,
    im: Annotated[options.Names | None, "Only curves in these measures."] = None,
    method: Annotated[str | None, f"Only this method: {', '.join(METHODS)}."] = None,
    flagged: Annotated[bool, "Only curves with a quality flag."] = False,
    forms: Annotated[bool, "Also list each curve's forms in other measures."] = False,
    commercial: options.Commercial = False,
    db: options.Db = None,
) -> Result:
    """List the curves that meet all of the given filters."""
    family = _material_family(material) if material else None
    building = class_in_question(taxonomy) if taxonomy else None
    wanted = CurveFilter(
        search=search,
        collection=collection,
        material=family,
        country_code=find_country(country).code if country else None,
        measures=parse_measures(im) if im else None,
        method=options.choice(method, "method", METHODS) if method else None,
        flagged=flagged,
        forms=forms,
        commercial=commercial,
    )
    curves = find_curves(Catalogue.open(db), wanted)
    if building:
        curves = [curve for curve in curves if not exclusion(building, curve.building)]
    rows = [as_json(summarise(curve)) for curve in curves]
    return Result({"curves": rows}, _list_text(curves), rows)


def states_text(curve: Curve) -> str:
    unit = f" [{curve.im.unit}]" if curve.im.unit else ""
    rows = []
    for state in curve.limit_states:
        dispersion = state.dispersion if state.lognormal else f"table of {len(state.levels)} points"
        rows.append({"limit state": state.name, f"median{unit}": state.midpoint, "dispersion": dispersion})
    return text_table(rows)


def curve_chart(curve: Curve, end: float | None = None) -> dict[str, Any]:
    from fragcat.reports import charts

    return charts.curve_chart(curve, end)


def _at_text(curve: Curve, at: list[DamageAtIntensity]) -> list[str]:
    if not at:
        return []

    def row(im: float, chances: dict[str, float]) -> dict[str, object]:
        cells = {name: percent(chance).rjust(7) for name, chance in chances.items()}
        return {curve.im.title: im, **cells}

    reached = [row(point.im, dict(zip(curve.state_names, point.exceedance, strict=True))) for point in at]
    shares = [row(point.im, point.shares) for point in at]
    outside = ", ".join(f"{point.im:g}" for point in at if not point.in_range)
    return [
        f"Chance of reaching each limit state\n{text_table(reached)}",
        f"Share of buildings in each damage state\n{text_table(shares)}",
        f"Outside the range that the source states: {outside}." if outside else "",
    ]


def _curve_text(curve: Curve, details: CurveDetails, away: Distance) -> list[str]:
    stated = f"{curve.im_min or 0:g} to {curve.im_max:g}" if curve.im_max else ""
    about = {
        "Curve": f"{curve.id}, revision {curve.revision} of {len(details.revisions)}",
        "Name": curve.name,
        "Class": f"{curve.taxonomy} ({details.description})" if details.description else curve.taxonomy,
        "Component": curve.component if curve.component != "building" else "",
        "Measure": curve.im.title,
        "Stated range": stated,
        "No damage below": curve.no_damage_limit,
        "Damage scale": curve.damage_scale,
        "Method": curve.method,
        "Made for": place_names(curve.applies_to),
        "Source": f"{curve.study.citation}. {curve.study.credit}",
        "Licence": curve.study.licence,
        "Distance": str(away),
        "Made from": curve.derivation.get("parents"),
        "Other measures": details.forms,
        "Same curve as": details.copies,
        "Notes": curve.notes,
    }
    labels = [{"label": name, "value": label.value, "origin": label.origin} for name, label in curve.all_labels.items()]
    flags = [f"BLOCKING: {flag.message}" if flag.blocking else flag.message for flag in curve.flags]
    return [facts(about), states_text(curve), text_table(labels), bullets("Flags", flags), *_at_text(curve, details.at)]


def show(
    curve: Annotated[str, "A curve's id, or ID@REVISION."],
    *,
    at: Annotated[options.Numbers | None, "Intensities, such as 0.1,0.2 (in g, cm/s or m), 15%g or VII,VIII."] = None,
    plot_to: options.PlotTo = None,
    db: options.Db = None,
) -> Result:
    """Show a curve's parameters, source, labels and flags, and its probabilities at any intensity."""
    catalogue = Catalogue.open(db)
    stored = with_standing(catalogue.get(curve, withdrawn=True))
    end = options.plot_end(plot_to, stored.im)
    details = describe(catalogue, stored, options.levels(at, stored.im, "at"))
    rows = [{"im": point.im, **point.shares} for point in details.at] or as_json(details.limit_states)
    away = distance(stored, Consensus(gather(catalogue), Criteria()))
    data = as_json(details) | {"from_consensus": as_json(away)}
    return Result(data, _curve_text(stored, details, away), rows, lambda: curve_chart(stored, end))
