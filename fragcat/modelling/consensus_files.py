"""What a model's folder holds of the consensus, beside the engines' files."""

from fragcat.catalogue.formats import nrml
from fragcat.files import sheet_text
from fragcat.modelling.consensus.points import LEVELS
from fragcat.modelling.model import Model
from fragcat.schema.damage_scales import model_scale

CONSENSUS_FILE, COLLAPSE_FILE = "consensus.csv", "collapse.xml"


def _table(model: Model) -> str:
    """Every model has it, so that a run on published curves can say how the consensus differs. Medians are of PGA, in g."""
    states = list(model_scale("default"))[: len(LEVELS)]
    header = ["taxonomy", "country", "id", *states, "dispersion", "collapse", "collapse_dispersion", "range_factor"]
    rows = []
    for each in model.classes:
        estimate = each.choice.estimate
        if estimate:
            collapse, constants = estimate.collapse(), estimate.constants
            studies = "; ".join(f"{study.study} ({study.licence}) {study.weight:g}" for study in estimate.studies)
            curve = [estimate.id, *estimate.medians_g, constants.dispersion, collapse.median, collapse.dispersion]
            rows.append([each.taxonomy, each.country, *curve, constants.range_factor, studies])
    return sheet_text([*header, "studies"], rows)


def consensus_files(model: Model) -> dict[str, str]:
    files = {CONSENSUS_FILE: _table(model)} if model.consensus else {}
    collapses = {each.choice.collapse.id: each.choice.collapse for each in model.covered if each.choice.collapse}
    if collapses:
        files[COLLAPSE_FILE] = nrml.write([collapses[name] for name in sorted(collapses)])
    return files
