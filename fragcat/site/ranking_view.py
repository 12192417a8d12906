"""A selection, arranged for the ranking page."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from fragcat.catalogue.formats.nrml import engine_knows
from fragcat.modelling.blending import few_voices
from fragcat.modelling.consensus_answer import ConsensusAnswer, Damage, shaking_words
from fragcat.modelling.matching import MEANINGS
from fragcat.modelling.recommendation import Recommendation
from fragcat.modelling.selection import Judged, Selection
from fragcat.reports import charts
from fragcat.reports.blend_chart import state_charts
from fragcat.reports.consensus_chart import consensus_state_charts
from fragcat.schema.as_json import as_json
from fragcat.schema.licences import find_licence
from fragcat.schema.notes import CurveNote, without
from fragcat.select_fc.scoring import Candidate
from fragcat.select_fc.shortlist import block_shares
from fragcat.site.question import INTENSITY_RELATIONS, SCALES, SPECTRA
from fragcat.site.wording import for_site

DRAWN, SCORED = 5, 25


@dataclass(frozen=True)
class Offer:
    """A change to the question that makes curves usable. An empty part stays as it was asked."""

    scale: str = ""
    convert: str = ""

    @property
    def changes(self) -> dict[str, str]:
        return {name: value for name, value in (("scale", self.scale), ("convert", self.convert)) if value}

    @property
    def words(self) -> str:
        steps = []
        if self.scale:
            steps.append(f"switch to the scale “{SCALES[self.scale]}”")
        if self.convert:
            names = self.convert.split(",")
            ways = [SPECTRA.get(name) or INTENSITY_RELATIONS.get(name) or name for name in names]
            steps.append(f"convert by {' and '.join(ways)}")
        text = ", and ".join(steps)
        return text[0].upper() + text[1:]


def _offer(judged: Judged) -> Offer | None:
    """None where only a pin would do, or nothing."""
    options = dict(zip(judged.usable_with[::2], judged.usable_with[1::2], strict=True))
    if not options or "--pin" in options:
        return None
    return Offer(options.get("--scale", ""), options.get("--convert", ""))


def _row(judged: Judged, candidate: Candidate) -> dict[str, Any]:
    row = as_json(judged)
    row["notes"] = [for_site(note) for note in without("needs_hazard", row["notes"])]
    row["appraisal"] = judged.appraisal
    row["distance"] = judged.from_consensus
    row["offer"] = _offer(judged)
    row["variables"] = candidate.variables()
    row["attributes"] = candidate.attributes
    row["blocks"] = block_shares(row)
    row["description"] = candidate.curve.building.description
    return row


def _notes(recommended: Recommendation) -> tuple[list[str], dict[str, list[str]]]:
    """Those on the whole blend, and those on each of its curves. The page says itself that studies are few."""
    by_curve: dict[str, list[str]] = {member.id: [] for member in recommended.blend}
    general = []
    for note in without("few_studies", recommended.notes):
        if isinstance(note, CurveNote) and note.curve in by_curve:
            by_curve[note.curve].append(for_site(note.words[:1].upper() + note.words[1:]))
        else:
            general.append(for_site(note))
    return general, by_curve


def _blend_values(recommended: Recommendation) -> dict[str, Any]:
    members, axis = recommended.blend, recommended.axis
    general, by_curve = _notes(recommended)
    weight_by_match = dict.fromkeys(MEANINGS, 0.0)
    for member in members:
        weight_by_match[member.appraisal.match] += member.weight
    by_state: dict[str, list[Damage]] = {}
    for damage in recommended.damage:
        by_state.setdefault(damage.limit_state, []).append(damage)
    curves = axis.curves if axis else ()
    return {
        "few": few_voices(len(members)),
        "notes": general,
        "notes_by_curve": by_curve,
        "matches": {name: weight for name, weight in weight_by_match.items() if weight},
        "tested": [member for member in members if member.appraisal.track_record.earthquakes],
        "licences": [find_licence(name) for name in dict.fromkeys(member.licence for member in members)],
        "charts": state_charts(axis, [member.study for member in members])
        if axis and not recommended.consensus
        else {},
        "damage": by_state,
        "unknown_to_engine": sorted({str(curve.im) for curve in curves if not engine_knows(curve.im)}),
        "may_stand_in": any(each.may_stand_in for each in recommended.nearest),
    }


def _consensus_values(agreed: ConsensusAnswer) -> dict[str, Any]:
    return {
        "notes": [for_site(note) for note in agreed.notes],
        "charts": consensus_state_charts(agreed),
        "levels": list(dict.fromkeys(shaking_words(agreed.curve.im, each.level) for each in agreed.damage)),
        "licences": [find_licence(name) for name in agreed.licences],
        "unknown_to_engine": not engine_knows(agreed.curve.im),
    }


def ranking_values(selected: Selection) -> dict[str, Any]:
    pairs = list(zip(selected.candidates, selected.shown, strict=True))
    rows = [_row(judged, candidate) for judged, candidate in pairs]
    set_apart = [row for row in rows if not row["usable"]]
    offers = [offer for offer, _ in Counter(row["offer"] for row in set_apart if row["offer"]).most_common()]
    drawn = [candidate.curve for judged, candidate in pairs if judged.usable][:DRAWN]
    values = {
        "ranked": selected.shortlist,
        "recommended": selected.recommended,
        "blend": _blend_values(selected.recommended),
        "meanings": MEANINGS,
        "usable": [row for row in rows if row["usable"]],
        "set_apart": set_apart,
        "offers": offers,
        "drawn": len(drawn),
    }
    if selected.recommended.consensus:
        values["consensus"] = _consensus_values(selected.recommended.consensus)
    else:
        values["no_consensus"] = for_site(f"There is no consensus: {selected.recommended.consensus_reason}.")
    if drawn:
        values["together"] = charts.curves_chart(drawn)
    if rows:
        values["scores"] = charts.score_chart(rows[:SCORED], selected.shown[0].criteria.rubric.limits)
    return values
