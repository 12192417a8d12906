"""A ShakeMap's uncertainty, against the closed form in which dispersions add in quadrature."""

import zipfile

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm
from support import write

import fragcat
from fragcat.errors import InvalidInput
from fragcat.shaking.ground_motion import read_ground_motion

MEANS = {"slight": 0.2, "moderate": 0.4, "extensive": 0.7, "complete": 1.1}


def grid(name="grid.xml", event="made-up", lon=10, **fields):
    """Each field is a unit and its value at the first of two sites."""
    columns = {"LON": ("dd", lon), "LAT": ("dd", 45), **fields}
    head = "".join(
        f'<grid_field index="{index}" name="{title}" units="{unit}"/>'
        for index, (title, (unit, _)) in enumerate(columns.items(), 1)
    )
    first = " ".join(str(value) for _, value in columns.values())
    second = " ".join(["11 46"] + [str(value / 2) for _, value in fields.values()])
    return write(
        name, f'<shakemap_grid event_id="{event}">{head}<grid_data>\n{first}\n{second}\n</grid_data></shakemap_grid>'
    )


def scenario(motion="grid.xml", variation=0.6, imt="PGA", means=MEANS, **options):
    states = "".join(f'<params ls="{name}" mean="{mean}" stddev="{mean * variation}"/>' for name, mean in means.items())
    write(
        "fragility.xml",
        f'<nrml><fragilityModel id="m" lossCategory="structural"><limitStates>{" ".join(means)}</limitStates>'
        f'<fragilityFunction id="A" format="continuous"><imls imt="{imt}"/>{states}</fragilityFunction></fragilityModel></nrml>',
    )
    write("exposure.csv", "id,lon,lat,taxonomy,number,structural\nb1,10,45,A,100,1000000\n")
    return fragcat.risk_scenario(
        exposure="exposure.csv", ground_motion=motion, fragility="fragility.xml", consequences="hazus", **options
    )


def reaching(result):
    return np.cumsum(list(result["buildings"].values())[::-1])[::-1][1:]


def closed_form(sigma, variation=0.6):
    medians = np.array(list(MEANS.values())) / np.sqrt(1 + variation**2)
    return 100 * norm.cdf(np.log(0.15 / medians) / np.sqrt(np.log1p(variation**2) + sigma**2))


def test_the_worked_case_is_one_event():
    grid(PGA=("pctg", 15), STDPGA=("ln(pctg)", 0.7))
    result = scenario()
    assert result["loss"] == pytest.approx(54_804, rel=1e-4)
    assert result["buildings"]["complete"] == pytest.approx(1.97, abs=0.005)
    assert (result["events"], len(result["by_event"])) == (1, 1)
    assert "the same at every site" in " ".join(result["warnings"])
    assert scenario(median_only=True)["loss"] == pytest.approx(15_927, rel=1e-4)


@pytest.mark.parametrize(("sigma", "variation"), [(0.1, 0.6), (0.4, 0.3), (0.8, 0.1), (1.5, 0.1), (3, 0.2)])
def test_dispersions_add_in_quadrature(sigma, variation):
    grid(PGA=("pctg", 15), STDPGA=("ln(g)", sigma))
    assert reaching(scenario(variation=variation)) == pytest.approx(closed_form(sigma, variation), rel=1e-4)


def test_the_error_of_an_intensity_is_linear():
    grid(MMI=("intensity", 7), STDMMI=("intensity", 0.9))
    curve = norm(np.log(9 / np.sqrt(1.01)), np.sqrt(np.log(1.01)))
    expected, _ = quad(lambda level: curve.cdf(np.log(level)) * norm.pdf(level, 7, 0.9), 1, 14)
    result = scenario(variation=0.1, imt="MMI", means={"complete": 9})
    assert result["buildings"]["complete"] == pytest.approx(100 * expected, rel=1e-4)


@pytest.mark.parametrize("place", ["beside", "zip", "option"])
def test_an_uncertainty_file_comes_before_the_grids_own(place):
    motion = grid("map/grid.xml", PGA=("pctg", 15), STDPGA=("ln(g)", 0.2))
    file = grid("other.xml" if place == "option" else "map/uncertainty.xml", STDPGA=("ln(g)", 0.7))
    if place == "zip":
        with zipfile.ZipFile("map.zip", "w") as archive:
            archive.write(motion)
            archive.write(file)
        motion = "map.zip"
    result = scenario(motion, uncertainty=file if place == "option" else None)
    assert reaching(result) == pytest.approx(closed_form(0.7), rel=1e-4)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"event": "another", "STDPGA": ("ln(g)", 0.7)}, "of the event"),
        ({"lon": 12, "STDPGA": ("ln(g)", 0.7)}, "other places"),
        ({"STDPGA": ("pctg", 0.7)}, "natural logarithms"),
        ({"STDPGA": ("ln(g)", -1)}, "from 0 to 3"),
        ({"PGA": ("pctg", 1)}, "no field such as STDPGA"),
    ],
)
def test_an_uncertainty_that_does_not_fit(fields, cause):
    grid(PGA=("pctg", 15))
    with pytest.raises(InvalidInput, match=cause):
        scenario(uncertainty=grid("uncertainty.xml", **fields))
    assert reaching(scenario()) == pytest.approx(closed_form(0))


def test_a_measure_without_uncertainty_is_named_and_nodes_are_not_stored():
    motion = read_ground_motion(str(grid(PGA=("pctg", 15), PSA03=("pctg", 30), STDPGA=("ln(g)", 0.7))))
    assert "For SA(0.3)" in motion.notes[-1]
    assert not any(isinstance(field, np.ndarray) for field in motion.fields.values())


def test_a_grid_large_enough_for_lookup_tables():
    text = grid(PGA=("pctg", 15), STDPGA=("ln(g)", 0.7)).read_text()
    others = "".join(f"{12 + row / 1000} 46 {row / 40} 0.5\n" for row in range(2000))
    write("grid.xml", text.replace("</grid_data>", f"{others}</grid_data>"))
    assert reaching(scenario()) == pytest.approx(closed_form(0.7), rel=1e-4)
