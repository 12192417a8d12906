"""The consensus's mathematics: what it recovers, the order that it keeps, and how little one study moves it."""

import math
from itertools import pairwise, product
from statistics import median

import numpy as np
import pytest
from support import curve, lognormal, phi, shared

from fragcat.catalogue.store import Catalogue
from fragcat.modelling.consensus import constants, spectral
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.features import UNREINFORCED, Features, Weakness
from fragcat.modelling.consensus.gathering import gather
from fragcat.modelling.consensus.points import log_medians, median_of, summarise
from fragcat.modelling.consensus.surface import fit_surface, weakening
from fragcat.schema.curve import LimitState
from fragcat.schema.geography import countries, find_country
from fragcat.schema.measures import parse_measure
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.traits import Kind
from fragcat.select_fc.criteria import make_criteria

CRITERIA = make_criteria(as_of=2026)
STRINGS = {
    Kind.EARTH: "MUR+ADO/LWAL",
    Kind.RUBBLE: "MUR+STRUB/LWAL",
    Kind.MASONRY: "MUR+CL/LWAL",
    Kind.REINFORCED_MASONRY: "MCF/LWAL",
    Kind.BARE_FRAME: "CR/LFM",
    Kind.INFILLED_FRAME: "CR/LFINF",
    Kind.CONCRETE_WALL: "CR/LWAL",
    Kind.STEEL: "S/LFM",
    Kind.TIMBER: "W/LWAL",
    Kind.LIGHT_TIMBER: "W+WWD/LWAL",
}
CODES = ("CDN", "CDL", "CDM", "CDH")
CLASSES = [f"{kind}+{code}/H:{storeys}" for kind, code, storeys in product(STRINGS.values(), CODES, (1, 2, 5, 12))]
# Every country with a study of its own, and one from each other part of the world.
PLACES = [
    "ITA",
    "GRC",
    "NPL",
    "PER",
    "USA",
    "CAN",
    "PRT",
    "BGR",
    "SVN",
    "CYP",
    "TUR",
    "TWN",
    "COL",
    "VEN",
    "PRI",
    "CHL",
    "ESP",
    "DEU",
    "MEX",
    "IRN",
    "JPN",
    "IDN",
    "NZL",
    "DZA",
    "KEN",
]
SOUND = {"model": "analytical-3d", "analysis": "nonlinear-dynamic", "sample": "probabilistic-prototypes"}


def loss(consensus, taxonomy, country="ITA"):
    """At 0.25 g, with loss ratios of 0.05, 0.2, 0.6 and 1."""
    estimate = consensus.estimate(parse_taxonomy(taxonomy), find_country(country))
    reached = [phi(math.log(0.25 / each) / estimate.constants.dispersion) for each in estimate.medians_g]
    return np.dot(reached, (0.05, 0.15, 0.4, 0.4))


def study(name, medians_by_class, places=("ITA",)):
    labels = {variable: {"value": value, "origin": "metadata"} for variable, value in SOUND.items()}
    about = {"id": f"user.{name}", "authors": f"Study{name}", "year": 2025, "places": list(places), "labels": labels}
    return [
        curve(f"{name}_{k}", taxonomy, limit_states=lognormal(list(map(float, medians))), study=about)
        for k, (taxonomy, medians) in enumerate(medians_by_class.items())
    ]


def as_published(consensus, taxonomy, factor):
    """The medians that the other studies give the class, times a factor."""
    estimate = consensus.estimate(parse_taxonomy(taxonomy), find_country("ITA"))
    to_published = math.exp(consensus.medians.published_level) / estimate.constants.level_g
    return [each * to_published * factor for each in estimate.medians_g]


@pytest.fixture(scope="module")
def shipped():
    return Consensus(gather(None), CRITERIA)


@pytest.fixture(params=["shipped", pytest.param("seven", marks=pytest.mark.slow)])
def consensus(request, shipped):
    if request.param == "shipped":
        return shipped
    return Consensus(gather(Catalogue.open(request.getfixturevalue("seven"))), CRITERIA)


def simulated(wild=1.0):
    """Twelve studies, each with an effect of its own, of a world in which a step of design is worth 30 %."""
    random = np.random.default_rng(1)
    strengths = {Kind.RUBBLE: 0.1, Kind.MASONRY: 0.15, Kind.INFILLED_FRAME: 0.25, Kind.CONCRETE_WALL: 0.4}
    effects = random.normal(0, 0.3, 12)
    effects -= effects.mean()
    curves = []
    for number, effect in enumerate(effects):
        kinds = list(strengths)[number % 3 : number % 3 + 2]  # no study has them all
        medians = {}
        for kind, step, storeys, soft in product(kinds, range(4), (1, 3, 6), ("", "/SOS")):
            slight = strengths[kind] * 1.3**step * storeys**-0.2 * (0.7 if soft else 1)
            slight *= math.exp(effect + random.normal(0, 0.1)) * (wild if number == 0 else 1)
            medians[f"{STRINGS[kind]}+{CODES[step]}/H:{storeys}{soft}"] = slight * np.array([1, 2, 3, 5])
        curves += study(f"s{'abcdefghijkl'[number]}", medians)
    return strengths, summarise(curves)


