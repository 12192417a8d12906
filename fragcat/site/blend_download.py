"""The consensus or the blend of one building class, as a zip for OpenQuake."""

from datasette import Response

from fragcat.errors import InvalidInput, excerpt
from fragcat.files import inert
from fragcat.modelling.choosing import Choice
from fragcat.modelling.consensus_answer import consensus_answer
from fragcat.modelling.model import Model, ModelClass
from fragcat.modelling.model_files import model_files
from fragcat.modelling.selection import NO_EVIDENCE
from fragcat.schema.edition import Edition
from fragcat.schema.taxonomy import class_in_question
from fragcat.schema.text import printable
from fragcat.site.context import Visit, download
from fragcat.site.curve_pages import zipped
from fragcat.site.question import Question, arguments
from fragcat.site.wording import for_site
from fragcat.version import __version__

FILES = ("fragility.xml", "taxonomy_mapping.csv", "references.bib")
HOW_TO_USE = """Add these lines to the job.ini of a damage calculation:

    structural_fragility_file = fragility.xml
    taxonomy_mapping_csv = taxonomy_mapping.csv

The first column of taxonomy_mapping.csv must spell the building class as your exposure does.
The engine gives the expected damage, and not the range. Cite the studies in references.bib."""


def _sources(only: ModelClass) -> tuple[list[str], list[str]]:
    """The lines on what the curves come from, and the first notes."""
    choice, agreed = only.choice, consensus_answer(only.choice)
    if agreed:
        studies = [f"- {each.study}, weight {each.weight:.3f}, licence {each.licence}" for each in agreed.studies]
        terms = f"Every study in references.bib bears on it, so all these licences hold: {', '.join(agreed.licences)}."
        return ["The weightiest studies", *studies, terms], agreed.notes
    members = [
        f"- {curve.id}, weight {weight:.3f}, licence {source.study.licence}: {source.study.citation}"
        for source, (curve, weight) in zip(choice.sources, choice.branches, strict=True)
    ]
    match = [f"The worst match among the curves is {only.summary.match}.", *map(str, only.summary.differences)]
    return ["Curves, each under the licence of its source", *members], match


def _read_me(model: Model, changes: list[str], name: str, edition: Edition) -> str:
    only, settings = model.classes[0], model.settings
    measures = ", ".join(sorted({str(curve.im) for curve in model.curves}))
    sources, first_notes = _sources(only)
    engine_changes = [change for change in changes if not change.startswith("pelicun")]
    notes = [f"- {for_site(note)}" for note in dict.fromkeys([*first_notes, *only.summary.warnings, *engine_changes])]
    lines = [
        f"The {name} for {only.taxonomy} in {only.country}, by fragcat {__version__}, as of {settings.as_of}.",
        f"Catalogue: {edition}.",
        f"Its limit states are {', '.join(settings.states)}, and it needs hazard in {measures}.",
        "",
        HOW_TO_USE,
        "",
        *sources,
        "",
        "Notes",
        *notes,
    ]
    return printable("\n".join(lines)) + "\n"


def _zip(question: Question, choice: Choice, name: str, edition: Edition) -> Response:
    """The same files as a model of this one class."""
    if inert(question.taxonomy) != question.taxonomy:  # the mapping must hold it exactly
        raise InvalidInput(
            f"A spreadsheet would take {excerpt(question.taxonomy)} for a formula; start the class with its material."
        )
    if not choice.branches:
        raise InvalidInput(f"There is no {name} to download, since {choice.reason}.")
    only = ModelClass(question.country.code, question.taxonomy, buildings=1, share=1, choice=choice)
    model = Model(
        question.chooser.settings, [only], pool=choice.sources, named={}, consensus=question.chooser.consensus
    )
    written, changes = model_files(model)
    files = {name: written[name] for name in FILES}
    files["README.txt"] = _read_me(model, changes, name, edition)
    return download(zipped(files), f"{name}.zip")


def blend_zip(visit: Visit) -> Response:
    question = Question.of(visit.site, arguments(visit))
    choice = question.chooser.choose(class_in_question(question.taxonomy), question.country, {})
    return _zip(question, choice, "blend", visit.site.catalogue.edition())


def consensus_zip(visit: Visit) -> Response:
    question = Question.of(visit.site, arguments(visit))
    choice = question.chooser.agreed(class_in_question(question.taxonomy), question.country)
    if not choice:
        raise InvalidInput(f"There is no consensus to download, since {NO_EVIDENCE}.")
    return _zip(question, choice, "consensus", visit.site.catalogue.edition())
