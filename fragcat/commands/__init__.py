"""The verbs. Each is one function, which is both the Python API and, through `cli`, a command."""

from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Any, NamedTuple

from fragcat.errors import recording

# The verbs that take `columns`. `select` and `conflate` read a table when they convert by the user's spectrum.
TABLE_GROUPS = ("fit_", "risk_", "urban_")
TABLE_READERS = ("assess", "select", "import_curves", "classify", "model", "conflate", "validate", "hindcast", "submit")
KEPT_IN_MEMORY = ("assess", "classify", "model")  # by Python, where `out` is left out; the shell has to give it

_loaded: dict[Callable[..., Any], Callable[..., Any]] = {}  # the same function each time, in any thread


def _with_notes(function: Callable[..., Any]) -> Callable[..., Any]:
    """Paths may be DataFrames or earlier results, and what is warned of along the way joins the result's notes."""
    from fragcat.commands.shared.in_memory import call

    @wraps(function)
    def verb(*arguments: Any, **options: Any) -> Any:
        with recording() as heard:
            result = call(function, arguments, options)
        result.add_notes(heard)
        return result

    verb.__module__ = "fragcat"  # where pickle finds this very function
    return verb


class Verb(NamedTuple):
    module: str
    function: str
    summary: str
    plots: bool = False
    endless: bool = False  # it runs until it is stopped, so its warnings cannot wait for an answer

    def load(self) -> Callable[..., Any]:
        """Modules load on demand: most commands need only a few of the heavy libraries."""
        function = getattr(import_module(f"fragcat.commands.{self.module}"), self.function)
        if self.reads_tables:
            from fragcat.commands.shared.column_option import with_columns

            function = with_columns(function)
        return _loaded.get(function) or _loaded.setdefault(function, _with_notes(function))

    @property
    def reads_tables(self) -> bool:
        return self.function in TABLE_READERS or (
            self.function.startswith(TABLE_GROUPS) and self.function != "fit_index"
        )


GROUPS = {
    "fit": "Make new curves.",
    "risk": "Put curves to use: damage and loss.",
    "urban": "Assess whole towns.",
    "review": "Decide on submitted curves.",
    "catalogue": "Look after the catalogue file.",
}
VERBS = {
    "assess": Verb(
        "assessing", "assess", "From buildings and shaking to losses, and which buildings first.", plots=True
    ),
    "select": Verb("ranking", "select", "Recommend a curve for a building class, and rank the rest.", plots=True),
    "explain": Verb("ranking", "explain", "Account for every point of one curve's score.", plots=True),
    "consensus": Verb("surface", "consensus", "Describe the consensus and the studies behind it.", plots=True),
    "taxonomy": Verb("browsing", "taxonomy", "Explain a building class in words."),
    "list": Verb("browsing", "list_curves", "List and search the catalogue."),
    "show": Verb("browsing", "show", "Show a curve, and its probabilities at any intensity.", plots=True),
    "import": Verb("import_export", "import_curves", "Add curves from a file, a folder or a public collection."),
    "export": Verb("import_export", "export", "Write curves for OpenQuake or pelicun, or as CSV or JSON."),
    "classify": Verb("classifying", "classify", "Turn a table of buildings in words into an exposure with classes."),
    "model": Verb("modelling", "model", "Choose curves for a whole exposure, and write a model and its report."),
    "conflate": Verb("conflating", "conflate", "Merge curves of different studies into one.", plots=True),
    "fit surface": Verb("fit.surfaces", "fit_surface", "A response surface and Monte Carlo.", plots=True),
    "fit resisto": Verb("fit.surfaces", "fit_resisto", "Surveyed masonry buildings, by RE.SIS.TO.", plots=True),
    "fit stripes": Verb("fit.data", "fit_stripes", "Multiple-stripe analyses.", plots=True),
    "fit ida": Verb("fit.data", "fit_ida", "Incremental dynamic analyses.", plots=True),
    "fit cloud": Verb("fit.data", "fit_cloud", "A cloud of unscaled analyses.", plots=True),
    "fit observed": Verb("fit.data", "fit_observed", "Damage surveyed after an earthquake.", plots=True),
    "fit update": Verb("fit.update", "fit_update", "A blend, revised with your own survey.", plots=True),
    "fit capacity": Verb("fit.rules", "fit_capacity", "A capacity curve, by Risk-UE level 2.", plots=True),
    "fit index": Verb("fit.rules", "fit_index", "A vulnerability index, by the macroseismic method.", plots=True),
    "fit frames": Verb("fit.frames", "fit_frames", "Concrete frames, by dynamic analysis in OpenSees.", plots=True),
    "fit wall": Verb("fit.wall", "fit_wall", "A masonry parapet on a building.", plots=True),
    "risk scenario": Verb("risk.runs", "risk_scenario", "Damage and loss from ground-motion fields.", plots=True),
    "risk annual": Verb("risk.runs", "risk_annual", "Annual rates and loss from hazard curves or maps.", plots=True),
    "risk spread": Verb("risk.spread", "risk_spread", "How much the loss depends on the curves chosen.", plots=True),
    "risk job": Verb("risk.job", "risk_job", "Write a scenario as a job for OpenQuake."),
    "validate": Verb("validating", "validate", "Score curves against observed damage.", plots=True),
    "hindcast": Verb("hindcasting", "hindcast", "Score ways of choosing curves over many surveys.", plots=True),
    "urban cadastre": Verb("urban.cadastre", "urban_cadastre", "From a cadastre to repair costs.", plots=True),
    "urban vimp": Verb("urban.vimp", "urban_vimp", "The probabilistic vulnerability index method.", plots=True),
    "urban survival": Verb("urban.survival", "urban_survival", "The chance that a town keeps working.", plots=True),
    "serve": Verb("serving", "serve", "Start the web site on this machine.", endless=True),
    "submit": Verb("review.contributing", "submit", "Offer curves for a curator to review.", plots=True),
    "review list": Verb("review.contributing", "review_list", "List the submissions that wait."),
    "review show": Verb("review.contributing", "review_show", "Show one submission.", plots=True),
    "review correct": Verb("review.curating", "review_correct", "Correct a submission before accepting it."),
    "review accept": Verb("review.contributing", "review_accept", "Add a submission to the catalogue."),
    "review reject": Verb("review.contributing", "review_reject", "Turn a submission down."),
    "review withdraw": Verb("review.curating", "review_withdraw", "Take a curve out of use, with a reason."),
    "review restore": Verb("review.curating", "review_restore", "Put a withdrawn curve back."),
    "review curator": Verb("review.contributing", "review_curator", "Let somebody log in to review on the site."),
    "catalogue check": Verb(
        "catalogue.file", "catalogue_check", "Say where the catalogue is, what it holds, and whether it is sound."
    ),
    "catalogue backup": Verb(
        "catalogue.file", "catalogue_backup", "Copy the catalogue and its submissions, even while in use."
    ),
    "catalogue publish": Verb(
        "catalogue.file", "catalogue_publish", "Make a copy to publish, without what may not be published."
    ),
    "catalogue diff": Verb("catalogue.diff", "catalogue_diff", "List what changed between two catalogues."),
    "catalogue dump": Verb("catalogue.file", "catalogue_dump", "Write the whole catalogue as text."),
    "catalogue load": Verb("catalogue.file", "catalogue_load", "Make a new catalogue from a dump."),
}
