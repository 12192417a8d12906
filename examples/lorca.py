"""Lorca's classes from the blend to loss, with the built-in curves. The exposure and the shaking are made up."""

from pathlib import Path

import fragcat

HERE = Path(__file__).parent
EXPOSURE, SHAKING = HERE / "lorca_exposure.csv", HERE / "lorca_shaking.csv"
TITLES = {
    "collapse": "The blend for collapse only, which the Lorca curves give",
    "default": "The blend for four damage states, which only Hazus gives here",
}

print(__doc__)
for scale, title in TITLES.items():
    out = Path("out", f"lorca-{scale}")
    print(f"\n=== {title} ===\n")
    model = fragcat.model(
        EXPOSURE, country="ESP", combine="blend", scale=scale, out=out / "model", overwrite=True, db="out/built-in.db"
    )
    print(model.verbose, end="\n\n")
    scenario = fragcat.risk_scenario(
        exposure=EXPOSURE,
        ground_motion=SHAKING,
        fragility=out / "model",
        by="district",
        out=out / "risk",
        overwrite=True,
    )
    print(scenario)
