"""The range of a blend, and the caveats that a run repeats from its model."""

import math
from pathlib import Path
from statistics import NormalDist

import pytest
from support import EXAMPLES, STATES, curve, lognormal, phi, rows_of, store, write

import fragcat
from fragcat.exposure.assets import open_exposure
from fragcat.risk.fragility import read_fragility
from fragcat.risk.portfolio import Portfolio
from fragcat.risk.scenario import Scenario
from fragcat.shaking.ground_motion import read_ground_motion
from fragcat.workers import working

ADOBE, WOOD = "EU/H:1", "W/LFM/HEX:1"
ASSETS = f"id,taxonomy,number,structural,town\na,{ADOBE},10,1000,x\nb,{ADOBE},20,5000,y\nc,{WOOD},10,2000,x\n"
MEDIANS = {"weak": (0.1, 0.2, 0.4, 0.8), "strong": (0.2, 0.4, 0.8, 1.6)}
RATIOS = (0.02, 0.1, 0.447, 1.0)
OLD_FOLDER = Path(__file__).parent.parent / "released" / "model-1"


def build(**options):
    store(
        curve("weak", ADOBE, limit_states=lognormal(MEDIANS["weak"])),
        curve("strong", ADOBE, year=2001, limit_states=lognormal(MEDIANS["strong"])),
        curve("lone", WOOD, licence="CC-BY-NC-SA-4.0", limit_states=lognormal(MEDIANS["weak"])),
    )
    model = fragcat.model(write("e.csv", ASSETS), country="ESP", out="m", **{"combine": "blend", **options})
    assert model["classes"][0]["curves"][0].startswith("user.weak")


def scenario(**options):
    return fragcat.risk_scenario(**{"exposure": "e.csv", "ground_motion": "PGA=0.3", "fragility": "m", **options})


def reached(name):
    return [phi(math.log(0.3 / median) / 0.5) for median in MEDIANS[name]]


def loss_ratio(name):
    return sum(
        share * (ratio - before) for share, ratio, before in zip(reached(name), RATIOS, (0, *RATIOS), strict=False)
    )


def by_hand(weak, strong, adobe, wood):
    """Two studies weigh 2/3 and 1/3. The wood has the weak curve alone."""
    probit, mean = NormalDist().inv_cdf, (2 * weak + strong) / 3
    low, high = (phi(probit(mean) + 3.2897073 / 1.128 * (probit(end) - probit(mean))) for end in (strong, weak))
    shares = {"mean": mean, "low": low, "high": high}
    return pytest.approx({name: adobe * share + wood * weak for name, share in shares.items()}, rel=1e-6)


def test_the_range_of_a_scenario_by_hand():
    build()
    result = scenario(out="r")
    assert result["range"]["loss"] == by_hand(loss_ratio("weak"), loss_ratio("strong"), 6000, 2000)
    for state, weak, strong in zip(STATES, reached("weak"), reached("strong"), strict=True):
        assert result["range"]["reaching"][state] == by_hand(weak, strong, 30, 10)
    assert result["range"]["loss"]["mean"] == pytest.approx(result["loss"])
    for text in (result.verbose, Path("r/report.html").read_text(encoding="utf-8")):
        assert "90 % range of the loss" in text
        assert "fully correlated" in " ".join(text.split())
        assert "25.0 % of the buildings have one study" in text


def test_the_annual_range_comes_from_each_studys_own_run():
    build()
    inputs = {"exposure": "e.csv", "hazard": EXAMPLES / "hazard_pga.csv", "fragility": "m"}
    weak, strong = (
        fragcat.risk_annual(**inputs, mapping=write("own.csv", f"taxonomy,risk_id\n{ADOBE},{name}\n{WOOD},{name}\n"))
        for name in ("user.weak", "user.strong")
    )
    studies = fragcat.risk_annual(**inputs)["range"]
    assert studies["loss"] == by_hand(weak["loss_ratio"], strong["loss_ratio"], 6000, 2000)
    for state in STATES:
        assert studies["annual_rates"][state] == by_hand(
            weak["annual_rates"][state], strong["annual_rates"][state], 0.75, 0.25
        )
        assert studies["reaching"][state] == by_hand(
            weak["probabilities"][state], strong["probabilities"][state], 30, 10
        )


