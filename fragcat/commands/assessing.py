"""`assess`: classes, the consensus and a run in one step, with the buildings ranked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.products import products_of
from fragcat.commands.ranked_text import with_first_few
from fragcat.commands.result import Result
from fragcat.commands.risk.groups import (
    RISK_ORDER,
    AnnualRetrofitOptions,
    ModelOptions,
    ShakingOptions,
    StakesOptions,
    SumOptions,
    refuse_without,
)
from fragcat.commands.risk.runs import shown_annual, shown_scenario
from fragcat.commands.shared.in_memory import kept_folder, scratch
from fragcat.commands.shared.option_groups import OptionGroup, with_groups
from fragcat.commands.shared.output_options import FolderOptions, WorkerOptions
from fragcat.commands.shared.run_output import Run, district_sums, writing
from fragcat.errors import InvalidInput, listening
from fragcat.exposure.assets import count_classes, open_exposure
from fragcat.exposure.classes.classify import classify_table
from fragcat.exposure.classes.eras import parse_eras
from fragcat.exposure.classes.unclassified import needs_classes
from fragcat.exposure.register import Register, register_of
from fragcat.files import refuse_existing
from fragcat.folders import files_in
from fragcat.modelling.assembly import build_model
from fragcat.modelling.request import Request
from fragcat.modelling.settings import CONSENSUS
from fragcat.reading import ledger
from fragcat.reading.tabular import leaving_out_sums
from fragcat.reports.model_folder import write_model
from fragcat.reports.priorities import first_few, write_ranking
from fragcat.risk.integration import LOG_LOG, RULES
from fragcat.risk.outputs import Outputs
from fragcat.risk.portfolio import Assets
from fragcat.risk.priorities.ranking import Ranking, RowSums, ranking_notes, ranking_of
from fragcat.risk.priorities.ranks import TOLD_APART
from fragcat.risk.results import LOSS, AnnualResult, ScenarioResult
from fragcat.risk.runs import PortfolioInputs, read_annual_hazard, run_annual, run_scenario
from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats

RANKED, EXPOSURE, MODEL = "buildings.csv", "exposure.csv", "model"
TABLES = {"buildings": RANKED, "assets": "assets.csv", "scheme": "exposure.scheme.csv"}
OF_A_SCENARIO = "setting mechanism vs30 sites events realizations uncertainty median_only geometric_mean"
PGA = Measure("PGA")
Watcher = Callable[[Assets, dict[str, Floats]], None]


@dataclass(frozen=True, kw_only=True)
class ClassOptions(OptionGroup):
    scheme: Annotated[options.File | None, "Your own rules for classes: an edited exposure.scheme.csv."] = None
    eras: Annotated[str | None, "The first year of each code level, as in CDL=1969,CDM=1995; or none."] = None
    surveyed: Annotated[int | None, "The year in which a column of ages was taken."] = None

    def exposure(self, buildings: Path, country: str, folder: Path) -> tuple[Path, Register, list[str]]:
        """The exposure to run, the user's rows, and what was assumed. A table that has its classes is run as it is."""
        if self == ClassOptions() and not needs_classes(buildings):
            return buildings, register_of(open_exposure(buildings)), []
        register, eras = Register(), None if self.eras is None else parse_eras(self.eras)
        with ledger.first_step({"taxonomy": "material"}):
            summary = classify_table(
                buildings,
                country,
                folder / EXPOSURE,
                options.path_of(self.scheme),
                eras,
                False,
                self.surveyed,
                register,
            )
        if not summary.classes:
            first = summary.unmatched[0]
            raise InvalidInput(
                f"No building of {buildings} has a class; in row {first.first_row}, {first.reason}. "
                "Name the column with --columns material=TITLE, or give rules of your own with --scheme.",
                "material",
                code="no_class",
            )
        return folder / EXPOSURE, register, summary.assumed


