"""A curve, a study, a comparison, and downloads."""

from collections.abc import Mapping
from dataclasses import asdict
from io import BytesIO
from urllib.parse import urlencode
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from datasette import Response

from fragcat.catalogue.bibliography import bibtex
from fragcat.catalogue.describing import details, summary
from fragcat.catalogue.exporting import export_curves
from fragcat.catalogue.reshaping import on_scale
from fragcat.catalogue.standing import with_standing
from fragcat.errors import InvalidInput, listening
from fragcat.modelling.consensus.distance import distance
from fragcat.modelling.track_record import track_record
from fragcat.reading.typed_levels import typed_levels
from fragcat.reports import charts
from fragcat.reports.comparison_chart import common_axis, comparison_chart
from fragcat.schema.curve import Curve
from fragcat.schema.geography import find_country
from fragcat.schema.licences import find_licence
from fragcat.schema.notes import Note
from fragcat.schema.probability import can_evaluate
from fragcat.schema.taxonomy import class_in_question
from fragcat.site.analyst_pages import criteria_of, menus
from fragcat.site.context import Refusal, Visit, download
from fragcat.site.fitness import Fitness
from fragcat.site.wording import for_site

MOST_COMPARED, MOST_DOWNLOADED = 10, 100
MOST_INTENSITIES = 50
COMPARISON = ("curve", "taxonomy", "country", "im", "as_of", "commercial")


def zipped(files: Mapping[str, str]) -> bytes:
    content = BytesIO()
    with ZipFile(content, "w") as archive:
        for name, text in files.items():
            entry = ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text, ZIP_DEFLATED)
    return content.getvalue()


def _named_curve(visit: Visit, name: str, withdrawn: bool = False) -> Curve:
    try:
        return with_standing(visit.site.catalogue.get(name[:300], withdrawn=withdrawn))
    except InvalidInput as problem:
        raise Refusal(404, str(problem)) from None


def _ticked(visit: Visit, most: int) -> list[Curve]:
    names = list(dict.fromkeys(visit.request.args.getlist("curve")))
    if not 1 <= len(names) <= most:
        raise InvalidInput(f"Go back and tick from 1 to {most} curves.", "curve")
    return [_named_curve(visit, name) for name in names]


def curve(visit: Visit, name: str) -> Response:
    as_json = name.endswith(".json")
    shown = _named_curve(visit, name.removesuffix(".json"), withdrawn=True)
    problem = None
    try:
        with listening() as doubts:
            intensities = typed_levels(visit.arg("at"), shown.im, "The intensity", spaces_part=not as_json)
        if len(intensities) > MOST_INTENSITIES:
            doubts.append(Note("intensities_cut", f"Only the first {MOST_INTENSITIES} intensities are shown."))
        data = details(visit.site.catalogue, shown, intensities[:MOST_INTENSITIES])
    except InvalidInput as refused:
        if as_json:
            raise
        data, problem = details(visit.site.catalogue, shown), str(refused)
    away = distance(shown, visit.site.consensus())
    data["from_consensus"] = asdict(away)
    if as_json:
        if doubts:
            data["warnings"] = doubts
        return Response.json(data, headers={"Access-Control-Allow-Origin": "*"})
    message = problem or " ".join(doubts)
    query = urlencode({"curve": f"{shown.id}@{shown.revision}"})
    values = {
        "curve": shown,
        "data": data,
        "problem": for_site(message) if message else "",
        "track_record": track_record(shown),
        "distance": away,
        "licence": find_licence(shown.study.licence),
        "query": query,
        "withdrawal": visit.site.catalogue.withdrawals().get(shown.id),
    }
    return visit.page("curve", 400 if problem else 200, chart=charts.curve_chart(shown), **values)


def study(visit: Visit, name: str) -> Response:
    curves = [curve for curve in visit.site.curves() if curve.study.id == name and not curve.form_of]
    if not curves:
        raise Refusal(404, "There is no such study.")
    shown = curves[0].study
    return visit.page(
        "study",
        study=shown,
        licence=find_licence(shown.licence),
        curves=list(map(summary, curves)),
        track_records={
            curve.building.material: track_record(curve) for curve in curves if curve.component == "building"
        },
        bibtex=bibtex([shown]),
    )


def compare(visit: Visit) -> Response:
    curves = _ticked(visit, MOST_COMPARED)
    country, problem = "", None
    fitnesses: list[Fitness | None] = [None for _ in curves]
    try:
        if visit.arg("country"):
            country = find_country(visit.arg("country")).code
        if visit.arg("taxonomy") and country:
            ranker = visit.site.ranker(criteria_of(visit.arg))
            ranking = ranker.rank(class_in_question(visit.arg("taxonomy")), find_country(country))
            fitnesses = [Fitness.of(curve, ranking) for curve in curves]
    except InvalidInput as refused:
        problem = for_site(str(refused))
    axis = common_axis(curves)
    as_published = visit.arg("axis") == "own" and bool(axis and axis.note)
    kept = [(name, value) for name in COMPARISON for value in visit.request.args.getlist(name)]
    return visit.page(
        "compare",
        400 if problem else 200,
        curves=curves,
        rows=[(curve, fitness, track_record(curve)) for curve, fitness in zip(curves, fitnesses, strict=True)],
        judged=any(fitnesses),
        undrawn=[curve for curve in curves if not can_evaluate(curve)],
        chart=comparison_chart(curves, None if as_published else axis),
        axis=axis,
        as_published=as_published,
        kept=kept,
        query=urlencode(kept),
        countries=menus()["country"],
        country=country,
        problem=problem,
    )


def export(visit: Visit) -> Response:
    curves = _ticked(visit, MOST_DOWNLOADED)
    format = visit.arg("format", "json")
    scale = visit.arg("scale")
    if len({curve.id for curve in curves}) < len(curves):
        raise InvalidInput("One file holds one revision of a curve; download them apart.", "curve")
    stem = curves[0].id if len(curves) == 1 else "fragility"
    if scale:
        curves = [on_scale(curve, scale) for curve in curves]
    written = export_curves(curves, format)
    if format == "pelicun":
        files = {f"fragility{suffix}": text for suffix, text in written.files.items()}
        if written.changes:
            files["changes.txt"] = "\n".join(written.changes) + "\n"
        return download(zipped(files), f"{stem}.zip")
    ((suffix, text),) = written.files.items()
    return download(text, stem + suffix)
