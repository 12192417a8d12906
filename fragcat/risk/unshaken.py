"""Assets that no shaking reaches: their site has no row in the fields, or only zeros."""

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.risk.portfolio import Assets
from fragcat.schema.notes import Note
from fragcat.shaking.from_magnitude import BEYOND, PredictedMotion
from fragcat.shaking.ground_motion import GroundMotion

MOST_NAMED = 10


class Unshaken:
    def __init__(self, motion: GroundMotion) -> None:
        self.rowless_sites = motion.rowless
        self.still_sites = ~np.any([levels.any(axis=1) for levels in motion.fields.values()], axis=0)
        self.why = BEYOND if isinstance(motion, PredictedMotion) else "Their sites have no row, or only zeros."
        self.assets = 0
        self.rowless_assets = 0
        self.buildings = 0.0
        self.all_buildings = 0.0
        self.ids: list[str] = []

    def add(self, assets: Assets) -> None:
        rows = np.flatnonzero(self.still_sites[assets.sites])
        self.assets += len(rows)
        self.buildings += float(assets.buildings[rows].sum())
        self.all_buildings += float(assets.buildings.sum())
        self.ids += [assets.labels["id"][row] for row in rows[: MOST_NAMED - len(self.ids)]]
        if self.rowless_sites is not None:
            self.rowless_assets += int(self.rowless_sites[assets.sites].sum())

    def _named(self) -> str:
        more = self.assets - len(self.ids)
        return ", ".join(self.ids) + (f" and {more:,} more" if more else "")

    def refuse_all(self, assets: int) -> None:
        if assets and self.rowless_assets == assets:
            raise InvalidInput(
                f"No shaking reaches any asset: the ground motion has no row for the sites of {self._named()}. "
                "Check that the fields, the sites and the exposure belong together.",
                "ground_motion",
                code="no_shaking",
            )

    def warnings(self) -> list[str]:
        if not self.assets:
            return []
        return [
            Note(
                "unshaken",
                f"No shaking reaches {self.assets:,} assets with {self.buildings:,.0f} buildings, which count as undamaged: "
                f"{self._named()}. {self.why}",
                self.buildings / (self.all_buildings or 1),
            )
        ]
