"""The options with which a verb saves the curves that it made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypedDict

from fragcat.catalogue.intake.saving import save_curves
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.errors import InvalidInput
from fragcat.fitting.derived import derived_study, fitted_curves, named_conflation
from fragcat.fitting.fit import Fit
from fragcat.fitting.run import FitRun
from fragcat.schema.curve import Curve, Study
from fragcat.schema.measures import Measure
from fragcat.schema.taxonomy import class_in_question

Save = Annotated[str | None, "Save the result in the catalogue under this name."]


class SaveOptions(TypedDict, total=False):
    """What every verb that makes curves takes, to save them."""

    save: Save
    taxonomy: Annotated[str | None, "With --save: the building class."]
    country: Annotated[str | None, "With --save: the countries that it is for."]
    authors: Annotated[str | None, "With --save: who made it."]
    licence: Annotated[str | None, "With --save: its licence."]
    label: Annotated[list[str] | None, "With --save: a Select.FC label, such as model=analytical-2d. May be repeated."]
    db: options.Db


def save_conflation(catalogue: Catalogue, curve: Curve, name: str, taxonomy: str | None) -> str:
    return save_curves(catalogue, [named_conflation(curve, name, taxonomy)])[0]


@dataclass(frozen=True)
class Saver:
    save: str | None = None
    taxonomy: str | None = None
    country: str | None = None
    authors: str | None = None
    licence: str | None = None
    label: list[str] | None = None
    db: options.File | None = None

    def __post_init__(self) -> None:
        """Checked before any long work."""
        if self.taxonomy:
            class_in_question(self.taxonomy)
        self._study()

    def per_class(self) -> "Saver":
        if self.taxonomy:
            raise InvalidInput("Each class is saved with a taxonomy of its own; leave --taxonomy out.", "taxonomy")
        return self

    def _study(self) -> Study:
        return derived_study(
            self.save or "",
            authors=self.authors or "",
            licence=self.licence or "",
            countries=self.country or "",
            labels=self.label or (),
        )

    def store(
        self,
        fits: Sequence[Fit],
        measure: Measure | None,
        settings: dict[str, Any],
        component: str = "building",
        earthquakes: Sequence[str] = (),
    ) -> list[str]:
        """Save the fits if that was asked for, and give their ids."""
        if not self.save or not fits:
            return []
        study = replace(self._study(), earthquakes=tuple(earthquakes))
        curves = fitted_curves(FitRun(list(fits), measure, settings), study, self.taxonomy, component)
        return save_curves(Catalogue.open(self.db), curves)
