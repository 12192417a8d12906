"""Curves for buildings that are already damaged, which a state-dependent model holds beside its ordinary ones."""

from dataclasses import replace

from fragcat.catalogue.formats.entry import Entry
from fragcat.schema.curve import Curve, Flag

NO_SHAKING = 1e-8  # our own bound; such files give a state that is already reached a mean like 1e-10


def _flagged(curve: Curve) -> Curve:
    reached = [state.name for state in curve.limit_states if state.median and state.median < NO_SHAKING]
    if not reached:
        return curve
    message = f"{reached[-1]} is reached without shaking, so it is for a building that is already damaged"
    return replace(curve, flags=(*curve.flags, Flag("damaged-start", message, True)))


def block_damaged(entry: Entry) -> Entry:
    return replace(entry, curves=tuple(map(_flagged, entry.curves)))
