"""The ranking, as a page and as data, and the page that explains it."""

from typing import Any

from datasette import Response
from markupsafe import Markup

from fragcat.catalogue.collections.public import import_notice
from fragcat.errors import InvalidInput
from fragcat.evidence.strategy_scores import shipped_scores
from fragcat.files import sheet_text
from fragcat.modelling.consensus.distance import FAR
from fragcat.modelling.matching import MEANINGS
from fragcat.modelling.selection import Judged, Selection
from fragcat.reports.strategy_chart import STRATEGY_NAMES, strategy_chart
from fragcat.schema.as_json import as_json
from fragcat.schema.notes import with_notes
from fragcat.select_fc.rubric import make_rubric
from fragcat.select_fc.scoring import Candidate
from fragcat.site.class_menus import menus
from fragcat.site.context import Site, Visit, download
from fragcat.site.question import Arguments, Question, arguments, criteria_of, query, whole
from fragcat.site.question_form import form_values, query_sent
from fragcat.site.ranking_view import ranking_values
from fragcat.site.templating import page_template
from fragcat.site.wording import for_site

__all__ = ["about", "answer", "criteria_of", "home", "menus", "ranking_data", "warm_up"]

LISTED = 10


def _top(arg: Arguments, default: int) -> int:
    asked = whole(arg, "top")
    return default if asked is None else asked


def _selection(site: Site, arg: Arguments, top: int) -> Selection:
    return Question.of(site, arg).selection(site, _top(arg, top))


def answer(site: Site, arg: Arguments, top: int) -> tuple[dict[str, Any], list[Candidate]]:
    """What `fragcat select` gives for the same question."""
    selected = _selection(site, arg, top)
    return as_json(selected), selected.shown


def _ranking(site: Site, arg: Arguments) -> str:
    """The HTML below the form."""
    top = _top(arg, LISTED)

    def work_out() -> str:
        selected = Question.of(site, arg).selection(site, top, count_usable=True)
        return page_template("home_answer").render(
            base=site.base,
            query=lambda changes=None: query(arg, changes),
            hindcast=shipped_scores(),
            read_as=selected.read_as,
            **ranking_values(selected),
        )

    if top != LISTED:  # a long list is too large to keep
        return work_out()
    return site.remembered((query(arg), criteria_of(arg).as_of), work_out)


def warm_up(site: Site) -> None:
    """Load the curves and lay the charts out before the first visitor waits for it."""
    _ranking(site, lambda name, default="": {"taxonomy": "CR", "country": "ESP"}.get(name) or default)


def home(visit: Visit) -> Response:
    site, arg = visit.site, arguments(visit)
    values: dict[str, Any] = {"problem": None, "field": None, "answer": None}
    try:
        sent = query_sent(visit)
        if sent is not None:
            return visit.redirect(f"?{sent}")
        if arg("taxonomy") or arg("country"):
            values["answer"] = Markup(_ranking(site, arg))
    except InvalidInput as problem:
        values.update(problem=for_site(str(problem)), field=problem.field)
    return visit.page(
        "home",
        400 if values["problem"] else 200,
        form=form_values(visit),
        count=sum(not curve.form_of for curve in site.curves()),
        import_notice=import_notice(site.collections()),
        **values,
    )


def _sheet_row(candidate: Judged) -> dict[str, Any]:
    record = as_json(candidate)
    record["differences"] = [str(each) for each in candidate.appraisal.differences]
    record["track_record"] = str(candidate.appraisal.track_record)
    record["from_consensus"] = str(candidate.from_consensus or "")
    record["usable_with"] = " ".join(candidate.usable_with)
    return {name: "; ".join(cell) if isinstance(cell, list) else cell for name, cell in record.items()}


def ranking_data(visit: Visit, format: str) -> Response:
    selected = _selection(visit.site, arguments(visit), LISTED)
    if format == "json":
        return Response.json(with_notes(as_json(selected)), headers={"Access-Control-Allow-Origin": "*"})
    records = [_sheet_row(candidate) for candidate in selected.candidates]
    columns = list(records[0]) if records else ["rank", "id"]
    return download(sheet_text(columns, [list(record.values()) for record in records]), "ranking.csv")


def about(visit: Visit) -> Response:
    scores = shipped_scores()
    return visit.page(
        "about",
        hindcast=scores,
        chart=strategy_chart(scores),
        names=STRATEGY_NAMES,
        meanings=MEANINGS,
        far=FAR,
        limits=make_rubric(None).limits,
    )
