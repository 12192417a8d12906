"""What a user must hear about the rates of a run: why a figure is absent, and how far to trust those given."""

from collections.abc import Collection, Mapping, Sequence

from fragcat.catalogue.loss_category import STRUCTURAL
from fragcat.exposure.consequences.loss_ratios import as_consequences, prices_contents
from fragcat.exposure.consequences.nearest_class import NEAR, NONE, PROXY
from fragcat.exposure.consequences.occupancy import DWELLING
from fragcat.exposure.consequences.people_rates import BUILT_IN
from fragcat.exposure.consequences.rates import BUILDING, DEATHS, DISPLACED, INJURED, NEAREST, Rates
from fragcat.schema.notes import Note
from fragcat.schema.text import percent

GET_RATES = "give --consequences a table of fatalities, injured or homeless"
GET_OCCUPANTS = "add a column night, day or occupants, or name yours with --occupants"
ROUGH = Note(
    "casualties_rough",
    "Deaths and injuries are rough: read them as an order of magnitude. They rest on the rarest damage state, on "
    "general rates, and on how many people are indoors. A range between curves leaves out the last two.",
)
TREQ_INJURIES = Note(
    "treq_injuries",
    "TREQ's rates give about ten times Hazus's severe injuries: every completely damaged building takes Hazus's rate "
    f"for one that collapses, deaths included. --consequences {BUILT_IN} gives the built-in rates.",
    1,
)
_MATCH_WORDS = {
    NEAR: "a near rate (a storey or a step of design away, or of unstated height)",
    PROXY: "a proxy rate (for another kind of building of the same material, or further away)",
    NONE: "no rate, and are not counted",
}


def category_notes(category: str, sources: Sequence[Rates]) -> list[str]:
    if category == STRUCTURAL:
        return []
    notes: list[str] = [
        Note(
            "other_loss_category",
            f"The model's lossCategory is {category}, so damage, value and loss are for {category}, not structural.",
            1,
        )
    ]
    for rates in sources:
        if rates.is_money and rates.published:
            notes.append(
                Note(
                    "ratios_for_buildings",
                    f"The ratios of {rates.name} were published for buildings; give a table of ratios for {category}.",
                    1,
                )
            )
    return notes


def money_notes(sources: Sequence[Rates], states: Sequence[str], category: str, priced: Collection[str]) -> list[str]:
    """`priced` holds the loss types that have both ratios and a column."""
    notes: list[str] = []
    for rates in sources:
        if rates.stake in (BUILDING, category):
            notes += as_consequences(rates).caveats(states)
        elif rates.published and prices_contents(rates.name):
            if rates.stake in priced:
                message = f"The loss includes contents, at the building's ratios ({rates.name}), as GEM applies them."
                notes.append(Note("contents_included", message))
            continue
        elif rates.stake in priced:
            notes.append(
                Note(
                    "ratios_on_structural_damage",
                    f"The {rates.stake} ratios of {rates.name} are applied to the damage states of the structure.",
                )
            )
        if rates.stake != BUILDING and rates.stake not in priced:
            notes.append(
                Note(
                    "ratios_without_value",
                    f"The {rates.stake} ratios of {rates.name} were not used: there is no such value to price.",
                )
            )
    return notes


def people_notes(sources: Sequence[Rates], has_occupants: bool, states: Sequence[str]) -> list[str]:
    people = (DEATHS, INJURED, DISPLACED)
    rated = [stake for stake in people if any(rates.stake == stake for rates in sources)]
    if not rated and not has_occupants:
        return [
            Note(
                "people_not_counted",
                f"People were not counted: there are no occupants and no rates. First {GET_OCCUPANTS}; then {GET_RATES}.",
            )
        ]
    if not rated:
        return [Note("people_not_counted", f"People were not counted: there are no rates; {GET_RATES}.")]
    if not has_occupants:
        return [Note("people_not_counted", f"People were not counted: the exposure has no occupants; {GET_OCCUPANTS}.")]
    notes: list[str] = [ROUGH] if DEATHS in rated or INJURED in rated else []
    if any(rates.stake == INJURED and rates.rule == NEAREST for rates in sources):
        notes.append(TREQ_INJURIES)
    lacking = [stake for stake in people if stake not in rated]
    if lacking:
        notes.append(Note("rates_lacking", f"There are no rates for {' or '.join(lacking)}; {GET_RATES}."))
    if len(states) == 1:
        notes.append(
            Note(
                "people_in_one_state",
                f"People are counted for {states[0]} alone: those hurt or displaced by lighter damage are left out.",
            )
        )
    if "collapse" in states and any(rates.published and not rates.is_money for rates in sources):
        notes.append(
            Note(
                "collapse_as_complete",
                "The state collapse takes the published rates of complete damage, of which real collapse is a small part. "
                "If the curves mean real collapse, deaths and collapses are several times too few, unless the curves say so "
                "themselves, as PAGER's do.",
                1,
            )
        )
    return notes


def match_note(names: Sequence[str], counted: str, shares: Mapping[str, float], unrated: Sequence[str]) -> str | None:
    """`shares` are those of the occupants or buildings by match, and `unrated` the classes with no rate."""
    parts = [f"{percent(shares[match])} have {words}" for match, words in _MATCH_WORDS.items() if shares.get(match)]
    if not parts:
        return None
    note = f"For {', '.join(names)}: of the {counted}, {'; '.join(parts)}."
    if unrated:
        more = f" and {len(unrated) - 5:,} more" if len(unrated) > 5 else ""
        note += f" Give --consequences a table with rows for {'; '.join(unrated[:5])}{more}."
    return Note("rates_by_likeness", note, sum(shares.get(match, 0) for match in _MATCH_WORDS))


def occupancy_note(uses: Collection[str], unknown: Collection[str]) -> str | None:
    """`uses` are the Hazus classes taken, and `unknown` the stated occupancies that Hazus does not list."""
    if set(uses) <= {DWELLING} and not unknown:
        return None
    note = (
        f"Hazus's ratios follow the occupancy: {', '.join(sorted(uses))}. A broad use, such as COM, takes its first "
        f"class, and an unknown one that of dwellings, {DWELLING}."
    )
    if unknown:
        note += f" Hazus does not list {', '.join(sorted(unknown)[:5])}."
    return Note("ratios_by_occupancy", note)
