"""The model and the scenario that a user would run for a past earthquake, without the studies that have seen it."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from fragcat.catalogue.store import Catalogue
from fragcat.errors import listening
from fragcat.evidence.events import Event
from fragcat.evidence.fair_consensus import fair_consensus
from fragcat.evidence.validation import fitted_in, fitted_to
from fragcat.exposure.classes.unclassified import count_with_advice
from fragcat.exposure.consequences.stakes import StakeOptions
from fragcat.files import write_folder
from fragcat.modelling import lock
from fragcat.modelling.assembly import build_model
from fragcat.modelling.model import Model
from fragcat.modelling.model_files import model_files
from fragcat.modelling.request import Request
from fragcat.reading import ledger
from fragcat.risk.results import LOSS, ScenarioResult
from fragcat.risk.runs import PortfolioInputs, ShakingInputs, run_scenario
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note
from fragcat.workers import working


@dataclass(frozen=True)
class EventRun:
    """The shares are of all the exposure's buildings."""

    predicted: dict[str, float]  # by total; one that the run cannot give is absent
    no_curve: float
    outside: float  # beyond the shaking's map, or far from all its sites
    notes: list[dict[str, object]]  # of the scenario


def fair_model(event: Event, request: Request, catalogue: Catalogue) -> Model:
    def is_fair(curve: Curve) -> bool:
        return not (fitted_to(curve, event.earthquake) if event.earthquake else fitted_in(curve, event.country))

    settings = request.checked()
    consensus = fair_consensus(catalogue, settings.criteria, event.earthquake, is_fair)
    return build_model(catalogue, count_with_advice(event.exposure), settings, consensus, is_fair)


def _scenario(event: Event, model: Model, stakes: StakeOptions) -> ScenarioResult:
    files, _ = model_files(model)
    with TemporaryDirectory() as scratch, working() as workers:
        folder = Path(scratch, "model")
        write_folder(folder, files | {lock.NAME: lock.lock_text(model, files)}, False, lock.NAME)
        inputs = PortfolioInputs(event.exposure, folder, skip_unmatched=True, stakes=stakes)
        return run_scenario(inputs, ShakingInputs(str(event.shaking)), workers)


def _totals(result: ScenarioResult) -> dict[str, float]:
    """The injured count the light injuries, as reports do, and the destroyed are those in the worst state."""
    counts = result.impact.counts()
    totals = {
        "deaths": counts.get("deaths"),
        "injured": counts.get("injured_all"),
        "displaced": counts.get("displaced"),
        "destroyed": list(result.buildings.values())[-1],
        LOSS: result.loss,
    }
    return {name: total for name, total in totals.items() if total is not None}


def run_event(event: Event, request: Request, stakes: StakeOptions, catalogue: Catalogue) -> EventRun:
    with listening() as heard, ledger.keeping({}):
        model = fair_model(event, request, catalogue)
        if not model.covered:
            return EventRun({}, 1.0, 0.0, [])
        result = _scenario(event, model, stakes)
    buildings = sum(each.buildings for each in model.classes)
    no_curve = 1 - model.coverage
    unreached = max(0.0, round(1 - no_curve - sum(result.buildings.values()) / buildings, 9))
    outside = result.outside.buildings / buildings if result.outside else unreached
    notes = [Note.of(note).record() for note in dict.fromkeys([*heard, *result.warnings])]
    return EventRun(_totals(result), no_curve, outside, notes)
