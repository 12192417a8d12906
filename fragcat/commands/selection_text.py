"""What `select` prints: the recommendation, then the ranking."""

import shlex
from collections import defaultdict
from collections.abc import Sequence

from fragcat.commands.result import bullets, facts, text_table, wrapped
from fragcat.modelling.blending import FEW_VOICES
from fragcat.modelling.differences import UNCERTAIN, Difference
from fragcat.modelling.matching import MEANINGS
from fragcat.modelling.recommendation import Appraisal, Damage, Recommendation
from fragcat.modelling.selection import Judged, Selection
from fragcat.schema.measures import parse_measure
from fragcat.schema.notes import CurveNote, without
from fragcat.schema.text import percent
from fragcat.select_fc.shortlist import Shortlist

TRACK_RECORD = "Error and bias are in shares of buildings, against surveys; a negative bias is too little damage."


def _match_words(appraisal: Appraisal) -> str:
    differences = "; ".join(map(str, appraisal.differences))
    if not differences:
        return f"{appraisal.match}: {MEANINGS[appraisal.match]}"
    return f"{appraisal.match}: {differences}"


def _briefly(differences: Sequence[Difference]) -> str:
    """The attributes that differ, each with a sign for a stronger or a weaker curve."""
    signs = {"stronger": "+", "weaker": "-", UNCERTAIN: "?"}
    return ", ".join(f"{each.attribute}{signs[each.effect]}" for each in differences)


def _share(damage: Damage) -> str:
    if damage.low is None or damage.high is None:
        return percent(damage.mean)
    return f"{percent(damage.mean)} ({percent(damage.low).removesuffix(' %')} to {percent(damage.high)})"


def _damage_text(recommended: Recommendation) -> str:
    if not (recommended.damage and recommended.im):
        return ""
    levels = list(dict.fromkeys(each.level for each in recommended.damage))
    shown = levels[::2]
    measure = parse_measure(recommended.im)
    unit = "" if measure.category == "macroseismic" else measure.unit
    rows: dict[str, dict[str, str]] = {}
    for each in recommended.damage:
        if each.level in shown:
            row = rows.setdefault(each.limit_state, {"reaching": each.limit_state.replace("_", " ")})
            row[f"at {measure} {each.level:g} {unit}".strip()] = _share(each)
    title = "Share of buildings, by the blend (with its 90 % range)"
    if len(recommended.blend) == 1:
        title = "Share of buildings, by this curve"
    return f"{title}\n{text_table(list(rows.values()))}"


def _blend_text(recommended: Recommendation) -> str:
    if len(recommended.blend) == 1:
        return ""
    rows = [
        {
            "weight": f"{member.weight:.2f}",
            "curve": member.id,
            "class": member.grade,
            "match": member.appraisal.match,
            "track record": str(member.appraisal.track_record),
        }
        for member in recommended.blend
    ]
    return f"Recommended: the blend of {len(rows)} independent studies (model --combine blend)\n{text_table(rows)}"


def _nothing_text(recommended: Recommendation) -> list[str]:
    heading = f"No curve can be recommended: {recommended.reason}."
    nearest = [f"{each.id} {each.reason}" for each in recommended.nearest]
    lines = [bullets(f"{heading} The nearest:", nearest) or heading]
    if any(each.may_stand_in for each in recommended.nearest):
        lines.append("Add --stand-ins to use curves of that other material, as a proxy.")
    return ["\n".join(lines)]


def _grouped_notes(recommended: Recommendation) -> list[str]:
    """The notes on the whole blend, then one for each curve that has any."""
    ids = {member.id for member in recommended.blend}
    general, by_curve = [], defaultdict(list)
    for note in recommended.notes:
        if isinstance(note, CurveNote) and note.curve in ids:
            by_curve[note.curve].append(note.words.removesuffix("."))
        else:
            general.append(note)
    return general + [f"{curve}: {'; '.join(words)}." for curve, words in by_curve.items()]


