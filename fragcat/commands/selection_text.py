"""What `select` prints: the consensus, the published curves, then the ranking."""

import shlex
from collections import defaultdict
from collections.abc import Sequence

from fragcat.commands.result import bullets, facts, text_table, wrapped
from fragcat.modelling.blending import FEW_VOICES
from fragcat.modelling.consensus.distance import Distance
from fragcat.modelling.consensus_answer import ConsensusAnswer, Damage, shaking_words
from fragcat.modelling.differences import UNCERTAIN, Difference
from fragcat.modelling.matching import MEANINGS
from fragcat.modelling.recommendation import Appraisal, Recommendation
from fragcat.modelling.selection import Judged, Selection
from fragcat.schema.licences import forbids_commercial_use
from fragcat.schema.measures import parse_measure
from fragcat.schema.notes import CurveNote, Note
from fragcat.schema.text import percent
from fragcat.select_fc.shortlist import Shortlist

STUDIES_SHOWN = 3
IN_THE_TABLE = ("needs_hazard", "other_design_force")  # the codes of notes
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


def _damage_rows(damage: Sequence[Damage], im: str) -> list[dict[str, object]]:
    shown = list(dict.fromkeys(each.level for each in damage))[::2]
    rows: dict[str, dict[str, object]] = {}
    for each in damage:
        if each.level in shown:
            row = rows.setdefault(each.limit_state, {"reaching": each.limit_state.replace("_", " ")})
            row[f"at {shaking_words(parse_measure(im), each.level)}"] = _share(each)
    return list(rows.values())


def _consensus_text(agreed: ConsensusAnswer) -> list[str]:
    rows = _damage_rows(agreed.damage, agreed.im)
    median = f"median [{agreed.unit}]" if agreed.unit else "median"
    for row, state in zip(rows, agreed.limit_states, strict=True):
        row |= {median: state.median and float(f"{state.median:.3g}"), "dispersion": state.dispersion}
    title = "Recommended: the consensus (model --combine consensus). Share of buildings, with its range:"
    named, others = agreed.studies[:STUDIES_SHOWN], agreed.studies[STUDIES_SHOWN:]
    studies = [f"{each.study} ({100 * each.weight:.0f} %)" for each in named]
    closed = any(map(forbids_commercial_use, agreed.licences))
    about = {
        "Rests on": "; ".join(studies) + (f"; and {len(others)} more" if others else ""),
        "Licences": "some forbid commercial use; --commercial does without those" if closed else agreed.licences,
    }
    lines = [title, text_table(rows), facts(about), bullets("", agreed.notes)]
    return [wrapped(agreed.in_words), "\n".join(filter(None, lines))]


def _published_line(recommended: Recommendation) -> str:
    """What is left of the blend beside the consensus."""
    if not recommended.blend:
        return wrapped(f"No published curve can be used instead: {recommended.reason}.")
    best, count = recommended.blend[0], len(recommended.blend)
    grade = f"class {best.grade}" if best.grade else "a stand-in"
    blend = f"; --combine blend mixes {count} studies" if count > 1 else ""
    return wrapped(f"Best single curve: {best.id} ({grade}, {best.appraisal.match}){blend}.")


def _damage_text(recommended: Recommendation) -> str:
    if not (recommended.damage and recommended.im):
        return ""
    title = "Share of buildings, by the blend (with its 90 % range)"
    if len(recommended.blend) == 1:
        title = "Share of buildings, by this curve"
    return f"{title}\n{text_table(_damage_rows(recommended.damage, recommended.im))}"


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


def _published_text(answer: Selection) -> list[str]:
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


def _recommendation_text(answer: Selection) -> list[str]:
    recommended = answer.recommended
    if recommended.consensus:
        return _consensus_text(recommended.consensus)
    return [wrapped(f"There is no consensus: {recommended.consensus_reason}."), *_published_text(answer)]


def _strength(away: Distance | None) -> str:
    if not (away and away.ratio):
        return ""
    return f"x{away.ratio:.2f} FAR" if away.far else f"x{away.ratio:.2f}"


def _table(title: str, candidates: Sequence[Judged]) -> str:
    rows = [
        {
            "#": f"{each.placed.rank:>2}{'' if each.usable else '*'}",
            "class": each.placed.score.grade,
            "index": each.placed.score.final_index,
            "up to": each.placed.score.final_index_max if each.placed.score.unknown else "",
            "curve": each.placed.score.id,
            "im": each.placed.score.im,
            "strength": _strength(each.from_consensus),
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


def _set_apart(candidates: Sequence[Judged]) -> list[str]:
    reasons = defaultdict(list)
    for each in candidates:
        if not each.usable:
            remedy = f"usable with {shlex.join(each.usable_with)}" if each.usable_with else "no option brings it in"
            reasons[f"{each.why_not_usable}; {remedy}"].append(each.placed.rank)
    return [wrapped(line, "  * ") for line in _by_rank(reasons)]


def _legend(ranked: Shortlist, curve: str) -> str:
    why = f'fragcat explain {curve} "{ranked.taxonomy}" --country {ranked.country}'
    if ranked.im != ["PGA"]:
        why += f' --im "{",".join(ranked.im)}"'
    signs = "Strength is over the consensus for its own class. A difference makes it stronger +, weaker - or either ?"
    return f"{signs}\nWhy: {why}"


def _candidate_notes(ranked: Shortlist) -> list[str]:
    """Without those that the table already tells."""
    notes: dict[str, list[int]] = defaultdict(list)
    for each in ranked.candidates:
        if forbids_commercial_use(each.score.licence):
            notes[f"no commercial use ({each.score.licence})"].append(each.rank)
        for note in map(Note.of, each.score.notes):
            if note.code not in IN_THE_TABLE:
                notes[note].append(each.rank)
    return _by_rank(notes)


def _ranking_text(answer: Selection) -> str:
    ranked, recommended = answer.shortlist, answer.recommended
    counted = f"{len(ranked.candidates)} of {ranked.total} as of {ranked.as_of}"
    blocked = f"; {len(ranked.blocked)} more blocked (see --json)" if ranked.blocked else ""
    lines = [
        _table(f"Published curves by the Select.FC index, A (best) to F: {counted}{blocked}", answer.candidates),
        *_set_apart(answer.candidates),
        bullets("", _candidate_notes(ranked)),
        bullets(f"{ranked.verdict} The first in the ranking lacks:", ranked.lacking) or wrapped(ranked.verdict),
    ]
    if recommended.consensus and (ranked.candidates or recommended.blend):
        lines.append(_published_line(recommended))
    if ranked.candidates:
        lines.append(_legend(ranked, recommended.best or ranked.candidates[0].score.id))
    else:
        lines.append(bullets("Blocked, and not ranked", [f"{each.id}: {each.reason}" for each in ranked.blocked], 1))
    return "\n".join(filter(None, lines))


def selection_text(answer: Selection, country: str) -> list[str]:
    ranked = answer.shortlist
    asked = f"{ranked.taxonomy} in {country}, with hazard in {', '.join(ranked.im)}"
    heading = [wrapped(asked), wrapped(f"({ranked.meaning.description})"), bullets("", ranked.notes)]
    return ["\n".join(filter(None, heading)), *_recommendation_text(answer), _ranking_text(answer)]
