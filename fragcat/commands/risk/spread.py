"""`risk spread`."""

from pathlib import Path
from typing import Annotated, Any

from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import Result
from fragcat.commands.risk import runs as risk_runs
from fragcat.commands.shared.run_output import (
    Occupants,
    Out,
    Rates,
    Run,
    Scheduler,
    Value,
    WorkerCount,
    rate_sources,
    writing,
)
from fragcat.commands.shared.stake_options import stake_options
from fragcat.errors import within
from fragcat.exposure.assets import count_classes, open_exposure
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.model import by_country
from fragcat.modelling.request import Request
from fragcat.reports import risk_charts
from fragcat.reports.run_doubts import loss_range, model_rows, on_proxies
from fragcat.reports.run_impact import basis, count_headline, money_title, rounded, shown_loss
from fragcat.risk.portfolio import MAX_DISTANCE_KM
from fragcat.risk.spread import ClassSpread, Spread, Trial, alternatives, loss_spread, measures_of, priced_stakes
from fragcat.schema.as_json import as_json
from fragcat.schema.text import listed, percent
from fragcat.workers import working


def _in_full(each: ClassSpread) -> dict[str, Any]:
    row: dict[str, Any] = as_json(each)
    row["alternatives"] = " ".join(option.id for option in each.alternatives)
    row["their_matches"] = " ".join(option.match for option in each.alternatives)
    for name, loss in (row.pop("blend") or {}).items():
        row[f"blend_{name}"] = loss
    return row


def _count_rows(spread: Spread) -> list[dict[str, Any]]:
    rows = []
    for name, count in spread.impact.counts().items():
        row = {
            "": name.replace("_", " "),
            "best curves": rounded(count),
            "lowest": rounded(spread.extremes[f"{name}_min"]),
            "highest": rounded(spread.extremes[f"{name}_max"]),
        }
        if spread.blend and name in spread.blend.counts:
            blend = spread.blend.counts[name]
            row["blend"] = rounded(blend.mean)
            row["its 90 % range"] = f"{rounded(blend.low)} to {rounded(blend.high)}" if spread.blend.exists else "none"
        rows.append(row)
    return rows


def _shown(spread: Spread, inputs: dict[str, Any]) -> Run:
    data = as_json(spread)
    headline = {
        money_title("loss with the best curves", spread.impact): shown_loss(spread.loss, spread.impact),
        "lowest": spread.loss_min,
        "highest": spread.loss_max,
        "loss with the blend": spread.blend.loss.mean if spread.blend and spread.blend.loss else None,
        "its 90 % range": loss_range(spread.blend),
        **count_headline(spread.impact),
        "buildings on proxies": on_proxies(spread.model),
    }
    in_brief = [
        {
            "taxonomy": each.taxonomy,
            "class": each.grade,
            "match": each.match,
            "loss": each.loss,
            "loss_min": each.loss_min,
            "loss_max": each.loss_max,
            "of the range": percent(each.share_of_range).rjust(7),
            "blend": each.blend.mean if each.blend else None,
        }
        for each in spread.classes
    ]
    return Run(
        title="What the choice of curves does to the loss",
        data=data,
        headline=headline,
        shown=[in_brief],
        tables={"by_class": [_in_full(each) for each in spread.classes]},
        charts=lambda: [risk_charts.spread_chart(data["classes"])],
        inputs=inputs,
        doubts={risk_runs.COUNTS: _count_rows(spread), "The model": model_rows(spread.model)},
        basis=basis(spread.impact),
    )


def risk_spread(
    *,
    exposure: risk_runs.Exposure,
    ground_motion: risk_runs.Motion,
    country: Annotated[str | None, "An ISO code or a name. Default: the exposure's own column."] = None,
    sites: risk_runs.SitesFile = None,
    top: Annotated[int, "How many curves to try for each class."] = 3,
    per_study: Annotated[bool, "Try the best curve of each study, not several of one."] = False,
    study: Annotated[
        options.File | None, "A study file, as for fragcat model. Its pins and fallback play no part."
    ] = None,
    scale: options.Scale = None,
    convert: options.Convert = None,
    consequences: Rates = None,
    value: Value = None,
    occupants: Occupants = None,
    as_of: options.AsOf = None,
    commercial: options.Commercial = False,
    stand_ins: options.StandIns = False,
    im: risk_runs.Unnamed = None,
    unit: risk_runs.Unit = None,
    events: risk_runs.EventsFile = None,
    realizations: risk_runs.RealizationsFile = None,
    uncertainty: risk_runs.UncertaintyFile = None,
    median_only: risk_runs.MedianOnly = False,
    max_distance: risk_runs.MaxDistance = MAX_DISTANCE_KM,
    skip_unmatched: risk_runs.Skip = False,
    out: Out = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
) -> Result:
    """Run a scenario with each class's top curves, and show the range of loss and the classes that drive it."""
    within(top, "top", 2, 50)
    with writing(out, "by_class", "csv,report", overwrite) as files, working(workers, scheduler) as pool:
        shaking = risk_runs.shaking_inputs(
            ground_motion, sites, im, unit, events, realizations, uncertainty, median_only
        )
        motion = shaking.read()
        assets = open_exposure(Path(exposure))
        request = Request(
            country=country,
            im=measures_of(motion),
            scale=scale,
            convert=convert,
            as_of=as_of,
            commercial=commercial or None,
            stand_ins=stand_ins or None,
        )
        request = request.over(options.path_of(study))
        settings = request.checked()
        at_stake = stake_options(rate_sources(consequences), value, occupants, db)
        loss_ratios = ",".join(listed(request.consequences)) or settings.consequences.name
        stakes = priced_stakes(assets, at_stake, settings.states, loss_ratios)
        counts = count_classes(assets)
        by_country(counts, settings.country)
        chooser = Chooser(Catalogue.open(db).curves(), settings)
        trial = Trial(assets, motion, max_distance, skip_unmatched, pool, stakes)
        spread = loss_spread(alternatives(counts, chooser, top, per_study), chooser, trial.run)
        inputs = {
            "exposure": Path(exposure),
            "ground_motion": Path(ground_motion),
            "curves_per_class": top,
        }
        return _shown(spread, inputs).finish(files, out)
