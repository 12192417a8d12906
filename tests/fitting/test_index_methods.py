"""RE.SIS.TO, the macroseismic method and response surfaces: values worked by hand, and seeded properties."""

from dataclasses import replace

import numpy as np
import pytest
from support import write

import fragcat
from fragcat.fitting.methods import macroseismic, resisto, surface

HEADER = "building,floor,area_x_m2,area_y_m2,floor_area_m2,height_m,weight_kn,tau0_kpa,p1,p2,p4,p5,p6,p7,p8,p9,p10,p11"


def survey(weights_kn, weakness="", downgrade="", letter="A"):
    """900 kN on 10 m² of wall is σ0 = 90 kPa, so V_r = A · 20 · √(1 + 90/30): 160 kN along x and 240 kN along y."""
    classes = ",".join(letter * 10)
    rows = [f"a,{floor},4,6,100,3,{weight},20,{classes}" for floor, weight in enumerate(weights_kn, 1)]
    lines = [f"{HEADER},local_weakness,downgrade", *(f"{row},," for row in rows[:-1])]
    return write("survey.csv", "\n".join([*lines, f"{rows[-1]},{weakness},{downgrade}"]))


def test_one_storey_has_a_collapse_pga_equal_to_its_sa():
    directions = fragcat.fit_resisto(survey([900]))["buildings"]
    expected = [160 / 900, 240 / 900, 40 * 24**0.5 / 900]
    assert [each["sa_c_g"] for each in directions] == pytest.approx(expected)
    assert [each["pga_c_g"] for each in directions] == pytest.approx(expected)  # 1 · 2.5 · 0.8 / 2 = 1


def test_two_storeys_with_every_parameter_in_class_d():
    """The upper floor has σ0 = 45 kPa, and takes two thirds of the 900 kN."""
    weakest = fragcat.fit_resisto(survey([450, 450], letter="D"))["buildings"][0]
    assert weakest["floor_sa_g"] == pytest.approx([160 / 900, 80 * 2.5**0.5 / 600])
    assert (weakest["weakest_floor"], weakest["area_ratio"]) == (1, 0.04)
    assert weakest["pga_c_g"] == pytest.approx(0.6 * 160 / 900 / 0.8)


def test_the_classes_of_table_4_11():
    ratios = (0.01, 0.24, 0.26, 0.49, 0.51, 0.74, 0.76, 1.0, 1.01)
    assert [resisto.resistance_class(ratio) for ratio in ratios] == [
        "V",
        "V",
        "IV",
        "IV",
        "III",
        "III",
        "II",
        "II",
        "I",
    ]


@pytest.mark.parametrize(
    ("weakness", "downgrade", "classes"),
    [
        ("", "", ["II", "I"]),
        ("none", "", ["II", "I"]),
        ("loose gable", "", ["III", "II"]),
        ("loose gable", "0", ["II", "I"]),
        ("", "2", ["IV", "III"]),
        ("loose gable", "4", ["V", "V"]),
    ],
)
def test_a_local_weakness_worsens_the_class_and_not_the_capacity(weakness, downgrade, classes):
    """PGA_c is 0.222 g along x and 0.333 g along y: 89 % and 133 % of the demand."""
    result = fragcat.fit_resisto(survey([450, 450], weakness, downgrade), pga=0.25)
    directions = result["buildings"][:2]
    assert [each["class"] for each in directions] == classes
    assert [each["class_by_ratio"] for each in directions] == ["II", "I"]
    assert [each["pga_c_g"] for each in directions] == pytest.approx([2 / 9, 3 / 9])
    warned = any("local weaknesses" in warning for warning in result["warnings"])
    assert warned == (weakness == "loose gable" or downgrade == "2")


@pytest.mark.parametrize("downgrade", ["-1", "1.5", "5", "two"])
def test_a_downgrade_that_is_no_number_of_classes_is_refused(downgrade):
    with pytest.raises(fragcat.InvalidInput, match="downgrade"):
        fragcat.fit_resisto(survey([900], "loose gable", downgrade), pga=0.25)


@pytest.mark.parametrize("seed", range(20))
def test_a_weaker_building_or_more_shaking_never_does_better_in_resisto(seed):
    random = np.random.default_rng(seed)
    floors = random.integers(1, 5)
    ranges = ((2, 15), (2, 15), (80, 200), (2.5, 4), (500, 3000), (15, 120))
    classes = {number: random.choice(list("ABC")) for number in resisto.PARAMETERS}
    building = resisto.Masonry(*(random.uniform(*ends, floors) for ends in ranges), classes, {})
    less = random.uniform(0.5, 1, floors)
    weaker = [
        replace(building, tau0=building.tau0 * less),
        replace(building, area_x=building.area_x * less, area_y=building.area_y * less),
        replace(building, weight=building.weight / less[0]),
        *(replace(building, classes={**classes, number: "D"}) for number in classes),
    ]
    demand_g = random.uniform(0.05, 0.4)
    for direction in surface.DIRECTIONS:
        before = resisto.assess_building(building, direction, demand_g)
        after = [resisto.assess_building(each, direction, demand_g) for each in weaker]
        assert max(each.pga_c_g for each in after) < before.pga_c_g
        after.append(resisto.assess_building(building, direction, demand_g / less[0]))
        places = [resisto.CLASSES.index(each.resistance_class) for each in after]
        assert min(places) >= resisto.CLASSES.index(before.resistance_class)


def test_the_macroseismic_method_by_hand():
    """9 + 6.25 · 0.84 - 13.1 = 1.15, half of Q, and tanh 0.5 = 0.462117."""
    assert macroseismic.mean_damage(9, 0.84) == pytest.approx(2.5 * 1.462117)
    # At this mean r = 4, where the beta is a binomial tail: P(D >= k) = P(4 or more of 7, each with chance 1 - k/6).
    mean = min(np.roots([0.007, -0.052, 0.2875, -0.5]), key=lambda root: abs(root.imag)).real
    expected = [275000 / 6**7, 1808 / 3**7, 1 / 2, 379 / 3**7, 4936 / 6**7]
    assert macroseismic.grade_exceedance(np.array(mean)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_more_shaking_or_a_higher_index_never_gives_less_macroseismic_damage(seed):
    random = np.random.default_rng(seed)
    intensities = np.sort(random.uniform(1, 12, (40, 1)), axis=0)
    indices = np.sort(random.uniform(-0.04, 1.04, 40))
    exceeded = macroseismic.grade_exceedance(macroseismic.mean_damage(intensities, indices, random.uniform(1, 4)))
    assert np.diff(exceeded, axis=0).min() > -1e-12
    assert np.diff(exceeded, axis=1).min() > -1e-12
    assert np.diff(exceeded, axis=2).max() < 1e-12


@pytest.mark.parametrize("equation", "AB")
@pytest.mark.parametrize("seed", range(2))
def test_weaker_buildings_give_a_weaker_surface(seed, equation):
    random = np.random.default_rng(seed)
    strength, walls = np.exp(random.normal(0, 0.2, (2, 12)))
    capacities = 0.1 * strength + 0.15 * walls + random.normal(0, 0.01, 12)

    def lognormal(values):
        options = surface.Options(equation, draws=1000, seed=seed)
        return surface.fit_surface({"strength": strength, "walls": walls}, values, options).states[0].state.lognormal

    median, dispersion = lognormal(capacities)
    share = random.uniform(0.5, 0.95)
    assert lognormal(share * capacities) == pytest.approx((share * median, dispersion))
    assert lognormal(capacities - 0.03)[0] == pytest.approx(median - 0.03)
