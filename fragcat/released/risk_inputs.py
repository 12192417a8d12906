"""The released builders of a run's inputs, which took one by one the options that are now groups."""

from dataclasses import replace

from fragcat.commands.options import File, Names
from fragcat.commands.risk.groups import ModelOptions, PortfolioOptions, ShakingOptions
from fragcat.exposure.consequences.stakes import StakeOptions
from fragcat.risk.runs import PortfolioInputs, ShakingInputs


def portfolio_inputs(
    exposure: File,
    fragility: File,
    mapping: File | None,
    stakes: StakeOptions,
    by: Names | None,
    max_distance: float,
    skip_unmatched: bool,
) -> PortfolioInputs:
    portfolio = PortfolioOptions(exposure=exposure, max_distance=max_distance, skip_unmatched=skip_unmatched)
    return replace(portfolio.inputs(ModelOptions(fragility=fragility, mapping=mapping), by), stakes=stakes)


def shaking_inputs(
    ground_motion: File,
    sites: File | None,
    im: str | None,
    unit: str | None,
    events: File | None,
    realizations: File | None,
    uncertainty: File | None,
    median_only: bool,
) -> ShakingInputs:
    return ShakingOptions(
        ground_motion=ground_motion,
        sites=sites,
        im=im,
        unit=unit,
        events=events,
        realizations=realizations,
        uncertainty=uncertainty,
        median_only=median_only,
    ).inputs()
