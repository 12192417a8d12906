"""`select` and `explain`."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from numpy.typing import ArrayLike

from fragcat.catalogue.collections.public import import_notice
from fragcat.catalogue.standing import with_standing
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import Result, bullets, facts, text_table, wrapped
from fragcat.commands.selection_text import selection_text
from fragcat.commands.shared.criteria_options import CriteriaOptions
from fragcat.commands.shared.option_groups import with_groups
from fragcat.errors import within
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.class_asked import class_asked
from fragcat.modelling.consensus.distance import Distance, distance
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.gathering import gather
from fragcat.modelling.matching import MEANINGS
from fragcat.modelling.recommendation import Appraisal, Recommendation
from fragcat.modelling.selection import Selection, selection, selection_settings
from fragcat.modelling.stand_ins import materials_needed
from fragcat.schema.as_json import as_json
from fragcat.schema.geography import find_country
from fragcat.schema.probability import Floats
from fragcat.schema.taxonomy import class_in_question
from fragcat.schema.text import listed
from fragcat.select_fc.explanation import Explanation, NoCandidate, explanation
from fragcat.select_fc.rubric import BLOCKS, Rubric

ClassOrWords = Annotated[str, "A building class: GEM taxonomy, a Hazus name, or words such as 2-storey brick."]


class Selected(Result):
    """The answer of `select`."""

    recommended: Recommendation

    def curve(self, levels: ArrayLike) -> Floats:
        """The recommended curve's chance of reaching each limit state: a row per level, and a column per state."""
        return self.recommended.chances(levels)


def _score_chart(candidates: list[dict[str, Any]], rubric: Rubric, title: str) -> dict[str, Any]:
    from fragcat.reports.charts import score_chart

    return score_chart(candidates, rubric.limits, title)


def _selection_chart(answer: Selection, rubric: Rubric, title: str) -> dict[str, Any]:
    from fragcat.reports.blend_chart import blend_chart
    from fragcat.reports.charts import stacked
    from fragcat.reports.consensus_chart import consensus_chart

    agreed, axis, panels = answer.recommended.consensus, answer.recommended.axis, []
    if agreed:
        panels.append(consensus_chart(agreed, title))
    elif axis:
        panels.append(blend_chart(axis, title))
    if panels:
        title = "The Select.FC ranking"
    if answer.candidates:
        panels.append(_score_chart(as_json(answer.shortlist.candidates), rubric, title))
    return stacked(panels) if len(panels) > 1 else panels[0]


def _appraisal_text(appraisal: Appraisal, away: Distance) -> str:
    about = {
        "Match": f"{appraisal.match}: {MEANINGS[appraisal.match]}",
        "Track record": str(appraisal.track_record),
        "Distance": str(away),
    }
    differences = bullets("What differs", [str(each) for each in appraisal.differences])
    return "\n".join(filter(None, [facts(about), differences]))


def _explanation_text(explained: Explanation, problems: list[str]) -> list[str]:
    score = explained.score
    rows = [
        {
            "block": each.block,
            "variable": each.variable,
            "label": each.label or "unknown",
            "points": each.points,
            "of": each.maximum,
            "origin": each.origin,
            "evidence": each.evidence,
        }
        for each in explained.variables
    ]
    blocks = " + ".join(f"{getattr(score, block):g} {block}" for block in BLOCKS)
    result = {
        "Shared": "; ".join(score.shared) or "nothing",
        "Not shared": "; ".join(name for name, shared in explained.attributes.items() if not shared),
        "Final index": f"({blocks}) x {score.similarity:.2f} = {score.final_index:g}, class {score.grade}",
        "At best": f"{score.final_index_max:g}, if the unknown labels were the best" if score.unknown else "",
        "Rank": f"{explained.rank} of {explained.ranked}" if explained.rank else "",
    }
    return [text_table(rows), facts(result), bullets("Notes", [*score.notes, *problems])]


@with_groups("as_of top weights db")
def select(
    taxonomy: ClassOrWords,
    *,
    country: options.Country,
    im: options.Measures = "PGA",
    ranking: CriteriaOptions,
    top: Annotated[int, "How many candidates to give; 0 gives all."] = 10,
    scale: options.Scale = None,
    convert: options.Convert = None,
    stand_ins: options.StandIns = False,
    db: options.Db = None,
) -> Selected:
    """Recommend the consensus curve for a building class, and rank the published ones with the Select.FC index.

    `model --combine consensus` takes the same curve. Candidates share the material and a height class, and go from
    class A (best) to F. Unknown labels score nothing, and `up to` shows what a curve could reach if they were known.
    """
    within(top, "top", 0, 1_000_000)
    taxonomy, read_as = class_asked(taxonomy, country)
    building, place = class_in_question(taxonomy), find_country(country)
    request = replace(ranking.request(), im=im, scale=scale, convert=convert, stand_ins=stand_ins)
    settings, catalogue = selection_settings(request), Catalogue.open(db)
    if settings.criteria.overrides:
        settings.criteria.check_overrides(catalogue.ids())
    consensus = Consensus(gather(catalogue, settings.commercial), settings.criteria)
    pool = catalogue.curves(materials=materials_needed([building.material]))
    chooser = Chooser(pool, settings, test_firmness=False, consensus=consensus)
    collections = [row[0] for row in catalogue.sql("SELECT DISTINCT collection FROM curve WHERE current = 1")]
    answer = replace(selection(chooser, taxonomy, place, top, collections, listed(convert)), read_as=read_as)
    data, text = as_json(answer), [wrapped(str(read_as or "")), *selection_text(answer, place.name)]
    text.append(wrapped(import_notice(collections)))
    recommended = answer.recommended
    if answer.candidates or recommended.axis or recommended.consensus:
        chart = partial(_selection_chart, answer, settings.criteria.rubric, f"{taxonomy} in {place.name}")
        result = Selected(data, text, data["candidates"], chart)
    else:
        result = Selected(data, text, ok=bool(recommended.best))
    result.recommended = recommended
    return result


@with_groups()
def explain(
    curve: Annotated[str, "A curve's id."],
    taxonomy: ClassOrWords,
    *,
    country: options.Country,
    im: options.Measures = "PGA",
    ranking: CriteriaOptions,
    db: options.Db = None,
) -> Result:
    """Give one curve's match, track record and every point of its index, or say why it is no candidate."""
    taxonomy, read_as = class_asked(taxonomy, country)
    building, place = class_in_question(taxonomy), find_country(country)
    criteria, catalogue = ranking.criteria(im), Catalogue.open(db)
    stored = with_standing(catalogue.get(curve))
    explained = explanation(catalogue, stored, taxonomy, place, criteria)
    appraisal = Appraisal.of(stored, building)
    away = distance(stored, Consensus(gather(catalogue, criteria.commercial), criteria))
    data = as_json(explained) | as_json(appraisal) | {"from_consensus": as_json(away), "read_as": as_json(read_as)}
    title, appraised = f"{taxonomy} in {place.name}", _appraisal_text(appraisal, away)
    heading = facts(
        {"Curve": f"{stored.id}: {stored.name}", "Its class": stored.taxonomy, "For": title, "": str(read_as or "")}
    )
    if isinstance(explained, NoCandidate):
        return Result(data, [heading, wrapped(f"It is no candidate: {explained.reason}."), appraised])
    text = [heading, appraised, *_explanation_text(explained, building.problems)]
    chart = partial(_score_chart, [as_json(explained.score)], criteria.rubric, title)
    return Result(data, text, data["variables"], chart)
