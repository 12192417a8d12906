"""What must be said of a retrofit's figures."""

from collections.abc import Callable

from fragcat.risk.results import Retrofit, RetrofittedClass
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.text import percent
from fragcat.schema.traits import (
    ORDINARY_DESIGN,
    REINFORCED_MASONRY_CODES,
    UNREINFORCED_KINDS,
    WEAK_WALLS,
    design_of,
    kind_of,
)

NAMED = 1
PUBLISHED = Note(
    "retrofit_between_studies",
    "The curves before and after the retrofit may be of different studies, whose disagreement then counts as its effect. "
    "A model built with --combine consensus compares like with like.",
    1,
)
AS_NEW = Note(
    "retrofit_as_new",
    "A retrofitted building is taken to behave as one that was built in its new class. Real retrofits often achieve less.",
)


def _is_worse(each: RetrofittedClass) -> bool:
    return min(each.avoided_loss or 0.0, each.avoided_deaths or 0.0) < -1e-12


def _stays_weak(each: RetrofittedClass) -> bool:
    after = parse_taxonomy(each.retrofitted)
    return kind_of(after) in WEAK_WALLS and after.material_code in REINFORCED_MASONRY_CODES


def _stays_unreinforced(each: RetrofittedClass) -> bool:
    after = parse_taxonomy(each.retrofitted)
    design = design_of(after)
    asks_too_much = each.same_curves or bool(design and design.low > ORDINARY_DESIGN.high)
    return kind_of(after) in UNREINFORCED_KINDS and asks_too_much and not _stays_weak(each)


def _is_unseen(each: RetrofittedClass) -> bool:
    return each.same_curves and not _stays_weak(each) and not _stays_unreinforced(each)


def _is_unrated(each: RetrofittedClass) -> bool:
    return each.avoided_loss is None or each.avoided_deaths is None


def class_notes(retrofit: Retrofit, on_consensus: bool) -> list[str]:
    if not retrofit.classes:
        return [
            Note("retrofit_unseen", "The retrofit changes no class: those that it matches are as it asks already.", 1)
        ]
    notes: list[str] = []

    def note(code: str, holds: Callable[[RetrofittedClass], object], message: str) -> None:
        found = list(filter(holds, retrofit.classes))
        if found:
            share = sum(each.buildings for each in found) / (retrofit.buildings or 1)
            named = "; ".join(f"{each.taxonomy} to {each.retrofitted}" for each in found[:NAMED])
            more = f" and {len(found) - NAMED:,} more" if len(found) > NAMED else ""
            which = f"{percent(share)} of the retrofitted buildings ({named}{more})"
            notes.append(Note(code, message.replace("{}", which), share))

    note("retrofit_worse", _is_worse, "By these curves and rates, the retrofit raises the loss or the deaths of {}.")
    note(
        "retrofit_weak_walls",
        _stays_weak,
        "Adobe and rubble count as such even when confined or reinforced, so the curves show little or no gain for {}. "
        'To replace the walls, name them too, as in "MUR+ADO=MCF".',
    )
    note(
        "retrofit_unseen",
        _stays_unreinforced,
        "The curves cannot see all of the retrofit of {}: walls that stay unreinforced count as of low design at best. "
        'Change the walls, as in "MUR=MCF".',
    )
    note("retrofit_unseen", _is_unseen, "The curves cannot see the retrofit of {}: both classes get the same ones.")
    doubted = next((each for each in retrofit.classes if each.warnings), None)
    if doubted:
        first = doubted.warnings[0]
        note(
            "retrofit_curve_doubts",
            lambda each: each.warnings,
            f"The new curves of {{}} have warnings, such as: {first}",
        )
    if not all(map(_is_unrated, retrofit.classes)):
        note("retrofit_no_rate", _is_unrated, "For want of rates, the loss or the deaths avoided leave out {}.")
    return [*notes, AS_NEW] if on_consensus else [*notes, PUBLISHED, AS_NEW]
