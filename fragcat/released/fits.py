"""Released calls of `fitting` whose results are typed today."""

from typing import Any

from fragcat.fitting.methods.resisto import Masonry, assess_building
from fragcat.schema.as_json import as_json


def assess(building: Masonry, direction: str, demand_g: float | None = None) -> dict[str, Any]:
    return as_json(assess_building(building, direction, demand_g))
