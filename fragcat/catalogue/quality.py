"""The checks that flag a curve on its way into the catalogue."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from fragcat.catalogue.standing import with_standing
from fragcat.errors import InvalidInput
from fragcat.schema.curve import Curve, Flag, LimitState
from fragcat.schema.damage_scales import COMPLETE, is_state_name, model_scale, state_levels
from fragcat.schema.probability import can_evaluate, crossing

BLOCKING_CROSSING = 0.05
NOTICED_CROSSING = 0.001
TABLE_NOISE = 0.01  # a table read off a plot or counted from samples may dip this much
ACCEPTED_STATES = (
    "slight, moderate, extensive and complete; DS1, DG1, D1, LS1, grade 1 or 1, up to 5; the words of EMS-98; "
    "or the same in Spanish or Italian"
)

UNREAD = ("material", "taxonomy")  # the flags of a taxonomy that is not understood in full
COMPUTED = frozenset(
    {
        "parameter",
        "probability",
        "falling-medians",
        "falling-table",
        "crossing",
        "dispersion",
        "poor-form",
        "median",
        "height",
        "material",
        "taxonomy",
        "periods",
        "ends-early",
    }
)


def _lognormals(curve: Curve) -> dict[str, tuple[float, float]]:
    """The median and dispersion of each lognormal limit state, by its name."""
    return {state.name: state.lognormal for state in curve.limit_states if state.lognormal}


def _tables(curve: Curve) -> list[LimitState]:
    return [state for state in curve.limit_states if state.levels]


def _impossible_values(curve: Curve) -> Iterator[Flag]:
    zero = [name for name, parameters in _lognormals(curve).items() if min(parameters) <= 0]
    if zero:
        yield Flag("parameter", f"{zero[0]} has a median or dispersion of zero", True)
    outside = [chance for state in _tables(curve) for chance in state.probabilities if not 0 <= chance <= 1]
    if outside:
        worst = max(outside, key=abs)
        yield Flag("probability", f"a probability is {worst:g}, outside 0 to 1 (per cent, perhaps)", True)


def _deepest_dip(probabilities: Sequence[float]) -> float:
    """The largest fall below an earlier value: max(P[i] - P[j]) over i <= j."""
    peak = dip = 0.0
    for chance in probabilities:
        dip = max(dip, peak - chance)
        peak = max(peak, chance)
    return dip


def _shape(curve: Curve) -> Iterator[Flag]:
    """Damage has to rise with intensity, and a worse limit state has to be the less likely."""
    medians = [(name, median) for name, (median, _) in _lognormals(curve).items()]
    for (milder, before), (worse, after) in pairwise(medians):
        if after < before:
            message = f"the median falls from {before:.4g} ({milder}) to {after:.4g} ({worse})"
            yield Flag("falling-medians", message, True)
            break
    tables = _tables(curve)
    for state in tables:
        dip = _deepest_dip(state.probabilities)
        if dip > 0:
            yield Flag("falling-table", f"{state.name} falls by {dip:.2g} as intensity rises", dip > TABLE_NOISE)
            break
    overlap = crossing(curve)
    if overlap > NOTICED_CROSSING:
        yield Flag("crossing", f"its limit states cross by up to {overlap:.3f}", overlap > BLOCKING_CROSSING)
    if tables:
        top = tables[-1].probabilities[-1]
        if top < 0.5:
            yield Flag(
                "ends-early", f"{tables[-1].name} never passes {top:.2f}: the table is flat above its last level"
            )


def _unusual_values(curve: Curve) -> Iterator[Flag]:
    """The bounds are our own choice. A dispersion is the standard deviation of ln(capacity)."""
    parameters = _lognormals(curve).values()
    medians = [median for median, _ in parameters]
    dispersions = [dispersion for _, dispersion in parameters]
    unusual = [dispersion for dispersion in dispersions if not 0.1 <= dispersion <= 1.3]
    if curve.form_of and max(dispersions, default=0) > 1:
        yield Flag("poor-form", f"not the authors' measure, and its dispersion is {max(dispersions):.2f}", True)
    elif unusual:
        yield Flag("dispersion", f"a dispersion of {unusual[0]:.2f} is outside the usual 0.1 to 1.3")
    if curve.im.unit == "g" and max(medians, default=0) > 10:
        yield Flag("median", f"a median of {max(medians):.3g} g is beyond any recorded shaking")


def _numbers(curve: Curve) -> Iterator[Flag]:
    yield from _impossible_values(curve)
    if can_evaluate(curve):
        yield from _shape(curve)
        yield from _unusual_values(curve)


def _meaning(curve: Curve) -> Iterator[Flag]:
    if curve.im.kind == "AvgSA" and not curve.im.periods_s:
        yield Flag("periods", "the periods of its average are not stated, so it matches no hazard")
    if curve.component != "building":
        return
    if not curve.building.material:
        yield Flag("material", "its taxonomy states no material, so it is ranked for no class")
        return
    if not curve.building.storeys:
        yield Flag("height", "its height is unknown")
    if curve.building.unknown:
        yield Flag("taxonomy", f"taxonomy codes not understood: {', '.join(curve.building.unknown)}")


def state_doubts(curve: Curve) -> tuple[Flag, ...]:
    """What its limit states keep it from. These are told on entry and not stored, so they change no digest."""
    levels = state_levels(curve.state_names)
    missing = [name for name, level in model_scale("default").items() if level not in levels]
    if curve.component != "building" or not missing or levels == (COMPLETE,):
        return ()
    use = "only a collapse model can use it" if COMPLETE in levels else "no model can use it"
    if all(levels):
        return (Flag("limit-states", f"{use}, since it has no limit state for {' or '.join(missing)} damage"),)
    strange = [name for name in curve.state_names if not is_state_name(name)]
    cause = (
        f"{', '.join(strange)} is no known limit state"
        if len(strange) == 1
        else "its limit states are on no known scale"
    )
    return (Flag("limit-states", f"{use}, since {cause} (the accepted names are {ACCEPTED_STATES})"),)


def assessed(curve: Curve) -> Curve:
    """The curve with fresh flags. Those that its source or reader raised are kept."""
    kept = [flag for flag in curve.flags if flag.code not in COMPUTED]
    return with_standing(replace(curve, flags=(*dict.fromkeys(kept), *_numbers(curve), *_meaning(curve))))


def as_read_today(curve: Curve) -> Curve:
    """A stored curve, with fresh flags if the version that stored it did not understand its taxonomy."""
    return assessed(curve) if any(flag.code in UNREAD for flag in curve.flags) else curve


def insist(curve: Curve, allow_blocked: bool) -> Curve:
    if curve.blocked and not allow_blocked:
        reason = next(flag.message for flag in curve.flags if flag.blocking)
        raise InvalidInput(f"{curve.id} is blocked: {reason}. Choose another curve, or insist with --allow-blocked.")
    return curve
