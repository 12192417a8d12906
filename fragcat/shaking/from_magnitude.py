"""The ground motion of an earthquake at the places of an exposure, and what was assumed for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import numpy as np

from fragcat.errors import InvalidInput, listening
from fragcat.exposure.assets import Exposure
from fragcat.reading.tabular import Table, column_key
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.text import percent
from fragcat.shaking.earthquake import FARTHEST_KM, HARDEST, SOFTEST, Earthquake
from fragcat.shaking.ground_motion import GroundMotion
from fragcat.shaking.prediction import can_predict, model_distances, predict
from fragcat.shaking.sites import EARTH_KM, Sites, coordinates_with_gaps
from fragcat.shaking.uncertain_shaking import UncertainField, quadrature

USUAL_MEASURES = (Measure("PGA"), Measure("SA", (0.3,)), Measure("SA", (1.0,)))  # those of a ShakeMap
USUAL_VS30 = 400.0  # ours, in m/s: stiff soil
REMOTE_KM = 100.0  # ours: an epicentre this far from every asset may be a slip
BEYOND = f"They are over {FARTHEST_KM:g} km from the rupture, where the model of shaking ends."


class PredictedMotion(GroundMotion):
    """Its sites with no shaking are those beyond the model's range."""


@dataclass(frozen=True)
class _Places:
    """The distinct places of an exposure."""

    sites: Sites
    vs30: Floats
    without_soil: float  # the share of the buildings that state no Vs30


def _stated_vs30(table: Table) -> Floats:
    """Zero where a row states none."""
    with_unit = [title for title in table.layout.titles if column_key(title) in ("vs30ms", "vs30mps")]
    name = "vs30" if "vs30" in table else next(iter(with_unit), None)
    return table.numbers(name, blank=0.0, least=SOFTEST, most=HARDEST) if name else np.zeros(len(table))


def _places(exposure: Exposure, usual_vs30: float) -> _Places:
    with listening():  # a first look; the reading proper gives the warnings
        chunks = [
            (*coordinates_with_gaps(each), _stated_vs30(each), exposure.buildings(each)) for each in exposure.chunks()
        ]
    columns = np.hstack(chunks)
    lon, lat, stated, buildings = columns[:, ~np.isnan(columns[0] + columns[1])]  # the run answers for the others
    if not len(lon):
        raise InvalidInput(f"{exposure.path}: no row has both lon and lat; fill them in.", "lon")
    places, place_of = np.unique(lon + 1j * lat, return_inverse=True)
    vs30 = np.zeros(len(places))
    np.maximum.at(vs30, place_of, stated)
    differing = np.flatnonzero((stated > 0) & (stated != vs30[place_of]))
    if len(differing):
        row = differing[0]
        raise InvalidInput(
            f"{exposure.path}: assets at lon {lon[row]:g}, lat {lat[row]:g} have a vs30 of both {stated[row]:g} and "
            f"{vs30[place_of[row]]:g}. A place has one soil; give them one value, or each its own place.",
            "vs30",
        )
    without_soil = buildings[vs30[place_of] == 0].sum() / (buildings.sum() or 1)
    return _Places(Sites(places.real, places.imag), np.where(vs30 > 0, vs30, usual_vs30), float(without_soil))


def _great_circle_km(sites: Sites, lon: float, lat: float) -> Floats:
    """By the haversine formula, on a sphere."""
    across, along = np.sin(np.radians(sites.lon - lon) / 2), np.sin(np.radians(sites.lat - lat) / 2)
    haversine = along**2 + np.cos(np.radians(sites.lat)) * np.cos(np.radians(lat)) * across**2
    distances: Floats = 2 * EARTH_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    return distances


def _remoteness(earthquake: Earthquake, sites: Sites, nearest_km: float) -> str:
    place = f"lon {earthquake.lon:g} and lat {earthquake.lat:g}"
    message = f"The epicentre, at {place}, is {nearest_km:,.0f} km from the nearest asset."
    if abs(earthquake.lon) <= 90:
        swapped_km = _great_circle_km(sites, earthquake.lat, earthquake.lon).min()
        if swapped_km < min(nearest_km / 2, FARTHEST_KM):
            return f"{message} With the two swapped it would be {swapped_km:,.0f} km; the longitude comes first."
    return f"{message} Check its place: the order is M,LON,LAT, and west and south are negative."


def _assumptions(earthquake: Earthquake, without_soil: float, uncertain: bool) -> list[str]:
    tectonics = earthquake.tectonics
    basis = f"The shaking is {'a mean over the scatter' if uncertain else 'the median'} of {tectonics.model}, for {earthquake}, "
    setting = tectonics.words if earthquake.setting else f"assumed to be {tectonics.words} (see --setting)"
    basis += setting
    if earthquake.is_crustal:
        basis += f", with {earthquake.mechanism or 'unknown'} faulting. That model ignores depth"
    notes: list[str] = [
        Note(
            "shaking_from_magnitude",
            f"The shaking is estimated for an earthquake {setting}, and may be off twofold. "
            "A ShakeMap is better; give one with --ground-motion as soon as there is one.",
            1,
        ),
        Note("shaking_model", f"{basis}."),
    ]
    if without_soil and earthquake.vs30 is None:
        message = (
            f"The soil of {percent(without_soil)} of the buildings is unknown, and is taken as stiff (Vs30 {USUAL_VS30:g} m/s). "
            "Soft soil usually shakes more, and rock less; add a column vs30, or give --vs30."
        )
        notes.append(Note("soil_assumed", message, without_soil))
    elif earthquake.vs30 is not None:
        message = f"--vs30 {earthquake.vs30:g} holds for the {percent(without_soil)} of the buildings that state none."
        notes.append(Note("soil_given", message))
    return notes


def motion_of(
    earthquake: Earthquake, exposure: Exposure, wanted: Iterable[Measure] = USUAL_MEASURES, median_only: bool = False
) -> PredictedMotion:
    """PGA, and each wanted measure that the model has. Places beyond its range get no shaking, and a run counts them."""
    places = _places(exposure, earthquake.vs30 or USUAL_VS30)
    epicentral_km = _great_circle_km(places.sites, earthquake.lon, earthquake.lat)
    distances_km = model_distances(earthquake, epicentral_km)
    near, nearest_km = distances_km <= FARTHEST_KM, float(epicentral_km.min())
    if not near.any():
        message = (
            f"{_remoteness(earthquake, places.sites, nearest_km)} The model of shaking ends at {FARTHEST_KM:g} km."
        )
        raise InvalidInput(message, "earthquake", code="epicentre_remote")
    notes = _assumptions(earthquake, places.without_soil, not median_only)
    if nearest_km > REMOTE_KM:
        notes.insert(0, Note("epicentre_remote", _remoteness(earthquake, places.sites, nearest_km), 1))

    measures = [each for each in dict.fromkeys((Measure("PGA"), *wanted)) if can_predict(earthquake, each)]
    predicted = predict(earthquake, measures, distances_km[near], places.vs30[near])
    nodes, weights = quadrature(max(float(sigmas.max()) for _, sigmas in predicted.values()))
    fields = {}
    for measure, within_range in predicted.items():
        medians, sigmas = everywhere = np.zeros((2, len(near)))
        everywhere[:, near] = within_range
        fields[measure] = (
            medians[:, None] if median_only else cast(Floats, UncertainField(medians, sigmas, nodes, False))
        )
    if median_only:
        return PredictedMotion(places.sites, ["0"], fields, notes)
    events = [f"{node:+.3f} sigma" for node in nodes]
    return PredictedMotion(places.sites, events, fields, notes, weights, uncertain=True)
