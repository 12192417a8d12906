"""The PGA that cracks and that overturns each wall under a record, by time histories. The procedure is ours."""

from collections.abc import Sequence

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.fitting import signals
from fragcat.fitting.inputs.accelerograms import Record
from fragcat.fitting.walls import cantilever
from fragcat.fitting.walls.cantilever import Trilinear, Walls
from fragcat.fitting.walls.floor_motions import floor_motion, unit_record
from fragcat.fitting.walls.floor_spectra import DAMPING, Floor
from fragcat.fitting.walls.rocking import Rockers, peak_displacements
from fragcat.progress import progress
from fragcat.schema.probability import Floats, Indices

STEP_S = 0.004
REST_S = 3.0  # after the record, in which a wall may still fall
WALLS_AT_ONCE = 250
FIRST_RUNG = 0.25  # of the scale at which the floor's peak acceleration would lift a rigid wall
RUNG = 1.1  # each scale over the one before
RUNGS_AT_ONCE, CLIMBS = 20, 5


def overturning_scales(rockers: Rockers, motions_g: Floats, step_s: float) -> Floats:
    """The least scale of its motion (a column) that overturns each wall.

    A wall can survive a motion stronger than one that overturns it, so the scales are climbed and never bisected.
    The result is the geometric middle of the first step that overturns.
    """
    lifting_g = rockers.curve.beta / cantilever.RIGID * rockers.thickness_m / rockers.height_m
    lowest = FIRST_RUNG * lifting_g / np.abs(motions_g).max(axis=0)
    rungs = np.zeros(len(lowest))
    standing = np.arange(len(lowest))
    for climb in range(CLIMBS):
        tried = climb * RUNGS_AT_ONCE + np.arange(RUNGS_AT_ONCE)
        scales = np.outer(RUNG**tried, lowest[standing])
        peaks = peak_displacements(rockers.only(standing), motions_g[:, standing], step_s, scales)
        fallen = peaks >= rockers.curve.collapse[standing]
        rungs[standing] = tried[fallen.argmax(axis=0)]
        standing = standing[~fallen.any(axis=0)]
        if not len(standing):
            break
    if len(standing) or not rungs.all():
        raise InvalidInput(
            "A record overturns a wall at every scale tried, or at none; check that all are of earthquakes.", "records"
        )
    return lowest * RUNG ** (rungs - 0.5)


def records_of_walls(wall_count: int, record_count: int) -> Indices:
    """The index of each wall's record. The records have equal shares of the walls, as nearly as can be."""
    return np.arange(wall_count) * record_count // wall_count


def _side_by_side(motions: Sequence[Record]) -> Floats:
    columns = np.zeros((max(len(motion.values_g) for motion in motions), len(motions)))
    for column, motion in enumerate(motions):
        columns[: len(motion.values_g), column] = motion.values_g
    return columns


def pga_capacities(walls: Walls, curve: Trilinear, floor: Floor, records: Sequence[Record]) -> Floats:
    """The PGA in g that cracks each wall (the first row), and that which overturns it, each under one record.

    A wall cracks when the floor motion's spectrum at its elastic period reaches a(0.25), as in the spectral method.
    As it rocks it loses energy in Housner's impacts, and by the spectra's 5 % of damping at its overturning period.
    """
    count = len(walls.height_m)
    grounds = [unit_record(record, STEP_S, REST_S) for record in records]
    record_of = records_of_walls(count, len(records))
    modes = [(np.broadcast_to(period_s, count), participation) for period_s, participation in floor.modes]
    elastic_periods_s = cantilever.elastic_period(walls)
    viscosity = 2 * DAMPING * 2 * np.pi / cantilever.overturning_period(walls, curve)
    rockers = Rockers(walls.thickness_m, walls.height_m, curve, cantilever.restitution(walls), viscosity)

    elastic_demand = np.zeros(count)
    overturning = np.zeros(count)
    batches = np.split(np.arange(count), range(WALLS_AT_ONCE, count, WALLS_AT_ONCE))
    for batch in progress(batches, "Rocking walls", len(batches)):
        motions = []
        for wall in batch:
            own_modes = [(periods_s[wall], participation) for periods_s, participation in modes]
            motion = floor_motion(grounds[record_of[wall]], own_modes)
            elastic_demand[wall] = signals.response_spectrum(motion, elastic_periods_s[[wall]])[0]
            motions.append(motion)
        overturning[batch] = overturning_scales(rockers.only(batch), _side_by_side(motions), STEP_S)
    cracking = cantilever.acceleration_g(walls, cantilever.CRACKING) / elastic_demand
    return np.array([cracking, np.maximum(cracking, overturning)])