@pytest.mark.parametrize(("chunk", "workers"), [(1, 1), (2, 2)])
def test_the_range_does_not_depend_on_tags_chunks_or_workers(chunk, workers):
    build()
    motion = read_ground_motion("PGA=0.3", None, None)
    portfolio = Portfolio(open_exposure(Path("e.csv")), read_fragility(Path("m")), None, list(motion.fields), ["town"])
    with working(workers, None) as pool:
        record = Scenario(portfolio, motion).run(pool, chunk=chunk).record()
    assert record["range"]["loss"] == pytest.approx(scenario(by="taxonomy")["range"]["loss"], rel=1e-12)


def test_a_loss_above_the_value_keeps_a_narrow_range_where_the_studies_nearly_agree():
    build(consequences="cimellaro2010")
    loss = scenario(ground_motion="PGA=4")["range"]["loss"]
    assert 0.9 * 8000 < loss["low"] < loss["mean"] < loss["high"] <= 1.06 * 8000


def test_weights_that_are_no_blend_give_no_range():
    build()
    own = write(
        "own.csv", f"taxonomy,risk_id,weight\n{ADOBE},user.weak,0.5\n{ADOBE},user.strong,0.5\n{WOOD},user.lone,1\n"
    )
    result = scenario(mapping=own)
    assert "range" not in result.data
    assert any("no range is given" in warning for warning in result["warnings"])
    fragcat.model("e.csv", country="ESP", out="w", combine="weighted")
    assert "range" not in scenario(fragility="w").data


@pytest.mark.parametrize("inputs", [{}, {"fragility": "m/fragility.xml", "mapping": "m/taxonomy_mapping.csv"}])
def test_a_run_repeats_the_models_caveats_for_its_own_buildings(inputs):
    build(combine="best", im="MMI", convert="worden2012", pin=[f"{WOOD}=user.strong"])
    other = write("other.csv", f"taxonomy,number,structural\n{ADOBE},1,1\n{WOOD},9,1\n")
    result = scenario(exposure=other, ground_motion="MMI=8", out="r", **inputs)
    assert result["model"]["by_match"]["proxy"] == result["model"]["by_class"]["unrated"] == pytest.approx(0.9)
    assert "90.0 % of the buildings have a proxy" in str(result)
    for text in (result.verbose, Path("r/report.html").read_text(encoding="utf-8")):
        assert "90.0 % of the buildings have a proxy" in text
        assert "of the buildings have a curve below class C" in text
        assert "100 % of the buildings have a curve that was converted" in text


def test_a_folder_without_the_match_columns_tells_what_it_can():
    build(combine="best", im="MMI", convert="worden2012")
    today = scenario(ground_motion="MMI=8")["model"]
    rows = [f"{row['taxonomy']},ESP,{row['class']},{row['curves']}\n" for row in rows_of("m/classes.csv")]
    write("m/classes.csv", "taxonomy,country,class,curves\n" + "".join(rows))
    earlier = scenario(ground_motion="MMI=8")
    assert "25.0 % of the buildings have a curve under CC-BY-NC-SA-4.0: no commercial use." in earlier["warnings"]
    for name in ("by_class", "by_licence", "converted", "non_commercial"):
        assert earlier["model"][name] == today[name]


def test_a_released_folder_says_that_its_match_is_unknown():
    exposure = write("e.csv", "taxonomy,number,structural\nCR/LFM+CDL/H:2,1,1\nEU/LWAL/H:1,3,1\n")
    result = scenario(exposure=exposure, fragility=OLD_FOLDER)
    assert result["model"]["by_class"] == pytest.approx({"B": 0.25, "C": 0.75})
    assert result["model"]["by_licence"] == {"MIT": 1}
    assert "100 % of the buildings have a curve whose match is unknown" in str(result)


def test_spread_gives_the_blend_and_the_caveats_of_the_model():
    build()
    spread = fragcat.risk_spread(exposure="e.csv", ground_motion="PGA=0.3", country="ESP", out="s")
    assert spread["blend"]["loss"] == pytest.approx(scenario()["range"]["loss"])
    assert spread["model"]["non_commercial"] == pytest.approx(0.25)
    assert [each["match"] for each in spread["classes"][0]["alternatives"]] == ["exact", "exact"]


def test_spread_takes_stand_ins_only_when_asked():
    build()
    inputs = {"exposure": write("r.csv", "taxonomy,number,structural\nINF/H:1,1,1\n"), "ground_motion": "PGA=0.3"}
    with pytest.raises(fragcat.InvalidInput, match="no curve"):
        fragcat.risk_spread(**inputs, country="ESP")
    spread = fragcat.risk_spread(**inputs, country="ESP", stand_ins=True)
    assert spread["model"]["stand_ins"] == spread["model"]["by_match"]["proxy"] == 1