@pytest.mark.parametrize("wild", [1, 30])
def test_simulated_effects_are_recovered(wild):
    """The tolerances are about two standard errors of twelve studies' effects within their families."""
    strengths, points = simulated(wild)
    surface = fit_surface(points, np.full(len(points), 60.0))
    for (kind, slight), step, storeys in product(strengths.items(), (0, 3), (1, 6)):
        true = slight * 1.3**step * storeys**-0.2 * np.array([1, 2, 3, 5])
        assert np.exp(surface.log_medians(Features(kind, step, storeys))) == pytest.approx(true, rel=0.2)
    gain = surface.log_medians(Features(Kind.INFILLED_FRAME, 3, 3)) - surface.log_medians(
        Features(Kind.INFILLED_FRAME, 0, 3)
    )
    assert np.exp(gain / 3) == pytest.approx(1.3, rel=0.02)
    assert math.exp(weakening(Weakness.SOFT_STOREY, points, surface)) == pytest.approx(0.7, rel=0.05)
    assert weakening(Weakness.PRECAST, points, surface) == 0


def test_a_kind_with_no_evidence_is_a_gap_and_holds_no_other_down():
    consensus = Consensus(simulated()[1], CRITERIA)
    assert consensus.estimate(parse_taxonomy("S/LFM/H:2"), None) is None
    assert consensus.estimate(parse_taxonomy("INF"), None) is None
    rubble, brick = (consensus.estimate(parse_taxonomy(f"{STRINGS[kind]}/H:2"), None) for kind in UNREINFORCED[1:])
    assert brick.medians_g[0] / rubble.medians_g[0] == pytest.approx(1.5, rel=0.15)


def inversions(consensus, places):
    designs, heights = (0, 0.5, 1, 2, 2.5, 3), (1, 1.5, 2, 3, 5, 8, 15, 40)
    variants = [(), (Weakness.WEAK_MORTAR,)]
    found = []
    for place in places:
        cells = product(Kind, designs, heights, variants)
        table = np.reshape([consensus.medians.of(Features(*cell), place) for cell in cells], (len(Kind), 6, 8, 2, 4))
        earth, rubble, brick, reinforced = table[:4]
        rises = {
            "state": np.diff(table, axis=4) - 0.1,
            "design": np.diff(table, axis=1),
            "lower masonry": -np.diff(table[:4], axis=2),
            "cement over mud": -np.diff(table, axis=3),
            "brick over adobe": brick[:1, :, :1] - earth[:, :, :1],
            "brick over rubble": brick[:1, :, :1] - rubble[:, :, :1],
            "brick in mud over adobe": brick - earth[:, :, :1],
            "reinforced over plain": reinforced - brick,
        }
        found += [(place.code, name) for name, rise in rises.items() if rise.min() < -1e-12]
    return found


def test_no_pair_is_inverted(consensus):
    assert inversions(consensus, map(find_country, PLACES[:6])) == []


@pytest.mark.slow
def test_no_pair_is_inverted_in_any_country(consensus):
    assert inversions(consensus, countries().values()) == []


def test_local_studies_that_are_out_of_order_do_not_invert_a_pair(shipped):
    upside_down = {"MUR+ADO/LWAL/H:2": 3.5, "MUR+CL/LWAL/H:2": 0.4, "CR/LFM+CDH/H:4": 0.3, "CR/LFM+CDM/H:4": 3}
    medians = {taxonomy: as_published(shipped, taxonomy, factor) for taxonomy, factor in upside_down.items()}
    added = [each for name in "abcdef" for each in study(f"s{name}", medians)]
    assert inversions(Consensus([*shipped.points, *summarise(added)], CRITERIA), [find_country("ITA")]) == []


@pytest.mark.parametrize("factor", [0.02, 0.1, 0.2, 5, 10])  # at three or four times, a sound study still counts
@pytest.mark.parametrize("classes", [CLASSES, ["MUR+ADO/LWAL/H:1"], ["W+WWD/LWAL/H:1"], ["S/LFM+CDH/H:5"]], ids=len)
def test_one_wild_study_moves_no_loss_by_a_quarter(consensus, classes, factor):
    wild = study("wild", {taxonomy: as_published(consensus, taxonomy, factor) for taxonomy in classes})
    moved = Consensus([*consensus.points, *summarise(wild)], CRITERIA)
    ratios = [loss(moved, taxonomy) / loss(consensus, taxonomy) for taxonomy in CLASSES]
    assert 0.75 < min(ratios) <= max(ratios) < 1.25


