"""The classes of one description of a building: the scheme's rules, completed by storeys, design and year."""

from functools import lru_cache
from typing import NamedTuple

from fragcat.exposure.classes.design_levels import level_of, with_level, without_level
from fragcat.exposure.classes.materials import meaning_of
from fragcat.exposure.classes.scheme import Rule, Scheme, Words
from fragcat.exposure.classes.spans import ANY, Span, height_code, lies_in, storeys_of, years_of
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.traits import DESIGNS, Design, design_of

REMEMBERED = 100_000  # descriptions


class Outcome(NamedTuple):
    words: Words
    taxonomies: tuple[str, ...]  # none, where the building gets no class
    shares: tuple[float, ...]
    note: str  # why there is no class, or what was assumed
    year_known: bool
    storeys_differ: bool  # from those that the class already states
    design_stated: bool = False  # by the row, in its material or its column of design
    design_differs: bool = False  # between those two


def _own_design(words: Words) -> Design | None:
    """What the cell of material itself says of design, which holds over the column."""
    return design_of(parse_taxonomy(meaning_of(*words).taxonomy))


@lru_cache(maxsize=4096)
def _with_height(taxonomy: str, storeys: Span | None) -> tuple[str, bool]:
    """The class, and whether it states another height, which then holds."""
    stated = parse_taxonomy(taxonomy).storeys
    if storeys is None:
        return taxonomy, False
    if stated:
        return taxonomy, storeys.high < stated[0] or storeys.low > stated[1]
    return f"{taxonomy}/{height_code(storeys)}", False


class Classifier:
    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.outcomes: list[Outcome] = []
        self._positions: dict[Outcome, int] = {}
        self.position = lru_cache(maxsize=REMEMBERED)(self._position)

    def _by_year(self, taxonomy: str, years: Span | None) -> str:
        for period, level in self.scheme.eras.of_class(taxonomy):
            if lies_in(years, period):
                return with_level(taxonomy, level)
        return taxonomy

    def _with_design(self, rule: Rule, years: Span | None, level: str | None) -> str:
        """A stated level holds over the scheme's and the year's. Words that are not known may deny the year's too."""
        if level:
            return with_level(without_level(rule.taxonomy), level)
        if level is None:
            return self._by_year(rule.taxonomy if rule.years == ANY else without_level(rule.taxonomy), None)
        return self._by_year(rule.taxonomy, years)

    def outcome(self, material: str, system: str, storeys_text: str, year_text: str, design_text: str = "") -> Outcome:
        words, years, storeys = (material, system), years_of(year_text), storeys_of(storeys_text)
        rules = self.scheme.rules_for(words, years, storeys)
        if not rules[0].taxonomy:
            return Outcome(words, (), (), rules[0].note, year_known=False, storeys_differ=False)
        stated, own = level_of(design_text), _own_design(words)
        level = "" if own else stated
        heights = [_with_height(self._with_design(rule, years, level), storeys) for rule in rules]
        taxonomies, differ = zip(*heights, strict=True)
        shares = tuple(rule.share for rule in rules)
        design_differs = bool(own and stated and (DESIGNS[stated].low > own.high or DESIGNS[stated].high < own.low))
        design_stated = bool(own or stated)
        note = rules[0].note
        return Outcome(words, taxonomies, shares, note, years is not None, any(differ), design_stated, design_differs)

    def _position(self, *cells: str) -> int:
        """Where the outcome of these cells is in `outcomes`. Many descriptions share one."""
        outcome = self.outcome(*map(str.strip, cells))
        if outcome not in self._positions:
            self._positions[outcome] = len(self.outcomes)
            self.outcomes.append(outcome)
        return self._positions[outcome]
