"""The group of options that say how curves are ranked."""

from dataclasses import dataclass

from fragcat.commands import options
from fragcat.commands.shared.option_groups import OptionGroup
from fragcat.modelling.request import Request
from fragcat.select_fc.criteria import Criteria
from fragcat.select_fc.criteria_files import read_overrides, read_weights


@dataclass(frozen=True, kw_only=True)
class CriteriaOptions(OptionGroup):
    as_of: options.AsOf = None
    weights: options.Weights = None
    overrides: options.Overrides = None
    commercial: options.Commercial = False

    def criteria(self, im: options.Names) -> Criteria:
        return options.criteria(im, self.as_of, self.weights, self.overrides, self.commercial)

    def request(self) -> Request:
        """What was not given stays unset, so that a study file can set it."""
        points = read_weights(self.weights)
        return Request(
            as_of=self.as_of,
            commercial=self.commercial or None,
            weights=points if self.weights else None,
            override=read_overrides(self.overrides, points),
        )
