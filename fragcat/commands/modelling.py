"""`model`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from fragcat.catalogue.collections.public import import_notice
from fragcat.catalogue.limits_of_use import limits_of_use
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.products import products_of
from fragcat.commands.result import Closing, Detail, Result, bullets, facts, text_table, wrapped
from fragcat.commands.shared.criteria_options import CriteriaOptions
from fragcat.commands.shared.in_memory import kept_folder
from fragcat.commands.shared.option_groups import with_groups
from fragcat.errors import InvalidInput
from fragcat.exposure.classes.unclassified import count_with_advice
from fragcat.files import refuse_existing
from fragcat.modelling import lock
from fragcat.modelling.assembly import build_model
from fragcat.modelling.differences import PROXY
from fragcat.modelling.matching import LEVELS
from fragcat.modelling.model import ClassSummary, Model, ModelSummary
from fragcat.modelling.request import Request, read_pins
from fragcat.modelling.settings import CONSENSUS
from fragcat.reports.model_folder import Written, write_model
from fragcat.schema.as_json import as_json
from fragcat.schema.notes import Note
from fragcat.schema.text import percent

ROWS_SHOWN, GAPS_SHOWN, PROXIES_SHOWN = 12, 6, 4
PROXY_CODES = ("consensus_extrapolated", "stand_in")


def _curves_cell(curves: list[str]) -> str:
    return curves[0] if len(curves) == 1 else f"{curves[0]} and {len(curves) - 1} more"


def _proxy_line(each: ClassSummary) -> str:
    if not each.differences:  # the consensus
        reasons = [note for note in map(Note.of, each.warnings) if note.code in PROXY_CODES]
        return f"{each.taxonomy} in {each.country} ({percent(each.share)}): {' '.join(reasons or each.warnings)}"
    differences = "; ".join(map(str, each.differences))
    return f"{each.taxonomy} in {each.country} ({percent(each.share)}) gets {_curves_cell(each.curves)}. Its {differences}."


def _class_row(each: ClassSummary) -> dict[str, Any]:
    return {
        "taxonomy": each.taxonomy,
        "buildings": percent(each.share).rjust(9),
        "match": each.match,
        "class": each.grade,
        "curve": _curves_cell(each.curves),
        "firm": each.basis if each.firmness is None else f"{each.firmness:.0%}",
    }


def _consensus_row(each: ClassSummary) -> dict[str, Any]:
    if each.studies:
        first = each.studies[0]
        source = f"{first.study} ({100 * first.weight:.0f} %) and {len(each.studies) - 1} more"
    else:
        source = f"{_curves_cell(each.curves)} alone"
    return {
        "taxonomy": each.taxonomy,
        "buildings": percent(each.share).rjust(9),
        "match": each.match,
        "rests on": source,
    }


def _why_no_curve(each: ClassSummary) -> str:
    nearest = "".join(f" {near.id} {near.reason}." for near in each.nearest[:2])
    return f"{each.taxonomy} in {each.country} ({percent(each.share)}): {each.reason}.{nearest}"


def _model_text(summary: ModelSummary, combine: str) -> list[str]:
    matches = summary.coverage_by_match
    covered = [each for each in summary.classes if each.curves]
    about = {
        "Coverage": f"{percent(summary.coverage)} of {summary.buildings:,.0f} buildings",
        "Classes": f"{len(covered):,} of {len(summary.classes):,} have a curve",
        "By match": [f"{name} {percent(matches[name])}" for name in LEVELS],
        "By class": [f"{name} {percent(share)}" for name, share in summary.coverage_by_class.items() if share],
        "Hazard needed": summary.im,
        "Licences": summary.licences,
        "Catalogue": summary.catalogue and str(summary.catalogue),
    }
    if combine == CONSENSUS:
        del about["By class"]
        published = sum(each.share for each in covered if not each.studies)
        about["Curves"] = (
            f"published ones for {percent(published)}, else the consensus" if published else "the consensus"
        )
    if summary.comparison:
        advice = "" if summary.comparison.consensus is None else ", which we recommend: --combine consensus"
        about["Compared"] = f"{summary.comparison}{advice}."
    row = _consensus_row if combine == CONSENSUS else _class_row
    table = text_table([row(each) for each in covered[:ROWS_SHOWN]])
    if len(covered) > ROWS_SHOWN:
        table += f"\n... and {len(covered) - ROWS_SHOWN:,} smaller classes"
    noted = sum(bool(each.warnings) for each in covered)
    gaps = [_why_no_curve(each) for each in summary.classes if not each.curves]
    return [
        facts(about),
        bullets("No curve", gaps, GAPS_SHOWN),
        Detail(bullets("Proxies", [_proxy_line(each) for each in covered if each.match == PROXY], PROXIES_SHOWN)),
        Detail(table),
        Detail(f"Classes with warnings of their own: {noted:,}; see the report." if noted else ""),
        Detail(bullets("Coherence", summary.coherence, 2)),
    ]


def _model_result(built: Model, written: Written, folder: Path, kept: bool) -> Result:
    text = _model_text(built.summary, built.settings.combine)
    text.append(bullets("Limits of use", limits_of_use(built.sources)))
    if written.differs:
        text.append(f"Rebuilt, but these differ from the lock: {', '.join(written.differs)}.")
    elif written.differs is not None:
        text.append("Rebuilt byte for byte.")
    if written.files and kept:
        text.append(Closing("The model is in memory: give it to a run as its fragility, or call its save(folder)."))
    elif written.files:
        text.append(Closing(f"Wrote {len(written.files)} files; start with {folder / 'report.html'}"))
    else:
        text.append("No class has a usable curve, so nothing was written.")
    data = as_json(built.summary) | as_json(written)
    result = Result(data | {"files": []} if kept else data, text, data["classes"], ok=bool(written.files))
    names = [Path(file).relative_to(folder).as_posix() for file in written.files]
    result.products = products_of(folder, names, "", {}, kept)
    return result


@with_groups()
def model(
    exposure: Annotated[
        options.File, "A list of classes, an exposure table, OpenQuake's XML, or a model.lock to rebuild."
    ],
    *,
    out: Annotated[options.File | None, "The folder to write."] = None,
    country: Annotated[str | None, "An ISO code or a name. Default: the exposure's own column."] = None,
    im: Annotated[options.Names | None, "The measures that you have hazard for. Default: PGA."] = None,
    study: Annotated[options.File | None, "A TOML file of these settings. Options hold over it."] = None,
    scale: options.Scale = None,
    combine: Annotated[str | None, "consensus (recommended), best (the default), blend, weighted or conflate."] = None,
    stand_ins: options.StandIns = False,
    convert: options.Convert = None,
    conversion_dispersion: options.AddedDispersion = None,
    consequences: Annotated[
        options.File | None, "Loss ratios: hazus, gem, dolce2006, cimellaro2010, treq or a table."
    ] = None,
    pin: Annotated[list[str] | None, "CLASS=CURVE: use this curve for this class. May be repeated."] = None,
    fallback: Annotated[str | None, "The curve for every class that has no usable one."] = None,
    worst_class: Annotated[str | None, "Leave a class without a curve rather than go below this. Default: F."] = None,
    ranking: CriteriaOptions,
    allow_blocked: Annotated[bool, "Accept a pinned or fallback curve in spite of a blocking flag."] = False,
    seed: Annotated[int | None, "The seed of the firmness test. Default: 1."] = None,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
) -> Result:
    """Choose curves for every class of an exposure, and write a model for OpenQuake and pelicun.

    The folder also gets report.html, and model.lock, from which the same files can be rebuilt.
    """
    request = replace(
        ranking.request(),
        country=country,
        im=im,
        scale=scale,
        combine=combine,
        convert=convert,
        conversion_dispersion=conversion_dispersion,
        consequences=options.text_of(consequences),
        worst_class=worst_class and worst_class.upper(),
        fallback=fallback,
        allow_blocked=allow_blocked or None,
        stand_ins=stand_ins or None,
        seed=seed,
        pins=read_pins(pin),
    )
    path, folder, catalogue = Path(exposure), kept_folder() if out is None else Path(out), Catalogue.open(db)
    refuse_existing(folder / lock.NAME, overwrite)
    if not lock.is_lock(path):
        settings = request.over(options.path_of(study)).checked()
        built, locked = build_model(catalogue, count_with_advice(path), settings), None
    elif study or request != Request():
        raise InvalidInput(f"{path} fixes all settings; to change one, start from the exposure.")
    else:
        built, locked = lock.rebuild(catalogue, path)
    written = write_model(built, folder, overwrite, locked) if built.covered else Written([], [])
    result = _model_result(built, written, folder, kept=out is None)
    notice = import_notice(row[0] for row in catalogue.sql("SELECT DISTINCT collection FROM curve WHERE current = 1"))
    if notice:
        paragraph = Detail if built.settings.combine == CONSENSUS else Closing  # the consensus needs no download
        result.add("notice", notice, paragraph(wrapped(notice)))
    return result