@dataclass(frozen=True, kw_only=True)
class AssessedOptions(FolderOptions):
    formats: Annotated[options.Names, "What to write beside buildings.csv: any of csv, geojson, gpkg and report."] = (
        "csv,report"
    )


class _Scenario:
    annual = False

    def __init__(self, shaking: ShakingOptions, cores: WorkerOptions) -> None:
        self.shaking, self.cores = shaking.inputs(), cores
        self.measures, self.needs_places = [PGA], True
        if not self.shaking.earthquake:
            with listening():  # a first look; the run gives the warnings
                motion = self.shaking.read()
            self.measures, self.needs_places = list(motion.fields), motion.sites is not None

    def run(self, inputs: PortfolioInputs, files: Outputs | None, watcher: Watcher) -> tuple[ScenarioResult, Run]:
        with self.cores.working() as pool:
            result = run_scenario(inputs, self.shaking, pool, files, watcher)
        return result, shown_scenario(result, inputs, self.shaking)


class _Year:
    annual = True

    def __init__(self, files: list[Path], shaking: ShakingOptions, years: float | None, rule: str) -> None:
        refuse_without(shaking, "ground_motion or --earthquake", *OF_A_SCENARIO.split())
        self.files, self.hazard = files, read_annual_hazard(files, shaking.im, years, shaking.unit, rule)
        self.needs_places = self.hazard.curves[0].sites is not None
        self.measures = [curves.measure for curves in self.hazard.curves]

    def run(self, inputs: PortfolioInputs, files: Outputs | None, watcher: Watcher) -> tuple[AnnualResult, Run]:
        result = run_annual(inputs, self.hazard, files, watcher)
        return result, shown_annual(result, inputs, self.files)


def _best_measures(measures: Sequence[Measure]) -> list[str]:
    """PGA, in which the consensus was fitted; else the other instrumental measures; else intensity."""
    instrumental = [measure for measure in measures if measure.category != "macroseismic"]
    return list(map(str, [PGA] if PGA in measures else instrumental or measures))


def _require_places(exposure: Path, buildings: Path) -> None:
    with listening(), ledger.first_look():
        sample = next(open_exposure(exposure).chunks(2))
    if "lon" not in sample or "lat" not in sample:
        raise InvalidInput(
            f"This shaking varies by place, and {buildings} has no columns lon and lat. Name them with --columns "
            "lon=TITLE,lat=TITLE, or give one intensity, as in --ground-motion PGA=0.3, or one hazard curve.",
            "lon",
            code="no_coordinates",
        )


def _write_model(exposure: Path, request: Request, db: options.Db, folder: Path) -> None:
    """With no report of its own: the run's is the one to read."""
    with ledger.first_look():  # the run reads the exposure too, and gives its warnings and the account of its columns
        with listening():
            counts = count_classes(open_exposure(exposure))
        built = build_model(Catalogue.open(db), counts, request.checked())
        if not built.covered:
            first = built.summary.classes[0]
            raise InvalidInput(f"No building has a curve; for {first.taxonomy}, {first.reason}.", code="no_curve")
        write_model(built, folder, overwrite=False, with_report=False)


def _loss_ratios(event: _Scenario | _Year, inputs: PortfolioInputs, register: Register) -> Floats:
    """Of buildings with no values: the same run, with each of them worth 1."""
    sums = RowSums(register)
    with listening():
        event.run(replace(inputs, stakes=replace(inputs.stakes, unit_values=True), retrofit=None), None, sums.add)
    return sums.ratio(LOSS, "value")


def _ranking_record(ranking: Ranking) -> dict[str, Any]:
    return {
        "life_by": ranking.life_by,
        "loss_by": ranking.loss_by,
        "told_apart": TOLD_APART,
        "rows": len(ranking.register),
        "left_out": {reason.replace(" ", "_"): count for reason, count in ranking.apart.items()},
        "share_left_out": ranking.share_apart,
    }


