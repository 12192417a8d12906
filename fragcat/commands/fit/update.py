"""`fit update`."""

from pathlib import Path
from typing import Annotated, Any

from fragcat.catalogue.intake.saving import save_curves
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.fit.result import Unit, fit_result
from fragcat.commands.result import Result, text_table
from fragcat.commands.shared.saving import Save
from fragcat.errors import listening, within
from fragcat.evidence.updating import SHAKING_ERROR
from fragcat.evidence.updating_blend import revised_curve
from fragcat.evidence.updating_run import PRIORS, UpdateRequest, update_run
from fragcat.evidence.updating_survey import chosen_measure, read_with_pga
from fragcat.fitting.derived import derived_study
from fragcat.modelling.request import Request
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import Measure
from fragcat.schema.text import listed


def _measure_of(asked: UpdateRequest) -> Measure:
    with listening():  # the run reads the survey again, and warns then
        survey, _ = read_with_pga(asked.path, asked.im, asked.unit)
    return chosen_measure(survey, asked.measure or asked.im)


def fit_update(
    file: Annotated[options.File, "A survey: im and damage_state, and optionally count, class and damage_state_max."],
    *,
    taxonomy: options.Taxonomy,
    country: options.Country,
    combine: Annotated[str, "What to revise: consensus (recommended) or blend."] = "blend",
    only: Annotated[list[str] | str | None, "The survey's class to use. Repeat it to pool several."] = None,
    earthquake: Annotated[str | None, "Its name. Curves fitted to it stay out of the prior."] = None,
    shaking_error: Annotated[
        float, "The standard deviation of the error in ln(shaking) that the whole survey shares."
    ] = SHAKING_ERROR,
    im: Annotated[str | None, "The measure of the column im. Default: PGA."] = None,
    unit: Unit = None,
    measure: Annotated[str | None, "Which measure to use, where the survey has several. Default: its first."] = None,
    without: Annotated[options.Names | None, "Keep these curves out of the blend."] = None,
    scale: options.Scale = None,
    convert: options.Convert = None,
    stand_ins: options.StandIns = False,
    commercial: options.Commercial = False,
    as_of: options.AsOf = None,
    seed: options.Seed = 1,
    plot_to: options.PlotTo = None,
    save: Save = None,
    authors: Annotated[str | None, "With --save: who made it."] = None,
    licence: Annotated[str | None, "With --save: the survey's licence, which joins those of the prior."] = None,
    label: Annotated[list[str] | None, "With --save: a Select.FC label, as VARIABLE=VALUE. May be repeated."] = None,
    db: options.Db = None,
) -> Result:
    """Revise a class's consensus or blend with surveyed damage, by Bayes' rule, allowing for error in the shaking."""
    within(shaking_error, "shaking_error", 0, 2)
    own = derived_study(save or "", authors=authors or "", licence=licence or "", countries=country, labels=label or ())
    prior = Request(
        combine=options.choice(combine, "combine", PRIORS),
        scale=scale,
        convert=convert,
        stand_ins=stand_ins,
        commercial=commercial,
        as_of=as_of,
        seed=seed,
    )
    asked = UpdateRequest(
        path=Path(file),
        taxonomy=taxonomy,
        country=country,
        only=[only] if isinstance(only, str) else only or [],
        earthquake=earthquake,
        shaking_error=shaking_error,
        im=im,
        unit=unit,
        measure=measure,
        without=listed(without),
        prior=prior,
        seed=seed,
    )
    end = None if plot_to is None else options.plot_end(plot_to, _measure_of(asked))
    catalogue = Catalogue.open(db)
    run, revision = update_run(asked, catalogue.curves(), catalogue)
    saved = save_curves(catalogue, [revised_curve(revision, run, own, taxonomy)]) if save else []

    def chart() -> dict[str, Any]:
        from fragcat.reports.update_charts import update_chart

        return update_chart(revision, revision.prior[0].im.title, end)

    parts = {"blend": as_json(revision.members)}
    if revision.studies:
        parts["studies"] = as_json(revision.studies)
    text = [text_table(parts.get("studies", parts["blend"]))]
    result = fit_result(run.fits, run.measure, run.settings, saved, end, parts, text, run.warnings)
    return Result(result.data, [str(result)], result["limit_states"], chart)
