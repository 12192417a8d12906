"""All that decides a model besides the exposure and the catalogue."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from fragcat.errors import InvalidInput
from fragcat.exposure.consequences.loss_ratios import Consequences
from fragcat.exposure.consequences.rates import Rates
from fragcat.fitting.conversion import Conversions
from fragcat.fitting.spectra import Spectrum
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.measures import Measure
from fragcat.select_fc.criteria import Criteria, make_criteria

CONSENSUS = "consensus"
COMBINATIONS = (CONSENSUS, "best", "blend", "weighted", "conflate")


@dataclass(frozen=True)
class Settings:
    """Plain values only: files are read before they get here, so a lock file needs none of them."""

    consequences: Consequences
    country: str | None = None
    im: str = "PGA"
    scale: str = "default"
    combine: str = "best"
    conversions: Conversions | None = None
    as_of: int = field(default_factory=lambda: date.today().year)
    worst_class: str = "F"
    fallback: str | None = None
    commercial: bool = False
    allow_blocked: bool = False
    seed: int = 1
    weights: dict[str, Any] = field(default_factory=dict)
    override: list[Any] = field(default_factory=list)
    pins: dict[str, str] = field(default_factory=dict)
    stand_ins: bool = False
    rates: list[Rates] = field(default_factory=list)  # without any, `consequences` alone prices the curves
    treq_losses: bool = False  # the catalogue is still to give the loss ratios

    @cached_property
    def criteria(self) -> Criteria:
        return make_criteria(self.im, self.as_of, self.weights, self.override, self.commercial)

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(model_scale(self.scale))

    @cached_property
    def targets(self) -> tuple[Measure, ...]:
        """The measures that the model may be in. Intensity and instruments are never mixed."""
        measures = self.criteria.measures
        instrumental = tuple(measure for measure in measures if measure.category != "macroseismic")
        if instrumental and instrumental != measures and not (self.conversions and self.conversions.relation):
            raise InvalidInput(
                "One model cannot mix macroseismic and instrumental measures; give one kind in --im, "
                "or add --convert worden2012 or faenza2010.",
                "im",
            )
        return instrumental or measures

    def record(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Settings":
        values = dict(record)
        values["consequences"] = Consequences(**record["consequences"])
        values["rates"] = [Rates(**rates) for rates in record.get("rates", ())]
        if record["conversions"]:
            allowed = dict(record["conversions"])
            if allowed["spectrum"]:
                allowed["spectrum"] = Spectrum(**allowed["spectrum"])
            values["conversions"] = Conversions(**allowed)
        return cls(**values)