def _recommendation_text(answer: Selection) -> list[str]:
    recommended = answer.recommended
    if not recommended.blend:
        return _nothing_text(recommended)
    best = recommended.blend[0]
    grade = f"class {best.grade}" if best.grade else "a stand-in"
    about = {
        "Best single curve": f"{best.id} ({grade}), for {best.taxonomy}",
        "Its study": f"{best.study} ({best.licence})",
        "Its match": _match_words(best.appraisal),
        "Its track record": str(best.appraisal.track_record),
    }
    notes = _grouped_notes(recommended)
    if any(member.appraisal.track_record.earthquakes for member in recommended.blend):
        notes.append(TRACK_RECORD)
    if len(recommended.blend) < FEW_VOICES and answer.not_imported:
        notes.append(f"More studies may match once you import {', '.join(answer.not_imported)}.")
    return [facts(about), _blend_text(recommended), _damage_text(recommended), bullets("", notes)]


def _table(title: str, candidates: Sequence[Judged]) -> str:
    rows = [
        {
            "#": each.placed.rank,
            "class": each.placed.score.grade,
            "index": each.placed.score.final_index,
            "up to": each.placed.score.final_index_max if each.placed.score.unknown else "",
            "curve": each.placed.score.id,
            "im": each.placed.score.im,
            "match": each.appraisal.match,
            "differs in": _briefly(each.appraisal.differences),
        }
        for each in candidates
    ]
    if not rows:
        return ""
    return f"{title}\n" + text_table(rows, [name for name in rows[0] if any(row[name] != "" for row in rows)])


def _by_rank(ranks_by_text: dict[str, list[int]]) -> list[str]:
    return [f"#{', '.join(map(str, ranks))}: {text}" for text, ranks in ranks_by_text.items()]


def _set_apart_text(candidates: Sequence[Judged]) -> str:
    reasons = defaultdict(list)
    for each in candidates:
        remedy = f"usable with {shlex.join(each.usable_with)}" if each.usable_with else "no option brings it in"
        reasons[f"{each.why_not_usable}; {remedy}"].append(each.placed.rank)
    table = _table("Set apart, since a model would not take them", candidates)
    return "\n".join(filter(None, [table, bullets("", _by_rank(reasons))]))


def _legend(ranked: Shortlist, curve: str) -> str:
    why = f'fragcat explain {curve} "{ranked.taxonomy}" --country {ranked.country}'
    if ranked.im != ["PGA"]:
        why += f' --im "{",".join(ranked.im)}"'
    counted = f"{len(ranked.candidates)} of {ranked.total} candidates as of {ranked.as_of}."
    return f"{counted} A is best, F worst. A difference makes the curve stronger +, weaker - or either ?\nWhy: {why}"


def _ranking_text(answer: Selection) -> list[str]:
    ranked = answer.shortlist
    notes: dict[str, list[int]] = defaultdict(list)
    studies = defaultdict(list)
    for each in ranked.candidates:
        studies[f"{each.score.study} ({each.score.licence})"].append(each.rank)
        for note in without("needs_hazard", each.score.notes):
            notes[note].append(each.rank)
    text = [
        _table("Ranked by the Select.FC index", [each for each in answer.candidates if each.usable]),
        _set_apart_text([each for each in answer.candidates if not each.usable]),
        bullets("Studies and notes", _by_rank(studies) + _by_rank(notes)),
        bullets("Blocked, and not ranked", [f"{each.id}: {each.reason}" for each in ranked.blocked], 1),
        bullets(f"{ranked.verdict} The first in the ranking lacks:", ranked.lacking) or wrapped(ranked.verdict),
    ]
    if ranked.candidates:
        text.append(_legend(ranked, answer.recommended.best or ranked.candidates[0].score.id))
    return text


def selection_text(answer: Selection, country: str) -> list[str]:
    ranked = answer.shortlist
    asked = f"{ranked.taxonomy} in {country}, with hazard in {', '.join(ranked.im)}"
    heading = [wrapped(asked), wrapped(f"({ranked.meaning.description})"), bullets("", ranked.notes)]
    return ["\n".join(filter(None, heading)), *_recommendation_text(answer), *_ranking_text(answer)]