def _refuse_replacing(given: Sequence[options.File | None], draft: Path, out: Path) -> None:
    inputs = {Path(each).resolve() for each in given if each}
    for file in draft.rglob("*"):
        target = out / file.relative_to(draft)
        if target.resolve() in inputs:
            raise InvalidInput(f"{target} is an input, and a result would replace it; choose another folder.", "out")


@with_groups(f"country {RISK_ORDER.replace(' country ', ' ')}")
def assess(
    buildings: Annotated[options.File, "A table or GIS layer of buildings, in words or in GEM taxonomy."],
    *,
    country: options.Country,
    shaking: ShakingOptions,
    hazard: Annotated[list[str] | options.File | None, "Hazard curves or a map, for an average year."] = None,
    years: Annotated[float | None, "Of --hazard: the period for the probabilities. Default: its own, else 50."] = None,
    integration: Annotated[str | None, "Of --hazard, between its levels: log-log (the default) or openquake."] = None,
    retrofitting: AnnualRetrofitOptions,
    classes: ClassOptions,
    stakes: StakesOptions,
    commercial: options.Commercial = False,
    sums: SumOptions,
    output: AssessedOptions,
    cores: WorkerOptions,
) -> Result:
    """From a table of buildings and some shaking to damage, loss, and which buildings to look at first.

    Give one of --ground-motion, --earthquake and --hazard. The folder gets report.html; buildings.csv, worst first;
    and the exposure and the model, for the separate steps.
    """
    if sum(each not in (None, []) for each in (shaking.ground_motion, shaking.earthquake, hazard)) != 1:
        raise InvalidInput("Give the shaking by one of --ground-motion, --earthquake and --hazard.", "ground_motion")
    hazard_files = options.paths(hazard) if hazard else []
    if not hazard:
        refuse_without(retrofitting, "hazard", "horizon", "discount_rate")
        if years is not None or integration:
            raise InvalidInput("--years and --integration go with --hazard, which is not given; drop them.", "years")
    rule = options.choice(integration or LOG_LOG, "integration", RULES)
    event = _Year(hazard_files, shaking, years, rule) if hazard else _Scenario(shaking, cores)
    plan, measures = retrofitting.plan(stakes.db), _best_measures(event.measures)
    request = Request(country=country, im=measures, combine=CONSENSUS, commercial=commercial or None)
    out = kept_folder() if output.out is None else Path(output.out)
    refuse_existing(out / RANKED, output.overwrite)
    districts = district_sums(sums.boundaries, sums.district_name, out)
    with leaving_out_sums(), writing(out, "assets", output.formats, output.overwrite, districts) as files:
        assert files
        running = scratch()
        if running:
            running.labelled(files.folder, "result" if output.out is None else str(out))
        exposure, register, assumed = classes.exposure(Path(buildings), country, files.folder)
        if event.needs_places:
            _require_places(exposure, Path(buildings))
        _write_model(exposure, request, stakes.db, files.folder / MODEL)
        inputs = stakes.inputs_for(exposure, ModelOptions(fragility=files.folder / MODEL), sums.by, plan, True)
        by_row = RowSums(register)
        totals, run = event.run(inputs, files, by_row.add)
        ratios = None if totals.priced else _loss_ratios(event, inputs, register)
        ranking = ranking_of(register, by_row, totals.excluded.rows, list(totals.buildings)[-1], ratios)
        write_ranking(ranking, files.folder / RANKED)
        run.inputs["exposure"] = Path(buildings)
        run.data["ranking"] = _ranking_record(ranking)
        run.data["assumed"] = assumed
        run.data["warnings"] += ranking_notes(ranking)
        result = with_first_few(run, first_few(ranking, event.annual), files, output.out)
        names = files_in(files.folder)
        if output.out is not None:
            _refuse_replacing([buildings, classes.scheme, shaking.ground_motion, *hazard_files], files.folder, out)
    result.products = products_of(out, names, None, TABLES, keep=output.out is None)
    return result
