"""What the analyst asks of a model, by options, a form or a study file, and its check at the door."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from pathlib import Path
from typing import Any

from fragcat.errors import InvalidInput, did_you_mean, excerpt, within
from fragcat.exposure.consequences.loss_ratios import Consequences, as_consequences, default_consequences
from fragcat.exposure.consequences.people_rates import filled_in
from fragcat.exposure.consequences.rate_sources import TREQ, named_rates, source_names
from fragcat.exposure.consequences.rates import Rates
from fragcat.fitting.conversion import SPECTRUM_DISPERSION, Conversions
from fragcat.modelling.model_rates import building_losses
from fragcat.modelling.settings import COMBINATIONS, CONSENSUS, Settings
from fragcat.reading.inputs import located, read_toml
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.geography import find_country
from fragcat.schema.text import listed
from fragcat.select_fc.rubric import CLASSES

CONSENSUS_RATIOS = "gem"
STUDY_KEYS: dict[str, type | tuple[type, ...]] = {
    "country": str,
    "im": (str, list),
    "scale": str,
    "combine": str,
    "convert": (str, list),
    "conversion_dispersion": (int, float),
    "consequences": (str, list),
    "as_of": int,
    "worst_class": str,
    "fallback": str,
    "commercial": bool,
    "allow_blocked": bool,
    "stand_ins": bool,
    "seed": int,
    "weights": dict,
    "override": list,
    "pins": dict,
}


def _one_of(given: str | None, name: str, known: Sequence[str], default: str) -> str:
    if given is None:
        return default
    if given not in known:
        raise InvalidInput(f"{name} is {excerpt(given)}; choose {', '.join(known)}.", name)
    return given


def allowed_conversions(convert: str | Sequence[str] | None, dispersion: float | None) -> Conversions | None:
    added = SPECTRUM_DISPERSION if dispersion is None else dispersion
    within(added, "conversion_dispersion", 0, 2)
    names = listed(convert)
    return Conversions.named(names, added) if names else None


def _rates(names: Sequence[str], default: str) -> tuple[list[Rates], Consequences, bool]:
    """The rates named, with default loss ratios if they hold none; those ratios; and whether TREQ's are to fill in."""
    files = [name for name in names if name.lower() != TREQ or Path(name).is_file()]
    wants_treq = len(files) < len(names)
    rates = [each for name in files for each in named_rates(name, None)]
    priced = rates if building_losses(rates) else filled_in(rates, named_rates(default, None))
    return rates if wants_treq else priced, as_consequences(building_losses(priced)[0]), wants_treq


@dataclass(frozen=True)
class Request:
    """The keys of a study file. None is not given, and takes the default."""

    country: str | None = None
    im: str | Sequence[str] | None = None
    scale: str | None = None
    combine: str | None = None
    convert: str | Sequence[str] | None = None
    conversion_dispersion: float | None = None
    consequences: str | Sequence[str] | None = None
    as_of: int | None = None
    worst_class: str | None = None
    fallback: str | None = None
    commercial: bool | None = None
    allow_blocked: bool | None = None
    stand_ins: bool | None = None
    seed: int | None = None
    weights: dict[str, Any] | None = None  # the rubric's tables, as in TOML
    override: list[Any] = field(default_factory=list)
    pins: dict[str, str] = field(default_factory=dict)

    def over(self, study: Path | None) -> "Request":
        """With what a study file adds. This request holds over the file; pins and overrides add up."""
        if not study:
            return self
        filed = Request(**read_study_file(study))
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        merged = replace(filed, **{name: value for name, value in given.items() if value is not None})
        return replace(merged, override=filed.override + self.override, pins=filed.pins | self.pins)

    def _measures(self) -> str:
        if self.im is None:
            return "PGA"
        return self.im if isinstance(self.im, str) else ",".join(map(str, self.im))

    def checked(self) -> Settings:
        seed = 1 if self.seed is None else self.seed
        if seed < 0:
            raise InvalidInput(f"seed is {seed}; give a whole number from 0 up.", "seed")
        scale = "default" if self.scale is None else self.scale
        usual = default_consequences(tuple(model_scale(scale))).name
        default = CONSENSUS_RATIOS if self.combine == CONSENSUS else usual
        rates, consequences, treq_losses = _rates(source_names(self.consequences), default)
        settings = Settings(
            consequences=consequences,
            rates=rates,
            treq_losses=treq_losses,
            country=None if self.country is None else find_country(self.country).code,
            im=self._measures(),
            scale=scale,
            combine=_one_of(self.combine, "combine", COMBINATIONS, "best"),
            conversions=allowed_conversions(self.convert, self.conversion_dispersion),
            as_of=date.today().year if self.as_of is None else self.as_of,
            worst_class=_one_of(self.worst_class, "worst_class", tuple(CLASSES), "F"),
            fallback=self.fallback,
            commercial=bool(self.commercial),
            allow_blocked=bool(self.allow_blocked),
            stand_ins=bool(self.stand_ins),
            seed=seed,
            weights=self.weights or {},
            override=self.override,
            pins={name: str(curve) for name, curve in self.pins.items()},
        )
        _ = settings.states, settings.targets  # these check the scale, the measures, the weights and the overrides
        return settings


def read_pins(texts: Sequence[str] | None) -> dict[str, str]:
    """Curves by class, from `CLASS=CURVE`."""
    pins = {}
    for text in texts or ():
        name, _, curve = text.rpartition("=")
        if not name:
            raise InvalidInput(f"pin is {excerpt(text)}; write CLASS=CURVE.", "pin")
        pins[name.strip()] = curve.strip()
    return pins


def read_study_file(path: Path) -> dict[str, Any]:
    """The checked TOML of a study file. Files that it names are found beside it."""

    def beside(name: str) -> str:
        return str(path.parent / name) if (path.parent / name).is_file() else name

    values = read_toml(path)
    with located(path):
        for key, value in values.items():
            if key not in STUDY_KEYS:
                raise InvalidInput(
                    f"{excerpt(key)} is no setting; use {', '.join(STUDY_KEYS)}.{did_you_mean(key, STUDY_KEYS)}"
                )
            if not isinstance(value, STUDY_KEYS[key]):
                raise InvalidInput(
                    f"{key} is {excerpt(value)}, a value of the wrong kind; see the example study file.", key
                )
        if "convert" in values:
            values["convert"] = [beside(name) for name in listed(values["convert"])]
        if "consequences" in values:
            given = values["consequences"]
            names = source_names(beside(given) if isinstance(given, str) else list(map(str, given)))
            values["consequences"] = ",".join(map(beside, names))
        Request(**values).checked()
    return values
