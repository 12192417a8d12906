"""PAGER's curves give real collapse, where other curves end in complete damage."""

import pytest
from support import write

import fragcat


def test_pagers_collapses_are_counted_whole_and_its_limits_travel(seven):
    exposure = write("e.csv", "lon,lat,taxonomy,number,night\n0,0,MUR+CL+MOM/LWAL/H:1,100,400\n")
    model = fragcat.model(
        exposure, country="NPL", im="MMI", scale="collapse", pin=["MUR+CL+MOM/LWAL/H:1=pager.ufb1"], out="m"
    )
    assert model["classes"][0]["match"] == "exact"
    run = fragcat.risk_scenario(exposure=exposure, ground_motion="MMI=9", fragility="m")
    assert run["buildings"]["collapse"] == pytest.approx(70, abs=0.5)  # PAGER's table
    assert run["collapsed_buildings"] == pytest.approx(run["buildings"]["collapse"])
    assert run["people"]["deaths"] == pytest.approx(4 * run["buildings"]["collapse"] * 0.08)  # PAGER's rate for brick
    by_treq = fragcat.risk_scenario(exposure=exposure, ground_motion="MMI=9", fragility="m", consequences="treq")
    assert by_treq["people"]["deaths"] is None
    assert "held flat" in " ".join(run["warnings"])


def test_brick_in_mud_gets_a_curve_for_mud(seven):
    best = fragcat.select("MUR+CL+MOM/LWAL/H:1", country="NPL", im="MMI", scale="collapse")["recommended"]["best"]
    assert best in ("pager.ufb1", "pager.ufb2")
