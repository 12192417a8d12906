"""What a model's folder holds of the consensus, beside the engines' files."""

from fragcat.catalogue.formats import nrml
from fragcat.exposure.consequences.rate_sources import COLLAPSE_FILE, CONSENSUS_FILE
from fragcat.files import sheet_text
from fragcat.modelling.consensus.support import doubts
from fragcat.modelling.model import Model
from fragcat.schema.damage_scales import model_scale

STUDIES_FILE = "consensus_studies.csv"


def _table(model: Model) -> str:
    """Every model has it, so that a run on published curves can say how the consensus differs. Medians are of PGA, in g."""
    states = model_scale("default")
    header = ["taxonomy", "country", "id", *states, "dispersion", "collapse", "collapse_dispersion", "range_factor"]
    header.append("doubts")  # the codes of the consensus's notes on the class
    rows = []
    for each in model.classes:
        estimate = each.choice.estimate
        if estimate:
            collapse, constants = estimate.collapse(), estimate.constants
            curve = [estimate.id, *estimate.medians_g, constants.dispersion, collapse.median, collapse.dispersion]
            notes = doubts(each.choice.ranking.building, estimate.features, estimate.support)
            codes = " ".join(dict.fromkeys(note.code for note in notes))
            rows.append([each.taxonomy, each.country, *curve, constants.range_factor, codes])
    return sheet_text(header, rows)


def _studies(model: Model) -> str:
    estimates = (each.choice.estimate for each in model.covered if each.choice.is_consensus)
    by_id = {estimate.id: estimate for estimate in estimates if estimate}
    rows = ([name, each.study, each.weight, each.licence] for name in sorted(by_id) for each in by_id[name].studies)
    return sheet_text(["id", "study", "weight", "licence"], rows)


def consensus_files(model: Model) -> dict[str, str]:
    files = {CONSENSUS_FILE: _table(model)} if model.consensus else {}
    collapses = {each.choice.collapse.id: each.choice.collapse for each in model.covered if each.choice.collapse}
    if collapses:
        files[STUDIES_FILE] = _studies(model)
        files[COLLAPSE_FILE] = nrml.write([collapses[name] for name in sorted(collapses)])
    return files
