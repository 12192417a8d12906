"""The groups of options that the risk verbs share. A field that is added to a group is an option of each of its verbs."""

import os
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.options import File, path_of
from fragcat.commands.shared.option_groups import OptionGroup
from fragcat.commands.shared.output_options import OUTPUT_ORDER
from fragcat.commands.shared.run_output import rate_sources
from fragcat.commands.shared.stake_options import stake_options
from fragcat.errors import InvalidInput
from fragcat.exposure.consequences.stakes import StakeOptions
from fragcat.risk.portfolio import MAX_DISTANCE_KM
from fragcat.risk.retrofit.changes import Change
from fragcat.risk.retrofit.plan import DISCOUNT_RATE, HORIZON, Cost, RetrofitPlan
from fragcat.risk.runs import PortfolioInputs, ShakingInputs
from fragcat.schema.text import listed
from fragcat.shaking.earthquake import Earthquake, read_earthquake

RISK_ORDER = f"""
    exposure ground_motion earthquake hazard fragility country sites mapping top per_study study scale convert consequences value
    occupants as_of commercial stand_ins years integration im unit events realizations uncertainty median_only
    geometric_mean setting mechanism vs30 retrofit retrofit_cost horizon discount_rate
    by boundaries district_name max_distance skip_unmatched {OUTPUT_ORDER} db
"""


def refuse_without(group: OptionGroup, absent: str, *names: str) -> None:
    for name in names:
        if getattr(group, name) is not None and getattr(group, name) is not False:
            flag, needed = (f"--{each.replace('_', '-')}" for each in (name, absent))
            raise InvalidInput(f"{flag} goes with {needed}, which is not given; drop it.", name)


@dataclass(frozen=True, kw_only=True)
class ModelOptions(OptionGroup):
    fragility: Annotated[File, "A folder from fragcat model, or an NRML file."]
    mapping: Annotated[File | None, "OpenQuake's taxonomy mapping. Default: the folder's, or taxonomy = id."] = None


@dataclass(frozen=True, kw_only=True)
class StakesOptions(OptionGroup):
    consequences: Annotated[
        list[str] | File | None,
        "Rates of loss or casualties: hazus, gem, dolce2006, cimellaro2010, hazus-pager, treq or a table. Repeatable.",
    ] = None
    value: Annotated[
        options.Names | None, "The exposure's columns of value, which are summed. Default: found by name."
    ] = None
    occupants: Annotated[str | None, "Who is indoors: night, day, transit, average or a column."] = None
    max_distance: Annotated[float, "How far an asset may be from its site, in km."] = MAX_DISTANCE_KM
    db: options.Db = None

    def stakes(self) -> StakeOptions:
        return stake_options(rate_sources(self.consequences), self.value, self.occupants, self.db)

    def inputs_for(
        self, exposure: File, model: ModelOptions, by: options.Names | None, retrofit: RetrofitPlan | None, skip: bool
    ) -> PortfolioInputs:
        return PortfolioInputs(
            exposure=Path(exposure),
            fragility=Path(model.fragility),
            mapping=path_of(model.mapping),
            stakes=self.stakes(),
            by=listed(by),
            max_distance_km=self.max_distance,
            skip_unmatched=skip,
            retrofit=retrofit,
        )


@dataclass(frozen=True, kw_only=True)
class PortfolioOptions(StakesOptions):
    exposure: Annotated[File, "A table of assets, or OpenQuake's exposure XML."]
    skip_unmatched: Annotated[bool, "Leave out, and list, assets with no curve or no site nearby."] = False

    def inputs(
        self, model: ModelOptions, by: options.Names | None, retrofit: RetrofitPlan | None = None
    ) -> PortfolioInputs:
        return self.inputs_for(self.exposure, model, by, retrofit, self.skip_unmatched)


@dataclass(frozen=True, kw_only=True)
class MeasureOptions(OptionGroup):
    im: Annotated[str | None, "The measure of the hazard, where its file does not name it."] = None
    unit: Annotated[str | None, "The unit of the shaking, such as %g or cm/s2, where its file does not state it."] = (
        None
    )


