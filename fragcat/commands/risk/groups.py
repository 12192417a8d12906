"""The groups of options that the risk verbs share. A field that is added to a group is an option of each of its verbs."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from fragcat.commands import options
from fragcat.commands.options import File, path_of
from fragcat.commands.shared.option_groups import OptionGroup
from fragcat.commands.shared.output_options import OUTPUT_ORDER
from fragcat.commands.shared.run_output import rate_sources
from fragcat.commands.shared.stake_options import stake_options
from fragcat.exposure.consequences.stakes import StakeOptions
from fragcat.risk.portfolio import MAX_DISTANCE_KM
from fragcat.risk.runs import PortfolioInputs, ShakingInputs
from fragcat.schema.text import listed

RISK_ORDER = f"""
    exposure ground_motion hazard fragility country sites mapping top per_study study scale convert consequences value
    occupants as_of commercial stand_ins years integration im unit events realizations uncertainty median_only
    geometric_mean by boundaries district_name max_distance skip_unmatched {OUTPUT_ORDER} db
"""


@dataclass(frozen=True, kw_only=True)
class ModelOptions(OptionGroup):
    fragility: Annotated[File, "A folder from fragcat model, or an NRML file."]
    mapping: Annotated[File | None, "OpenQuake's taxonomy mapping. Default: the folder's, or taxonomy = id."] = None


@dataclass(frozen=True, kw_only=True)
class PortfolioOptions(OptionGroup):
    exposure: Annotated[File, "A table of assets, or OpenQuake's exposure XML."]
    consequences: Annotated[
        list[str] | File | None,
        "Rates of loss or casualties: hazus, gem, dolce2006, cimellaro2010, hazus-pager, treq or a table. Repeatable.",
    ] = None
    value: Annotated[
        options.Names | None, "The exposure's columns of value, which are summed. Default: found by name."
    ] = None
    occupants: Annotated[str | None, "Who is indoors: night, day, transit, average or a column."] = None
    max_distance: Annotated[float, "How far an asset may be from its site, in km."] = MAX_DISTANCE_KM
    skip_unmatched: Annotated[bool, "Leave out, and list, assets with no curve or no site nearby."] = False
    db: options.Db = None

    def stakes(self) -> StakeOptions:
        return stake_options(rate_sources(self.consequences), self.value, self.occupants, self.db)

    def inputs(self, model: ModelOptions, by: options.Names | None) -> PortfolioInputs:
        return PortfolioInputs(
            exposure=Path(self.exposure),
            fragility=Path(model.fragility),
            mapping=path_of(model.mapping),
            stakes=self.stakes(),
            by=listed(by),
            max_distance_km=self.max_distance,
            skip_unmatched=self.skip_unmatched,
        )


@dataclass(frozen=True, kw_only=True)
class MeasureOptions(OptionGroup):
    im: Annotated[str | None, "The measure of the hazard, where its file does not name it."] = None
    unit: Annotated[str | None, "The unit of the shaking, such as %g or cm/s2, where its file does not state it."] = (
        None
    )


@dataclass(frozen=True, kw_only=True)
class ShakingOptions(MeasureOptions):
    ground_motion: Annotated[
        File, "A table of fields, a ShakeMap, polygons, a GeoTIFF, or one intensity such as PGA=0.3."
    ]
    sites: Annotated[File | None, "The sites that the ground motion's site_id points to."] = None
    events: Annotated[File | None, "Each event's rlz_id or weight. Default: events.csv beside the fields."] = None
    realizations: Annotated[File | None, "Each rlz_id's weight. Default: realizations.csv beside the fields."] = None
    uncertainty: Annotated[File | None, "A ShakeMap's uncertainty.xml. Default: the one beside the grid."] = None
    median_only: Annotated[bool, "Use a ShakeMap's median shaking alone, without its uncertainty."] = False
    geometric_mean: Annotated[bool, "Lower a ShakeMap by 15 %, from the larger component to the geometric mean."] = (
        False
    )

    def inputs(self) -> ShakingInputs:
        return ShakingInputs(
            ground_motion=os.fspath(self.ground_motion),
            sites=path_of(self.sites),
            im=self.im,
            unit=self.unit,
            events=path_of(self.events),
            realizations=path_of(self.realizations),
            uncertainty=path_of(self.uncertainty),
            median_only=self.median_only,
            geometric_mean=self.geometric_mean,
        )


@dataclass(frozen=True, kw_only=True)
class SumOptions(OptionGroup):
    by: Annotated[options.Names | None, "The exposure's columns to sum by. Default: its tags."] = None
    boundaries: Annotated[File | None, "Districts as a GIS layer, to sum the results by and to shade on a map."] = None
    district_name: Annotated[str | None, "The property that names each district. Default: found by name."] = None
