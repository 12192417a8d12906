"""The caveats of a model, as shares of the buildings of one run."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from fragcat.risk.origins import UNKNOWN, UNRATED, Origin
from fragcat.schema.as_json import OPTIONAL
from fragcat.schema.licences import forbids_commercial_use
from fragcat.schema.notes import Note
from fragcat.schema.text import percent

MATCHES = ("exact", "near", "proxy", UNKNOWN)
BELOW_C = ("D", "E", "F", UNRATED)
MOST_NAMED = 3
CONSENSUS_DOUBTS = {
    "consensus_extrapolated": "are beyond every study of their kind in height or design, so their curve is extrapolated",
    "consensus_few_studies": "have under three independent studies near their class",
    "unknown_height": "are of unknown height, which is taken as two storeys",
    "unreinforced_design": "have walls with no reinforcement, and get no credit for a design level above low",
    "weakness_ignored": "have a weakness whose effect the studies do not show, so they may be weaker than their curve",
}


@dataclass(frozen=True)
class Proxy:
    taxonomy: str
    share: float
    differences: str


@dataclass(frozen=True)
class ModelCaveats:
    """Shares of the buildings that the run counts. A class with several licences counts under each."""

    by_match: dict[str, float]
    by_class: dict[str, float]
    by_licence: dict[str, float]
    converted: float
    non_commercial: float
    flattered: float
    stand_ins: float
    unknown_design: float
    tall_masonry: float
    proxies: list[Proxy]  # of published curves, the largest first
    studies: dict[str, float] | None = field(default=None, metadata=OPTIONAL)  # behind the consensus, weightiest first
    consensus_doubts: dict[str, float] | None = field(default=None, metadata=OPTIONAL)  # by their codes

    def _proxy_warning(self) -> str:
        named = ", ".join(f"{proxy.taxonomy} ({proxy.differences})" for proxy in self.proxies[:MOST_NAMED])
        return f"have a proxy: a curve for another kind of building, or for other storeys or design. Largest: {named}"

    def warnings(self) -> list[str]:
        closed = ", ".join(filter(forbids_commercial_use, self.by_licence))
        unknown_match = (
            "have a curve whose match is unknown, so it may be for another kind of building: the folder is of an "
            "earlier fragcat, or the mapping is not its own. Build the model anew to see it"
        )
        below_c = sum(self.by_class.get(name, 0) for name in BELOW_C)
        doubts = [
            ("unknown_design", self.unknown_design, "are of unknown seismic design, which is taken as none or low"),
            ("tall_masonry", self.tall_masonry, "are masonry so tall that it probably only clads or fills a frame"),
            *((code, (self.consensus_doubts or {}).get(code, 0.0), doubt) for code, doubt in CONSENSUS_DOUBTS.items()),
            ("proxy", sum(proxy.share for proxy in self.proxies), self._proxy_warning()),
            ("unknown_match", self.by_match[UNKNOWN], unknown_match),
            ("stand_in", self.stand_ins, "have the curve of another material as a stand-in"),
            (
                "better_design",
                self.flattered,
                "have a curve for a better design than theirs, which gives too little damage",
            ),
            ("below_class_c", below_c, "have a curve below class C, or an unrated one"),
            ("converted", self.converted, "have a curve that was converted from another measure"),
        ]
        notes: list[str] = [
            Note(code, f"{percent(share)} of the buildings {doubt}.", share) for code, share, doubt in doubts if share
        ]
        if self.non_commercial:  # it changes no figure, and so has no share
            terms = f"{percent(self.non_commercial)} of the buildings have a curve under {closed}: no commercial use."
            notes.append(Note("non_commercial", terms))
        return notes


def model_caveats(classes: Sequence[tuple[str, Origin, float]]) -> ModelCaveats:
    """From the taxonomy, the origin and the number of buildings of each class."""
    total = sum(buildings for _, _, buildings in classes) or 1

    def share(holds: Callable[[Origin], bool]) -> float:
        return sum(buildings for _, origin, buildings in classes if holds(origin)) / total

    def shares(names_of: Callable[[Origin], Iterable[str]]) -> dict[str, float]:
        counts: dict[str, float] = defaultdict(float)
        for _, origin, buildings in classes:
            for name in names_of(origin):
                counts[name] += buildings
        return {name: counts[name] / total for name in sorted(counts) if counts[name]}

    proxies = [
        Proxy(taxonomy, buildings / total, origin.differences)
        for taxonomy, origin, buildings in classes
        if origin.match == "proxy" and buildings and not origin.is_consensus
    ]
    studies: dict[str, float] = defaultdict(float)
    for _, origin, buildings in classes:
        for study, weight in origin.studies.items():
            studies[study] += weight * buildings / total
    by_match = dict.fromkeys(MATCHES, 0.0)
    by_match.update(shares(lambda origin: [origin.match]))
    return ModelCaveats(
        by_match=by_match,
        by_class=shares(lambda origin: [origin.grade]),
        by_licence=shares(lambda origin: origin.licences),
        converted=share(lambda origin: origin.converted),
        non_commercial=share(lambda origin: any(map(forbids_commercial_use, origin.licences))),
        flattered=share(lambda origin: origin.flatters),
        stand_ins=share(lambda origin: origin.stand_in),
        unknown_design=share(lambda origin: "unknown_design" in origin.doubts),
        tall_masonry=share(lambda origin: "tall_masonry" in origin.doubts),
        proxies=sorted(proxies, key=lambda proxy: (-proxy.share, proxy.taxonomy)),
        studies=dict(sorted(studies.items(), key=lambda study: -study[1])) or None,
        consensus_doubts=shares(lambda origin: origin.doubts if origin.is_consensus else ()) if studies else None,
    )
