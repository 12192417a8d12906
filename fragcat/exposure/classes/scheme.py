"""The scheme: the rules that give words, years and storeys their class, or several classes by shares."""

import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fragcat.exposure.classes import splitting
from fragcat.exposure.classes.design_levels import with_level
from fragcat.exposure.classes.eras import Eras
from fragcat.exposure.classes.materials import gem_code, meaning_of
from fragcat.exposure.classes.spans import ANY, Span, lies_in
from fragcat.exposure.classes.vocabulary import is_unstated, plain
from fragcat.files import sheet_text
from fragcat.reading.tabular import read_table
from fragcat.schema import limits
from fragcat.schema.taxonomy import parse_taxonomy

OTHERS = "*"  # as a material: all words that have no rows of their own
HEADER = ("material", "system", "year_min", "year_max", "storeys_min", "storeys_max", "taxonomy", "share", "note")
OUTSIDE = "outside the years and storeys of the scheme"
Words = tuple[str, str]  # material and system


class Rule(NamedTuple):
    words: Words
    years: Span
    storeys: Span
    taxonomy: str  # empty leaves the buildings without a class
    share: float = 1.0
    note: str = ""

    @property
    def is_bounded(self) -> bool:
        return self.years != ANY or self.storeys != ANY


def _key(words: Words) -> Words:
    """Punctuation counts in a code: HBET:3- is not HBET:3."""
    material, system = ("" if is_unstated(text) else plain(text) for text in words)
    is_long_code = gem_code(words[0]) and not words[0].isalpha()
    return (words[0].upper() if is_long_code else material), system


def _is_class(taxonomy: str) -> bool:
    if len(taxonomy) > limits.TAXONOMY_CHARACTERS:
        return False
    building = parse_taxonomy(taxonomy)
    return bool(building.material) and not building.unknown


def _applying(rules: list[Rule], years: Span | None, storeys: Span | None) -> list[int]:
    """Rules without bounds serve the buildings that no rule with bounds takes, such as those of unknown year."""
    fitting = [i for i, rule in enumerate(rules) if lies_in(years, rule.years) and lies_in(storeys, rule.storeys)]
    return [i for i in fitting if rules[i].is_bounded] or fitting


class OwnScheme:
    """A scheme that the user passes in."""

    def __init__(self, path: Path) -> None:
        self.table = table = read_table(path, ("taxonomy",))
        taxonomies = table.texts("taxonomy")
        table.require(
            np.array([not taxonomy or _is_class(taxonomy) for taxonomy in taxonomies]),
            "taxonomy",
            "give a GEM class that starts with a material, such as MUR+ST or CR/LFINF, or leave it empty",
        )
        self._shares = splitting.read_shares(table)
        columns = zip(
            zip(table.texts("material"), table.texts("system"), strict=True),
            map(Span, *splitting.bounds(table, "year")),
            map(Span, *splitting.bounds(table, "storeys")),
            taxonomies,
            self._shares.tolist(),
            table.texts("note"),
            strict=True,
        )
        self.rules = [Rule(*cells) for cells in columns]
        self._rows: dict[Words, list[int]] = defaultdict(list)
        for row, rule in enumerate(self.rules):
            self._rows[_key(rule.words)].append(row)
        self._splits: dict[tuple[int, ...], list[Rule]] = {}

    def rows_for(self, words: Words) -> list[int]:
        material, system = _key(words)
        candidates = ((material, system), (material, OTHERS), (OTHERS, system), (OTHERS, ""), (OTHERS, OTHERS))
        return next((self._rows[key] for key in candidates if key in self._rows), [])

    def split(self, rows: list[int], years: Span | None, storeys: Span | None) -> list[Rule]:
        """Those of the rows that take a building, with shares that sum to 1."""
        chosen = tuple(rows[i] for i in _applying([self.rules[row] for row in rows], years, storeys))
        if chosen and chosen not in self._splits:
            applies = np.isin(np.arange(len(self.rules)), chosen)
            material = self.rules[chosen[0]].words[0] or "buildings of no stated material"
            shares = splitting.split(self.table, applies[None], self._shares, lambda _: material)[0]
            named = [row for row in chosen if self.rules[row].taxonomy]
            if named:
                whole = ~applies | np.isin(np.arange(len(self.rules)), named)
                self.table.require(whole, "taxonomy", "each share of a split needs a class")
            self._splits[chosen] = [self.rules[row]._replace(share=float(shares[row])) for row in chosen if shares[row]]
        return self._splits.get(chosen, [])


class Scheme:
    """The user's rules, and for all other words the rules that the vocabulary and the eras give."""

    def __init__(self, eras: Eras, path: Path | None = None) -> None:
        self.eras = eras
        self.own = OwnScheme(path) if path else None
        self._own_rows: dict[Words, list[int]] = {}
        self._derived: dict[Words, list[Rule]] = {}

    def _derive(self, words: Words) -> list[Rule]:
        taxonomy, note = meaning_of(*words)
        levels = self.eras.of_class(taxonomy) if taxonomy else ()
        rules = [Rule(words, years, ANY, with_level(taxonomy, level), note=note) for years, level in levels]
        if all(rule.is_bounded for rule in rules):
            rules.append(Rule(words, ANY, ANY, taxonomy, note=note))
        return rules

    def rules_for(self, words: Words, years: Span | None, storeys: Span | None) -> list[Rule]:
        """One rule, or several with shares that sum to 1. A rule without a taxonomy says why in its note."""
        if words not in self._own_rows:
            self._own_rows[words] = self.own.rows_for(words) if self.own else []
        if self.own and self._own_rows[words]:
            rules = self.own.split(self._own_rows[words], years, storeys)
            if rules and not rules[0].taxonomy:
                return [rules[0]._replace(note=rules[0].note or "the scheme gives no class")]
            rules = [rule._replace(note="") for rule in rules]  # it may no longer hold for an edited row
            return rules or [Rule(words, ANY, ANY, "", note=OUTSIDE)]
        if words not in self._derived:
            self._derived[words] = self._derive(words)
        return [self._derived[words][i] for i in _applying(self._derived[words], years, storeys)]

    def text(self) -> str:
        """As a CSV file. Spellings that differ only in case, accents and punctuation share their rows."""
        derived: dict[Words, list[Rule]] = {}
        for words, rules in self._derived.items():
            derived.setdefault(_key(words), rules)
        ordered = sorted(derived, key=lambda key: (bool(derived[key][0].taxonomy), key))
        own = self.own.rules if self.own else []
        return sheet_text(HEADER, map(_cells, [*own, *(rule for key in ordered for rule in derived[key])]))


def _cells(rule: Rule) -> list[str]:
    ends = ["" if math.isinf(end) else f"{end:g}" for end in (*rule.years, *rule.storeys)]
    return [*rule.words, *ends, rule.taxonomy, f"{rule.share:.12g}", rule.note]