@pytest.mark.parametrize("taxonomy", ["MUR+ADO/LWAL/H:1", "MUR+CL/LWAL/H:2", "CR/LFINF+CDL/H:4", "W/LWAL+CDH/H:1"])
def test_a_sound_local_study_pulls_its_class_and_most_in_its_country(consensus, taxonomy):
    local = study("local", {taxonomy: as_published(consensus, taxonomy, 2)})
    moved = Consensus([*consensus.points, *summarise(local)], CRITERIA)
    here, abroad = (loss(moved, taxonomy, place) / loss(consensus, taxonomy, place) for place in ("ITA", "PER"))
    assert 0.4 < here < 0.95
    assert here < abroad


def test_a_higher_index_pulls_harder(shipped):
    taxonomy = "MCF/LWAL+CDL/H:2"
    medians = as_published(shipped, taxonomy, 2)
    unlabelled = curve("bare", taxonomy, year=2025, places=("ITA",), limit_states=lognormal(medians))
    losses = [
        loss(Consensus([*shipped.points, *summarise(added)], CRITERIA), taxonomy)
        for added in ([], [unlabelled], study("sound", {taxonomy: medians}))
    ]
    assert all(before > 1.03 * after for before, after in pairwise(losses))


def test_hundreds_of_like_studies_share_the_weight(shipped):
    taxonomy = "MCF/LWAL+CDL/H:2"
    medians = as_published(shipped, taxonomy, 1)
    curves = [each for number in range(400) for each in study(f"like{number}", {taxonomy: medians})]
    consensus = Consensus([*shipped.points, *summarise(curves)], CRITERIA)
    weights = [each.weight for each in consensus.estimate(parse_taxonomy(taxonomy), find_country("ITA")).studies]
    assert weights[:400] == pytest.approx([1 / 400] * 400, rel=0.05)


def test_a_canadian_house_leans_on_canadas_curves(consensus):
    studies = consensus.estimate(parse_taxonomy("W+WLI/LWAL+CDM/H:2"), find_country("CAN")).studies
    assert studies[0].study == "Hobbs et al. 2023"
    assert sum(each.weight for each in studies) == pytest.approx(1)


MISSED = [("CR/LFINF+CDH/H:2", "VEN")]
OVER_TWOFOLD = pytest.mark.xfail(strict=True, reason="two local, non-commercial studies move it: docs/consensus.md")


@pytest.mark.slow
@pytest.mark.parametrize(
    "cases",
    [[case for case in product(CLASSES, PLACES) if case not in MISSED], pytest.param(MISSED, marks=OVER_TWOFOLD)],
    ids=["held", "missed"],
)
def test_neither_the_licence_nor_a_missing_download_moves_a_loss_twofold(seven, shipped, cases):
    catalogue = Catalogue.open(seven)
    assert gather(catalogue, commercial=True) == shipped.points
    whole = Consensus(gather(catalogue), CRITERIA)
    ratios = [loss(shipped, *case) / loss(whole, *case) for case in cases]
    assert 0.5 < min(ratios) <= max(ratios) < 2


def test_a_table_gives_the_median_that_it_was_made_from():
    levels = (0.05, 0.1, 0.2, 0.3)  # it never reaches one half
    table = LimitState("complete", levels=levels, probabilities=tuple(phi(math.log(x / 0.7) / 0.6) for x in levels))
    assert median_of(table) == pytest.approx(0.7)


def test_hazus_share_collapses_at_the_median_of_complete_damage_and_more_above_it(shipped):
    estimate = shipped.estimate(parse_taxonomy("MUR+CL/LWAL/H:2"), find_country("ITA"))
    complete, collapse = estimate.curve().limit_states[-1], estimate.collapse()

    def share(pga_g):
        collapsed, completely = (phi(math.log(pga_g / each.median) / each.dispersion) for each in (collapse, complete))
        return collapsed / completely

    assert share(complete.median) == pytest.approx(0.15, abs=2e-4)  # URML
    assert share(complete.median / 3) < 0.02 < 0.5 < share(complete.median * 3)


@pytest.mark.slow
def test_the_constants_taken_from_the_catalogue_are_its_medians(seven):
    shared("data", "esrm20")
    curves = [each for each in Catalogue.open(seven).curves() if not each.blocked]
    forms = {}
    for each in curves:
        if each.collection == "esrm20":
            log_mean = np.mean([math.log(state.median) for state in each.limit_states])
            forms.setdefault(each.form_of or each.id, {})[each.im] = log_mean
    pga = parse_measure("PGA")
    for period_s, ratio in spectral.SA_OVER_PGA.items():
        sa = parse_measure(f"SA({period_s})")
        found = median(each[sa] - each[pga] for each in forms.values() if {sa, pga} <= each.keys())
        assert math.exp(found) == pytest.approx(ratio, rel=0.005)
    by_study = {}
    for each in curves:
        by_level = log_medians(each)
        if {4, 5} <= by_level.keys():
            by_study.setdefault(each.study.work, []).append(by_level[5] - by_level[4])
    found = math.exp(median(map(median, by_study.values())))
    assert found == pytest.approx(constants.DESTRUCTION_OVER_COMPLETE, abs=0.05)
