"""The released calls of the urban methods whose results are now dataclasses."""

from pathlib import Path
from typing import Any

from fragcat.reading.layers import layer_chunks
from fragcat.risk.urban.survival import Buildings, rank_retrofits
from fragcat.risk.urban.vimp import group_beta
from fragcat.schema.as_json import as_json


def retrofits(town: Buildings, intensity: float, condition: str) -> list[dict[str, Any]]:
    return as_json(rank_retrofits(town, intensity, condition))


def beta_by_moments(mean: float, square: float) -> dict[str, float]:
    return as_json(group_beta(mean, square))


def read_geopackage(path: Path) -> dict[str, list[str]]:
    table = next(layer_chunks(path, (), {}, None, {}, shapes=True))
    return {title.lower(): list(table.cells_at(i)) for i, title in enumerate(table.layout.titles)}
