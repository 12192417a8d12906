"""A retrofit as the user asks for it, with its cost and the present value of what it avoids."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fragcat.errors import InvalidInput, excerpt, within
from fragcat.reading.numerals import parse_number
from fragcat.risk.retrofit.changes import Change

if TYPE_CHECKING:
    from fragcat.catalogue.store import Catalogue

HORIZON, DISCOUNT_RATE = 50.0, 0.03  # ours: years, and a year


@dataclass(frozen=True)
class Cost:
    """One of the three is given."""

    share: float | None = None  # of the value
    per_building: float | None = None
    column: str | None = None  # of the exposure, for each whole row

    @classmethod
    def read(cls, text: str) -> "Cost":
        text = text.strip()
        if text[:1].isalpha():
            return cls(column=text)
        number = parse_number(text.removesuffix("%").strip(), "retrofit_cost", None)
        if text.endswith("%") and 0 < number <= 1000:
            return cls(share=number / 100)
        if text.endswith("%") or not 1 < number < 1e15:
            raise InvalidInput(
                f"retrofit_cost is {excerpt(text)}; give a share of the value such as 15%, an amount above 1 for each "
                "building, or a column.",
                "retrofit_cost",
            )
        return cls(per_building=number)


@dataclass(frozen=True)
class RetrofitPlan:
    changes: Sequence[Change]
    catalogue: Callable[[], "Catalogue"]  # opened only for classes that need published curves
    cost: Cost | None = None
    horizon: float = HORIZON
    discount_rate: float = DISCOUNT_RATE

    def __post_init__(self) -> None:
        within(self.horizon, "horizon", 1, 500)
        if not 0 <= self.discount_rate <= 0.3:
            raise InvalidInput(
                f"discount_rate is {self.discount_rate:g}; give a share from 0 to 0.3, such as 0.03 for 3 %.",
                "discount_rate",
            )

    def present_value(self, a_year: float) -> float:
        """Of an amount at the end of each of T years, at the rate r: amount × (1 - (1 + r)^-T) / r."""
        if not self.discount_rate:
            return a_year * self.horizon
        return float(a_year * (1 - (1 + self.discount_rate) ** -self.horizon) / self.discount_rate)
