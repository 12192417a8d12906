"""`risk spread`."""

from pathlib import Path
from typing import Annotated, Any

from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import Result
from fragcat.commands.risk.groups import (
    RISK_ORDER,
    PortfolioOptions,
    ShakingOptions,
)
from fragcat.commands.shared.option_groups import with_groups
from fragcat.commands.shared.output_options import FolderOptions, WorkerOptions
from fragcat.commands.shared.run_output import (
    Run,
    writing,
)
from fragcat.errors import within
from fragcat.exposure.assets import count_classes, open_exposure
from fragcat.modelling.assembly import by_country
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.request import Request
from fragcat.reports import risk_charts, run_text
from fragcat.reports.rounding import counted, spanned
from fragcat.reports.run_account import RANGE, account_of_impact
from fragcat.reports.run_doubts import model_rows, on_proxies
from fragcat.risk.results import Impact
from fragcat.risk.spread import ClassSpread, Spread, Trial, alternatives, loss_spread, measures_of, priced_stakes
from fragcat.schema.as_json import as_json
from fragcat.schema.text import listed, percent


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
            "best curves": counted(count),
            "lowest": counted(spread.extremes[f"{name}_min"]),
            "highest": counted(spread.extremes[f"{name}_max"]),
        }
        if spread.blend and name in spread.blend.counts:
            blend = spread.blend.counts[name]
            row["blend"] = counted(blend.mean)
            row[f"its {RANGE}"] = spanned([counted(blend.low), counted(blend.high)]) if spread.blend.exists else "none"
        rows.append(row)
    return rows


def _shown(spread: Spread, inputs: dict[str, Any]) -> Run:
    data = as_json(spread)
    best = account_of_impact(spread.impact, spread.loss)
    blend_loss = spread.blend.loss.mean if spread.blend and spread.blend.loss else None
    blend = account_of_impact(Impact(), blend_loss, spread.blend)
    headline = {
        **run_text.loss_line(best, "loss with the best curves"),
        "lowest": spread.loss_min,
        "highest": spread.loss_max,
        "loss with the blend": blend.loss.value,
        f"its {RANGE}": run_text.loss_span(blend),
        **run_text.count_lines(best),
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
        doubts={run_text.COUNTS_TITLE: _count_rows(spread), "The model": model_rows(spread.model)},
        basis=run_text.basis_lines(best),
    )


@with_groups(RISK_ORDER)
def risk_spread(
    *,
    portfolio: PortfolioOptions,
    shaking: ShakingOptions,
    country: Annotated[str | None, "An ISO code or a name. Default: the exposure's own column."] = None,
    top: Annotated[int, "How many curves to try for each class."] = 3,
    per_study: Annotated[bool, "Try the best curve of each study, not several of one."] = False,
    study: Annotated[
        options.File | None, "A study file, as for fragcat model. Its pins and fallback play no part."
    ] = None,
    scale: options.Scale = None,
    convert: options.Convert = None,
    as_of: options.AsOf = None,
    commercial: options.Commercial = False,
    stand_ins: options.StandIns = False,
    folder: FolderOptions,
    cores: WorkerOptions,
) -> Result:
    """Run a scenario with each class's top curves, and show the range of loss and the classes that drive it."""
    within(top, "top", 2, 50)
    with writing(folder.out, "by_class", "csv,report", folder.overwrite) as files, cores.working() as pool:
        source = shaking.inputs()
        motion = source.read(Path(portfolio.exposure))
        assets = open_exposure(Path(portfolio.exposure))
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
        loss_ratios = ",".join(listed(request.consequences)) or settings.consequences.name
        stakes = priced_stakes(assets, portfolio.stakes(), settings.states, loss_ratios)
        counts = count_classes(assets)
        by_country(counts, settings.country)
        catalogue = Catalogue.open(portfolio.db)
        chooser = Chooser(catalogue.curves(), settings)
        trial = Trial(assets, motion, portfolio.max_distance, portfolio.skip_unmatched, pool, stakes)
        spread = loss_spread(alternatives(counts, chooser, top, per_study), chooser, trial.run)
        inputs = {
            "exposure": Path(portfolio.exposure),
            "ground_motion": source.named,
            "curves_per_class": top,
            "catalogue": str(catalogue.edition()),
        }
        return _shown(spread, inputs).finish(files, folder.out)