@dataclass(frozen=True, kw_only=True)
class ShakingOptions(MeasureOptions):
    ground_motion: Annotated[
        File | None, "A table of fields, a ShakeMap, polygons, a GeoTIFF, or one intensity such as PGA=0.3."
    ] = None
    earthquake: Annotated[str | None, "M,LON,LAT[,DEPTH in km]: estimate the shaking, in place of --ground-motion."] = (
        None
    )
    setting: Annotated[str | None, "Of --earthquake: crust (the default), or in subduction interface or slab."] = None
    mechanism: Annotated[str | None, "Of --earthquake: strike-slip, normal or reverse. Default: unknown."] = None
    vs30: Annotated[
        float | None, "The soil for --earthquake, in m/s, where the exposure has no vs30. Default: 400."
    ] = None
    sites: Annotated[File | None, "The sites that the ground motion's site_id points to."] = None
    events: Annotated[File | None, "Each event's rlz_id or weight. Default: events.csv beside the fields."] = None
    realizations: Annotated[File | None, "Each rlz_id's weight. Default: realizations.csv beside the fields."] = None
    uncertainty: Annotated[File | None, "A ShakeMap's uncertainty.xml. Default: the one beside the grid."] = None
    median_only: Annotated[bool, "Use the median shaking alone, without its uncertainty."] = False
    geometric_mean: Annotated[bool, "Lower a ShakeMap by 15 %, from the larger component to the geometric mean."] = (
        False
    )

    def _earthquake(self) -> Earthquake | None:
        if (self.ground_motion is None) == (self.earthquake is None):
            raise InvalidInput("Give the shaking by one of --ground-motion and --earthquake.", "ground_motion")
        if self.earthquake is None:
            refuse_without(self, "earthquake", "setting", "mechanism", "vs30")
            return None
        refuse_without(
            self, "ground_motion", "sites", "im", "unit", "events", "realizations", "uncertainty", "geometric_mean"
        )
        text = self.earthquake if isinstance(self.earthquake, str) else ",".join(map(str, self.earthquake))
        return read_earthquake(text, self.setting, self.mechanism, self.vs30)

    def inputs(self) -> ShakingInputs:
        return ShakingInputs(
            earthquake=self._earthquake(),
            ground_motion=os.fspath(self.ground_motion or ""),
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
class RetrofitOptions(OptionGroup):
    retrofit: Annotated[
        list[str] | str | None,
        "FROM=TO, such as MUR=MCF: what is avoided if that part of each class changes. Repeatable.",
    ] = None
    retrofit_cost: Annotated[
        str | None, "A share of the value such as 15%, an amount for each building, or a column."
    ] = None

    def plan(self, db: options.Db) -> RetrofitPlan | None:
        if not self.retrofit:
            refuse_without(self, "retrofit", "retrofit_cost")
            return None
        texts = [self.retrofit] if isinstance(self.retrofit, str) else dict.fromkeys(self.retrofit)
        cost = None if self.retrofit_cost is None else Cost.read(str(self.retrofit_cost))
        return RetrofitPlan(list(map(Change.read, texts)), partial(Catalogue.open, db), cost)


@dataclass(frozen=True, kw_only=True)
class AnnualRetrofitOptions(RetrofitOptions):
    horizon: Annotated[float | None, f"The years for which a retrofit avoids loss. Default: {HORIZON:g}."] = None
    discount_rate: Annotated[float | None, f"Of the loss avoided in later years. Default: {DISCOUNT_RATE:g}."] = None

    def plan(self, db: options.Db) -> RetrofitPlan | None:
        plan = super().plan(db)
        if not plan:
            refuse_without(self, "retrofit", "horizon", "discount_rate")
            return None
        horizon = HORIZON if self.horizon is None else self.horizon
        return replace(
            plan, horizon=horizon, discount_rate=DISCOUNT_RATE if self.discount_rate is None else self.discount_rate
        )


@dataclass(frozen=True, kw_only=True)
class SumOptions(OptionGroup):
    by: Annotated[options.Names | None, "The exposure's columns to sum by. Default: its tags."] = None
    boundaries: Annotated[File | None, "Districts as a GIS layer, to sum the results by and to shade on a map."] = None
    district_name: Annotated[str | None, "The property that names each district. Default: found by name."] = None
