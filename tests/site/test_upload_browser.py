"""From a table in words to a scenario, in Chromium."""

import json
import zipfile

import pytest
from browsing import WIDTHS, check_page
from serving import served
from support import EXAMPLES, write

pytestmark = pytest.mark.heavy


@pytest.mark.parametrize("width", WIDTHS)
def test_a_town_becomes_a_scenario(page, width):
    def arrive(heading):
        page.get_by_role("heading", name=heading, exact=True).wait_for(timeout=180_000)
        page.wait_for_load_state()
        check_page(page)
        page.set_viewport_size(WIDTHS[width])

    with served() as base:
        page.goto(base + "model")
        arrive("Build a model for your buildings")
        page.get_by_label("Building table or exposure").set_input_files(EXAMPLES / "town_buildings.csv")
        page.get_by_label("Country").select_option("ESP")
        page.get_by_role("button", name="Read the buildings").click()
        arrive("Check the building classes")
        assert "MUR+ST/CDN/H:2" in page.inner_text("main")

        page.get_by_text("Correct a class").click()
        page.get_by_label("Mampostería de piedra").fill("MUR+ADO")
        page.get_by_role("button", name="Apply the corrections").click()
        page.get_by_text("MUR+ADO/CDN/H:2").wait_for(timeout=180_000)
        arrive("Check the building classes")
        assert "MUR+ST/CDN/H:2" not in page.inner_text("main")

        page.get_by_role("button", name="Build the model").click()
        arrive("Your model")
        assert "consensus, in PGA" in page.inner_text("main")

        page.get_by_label("Or a ShakeMap's grid.xml").set_input_files(EXAMPLES / "town_shakemap.xml")
        page.get_by_role("button", name="Run the scenario").click()
        arrive("Your scenario")
        assert "million EUR" in page.inner_text(".outcome")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the results").click()
        assert "assets.csv" in zipfile.ZipFile(download.value.path()).namelist()
        page.get_by_role("link", name="Open the scenario's report").click()
        page.locator(".chart svg, .chart canvas").first.wait_for(timeout=60_000)


@pytest.mark.parametrize("width", WIDTHS)
def test_a_visitor_names_the_columns_of_geojson_and_gives_a_word_its_class(page, width):
    rows = [("concrete", 4, "high", 6), ("moon rock", 1, "", 2)]
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [-1.7, 37.67]},
            "properties": dict(zip(("Q1", "Q2", "Q3", "<b>Q4</b>"), row, strict=True)),
        }
        for row in rows
    ]
    town = write("town.geojson", json.dumps({"type": "FeatureCollection", "features": features}))

    def arrive(text):
        page.get_by_text(text).first.wait_for(timeout=180_000)
        page.wait_for_load_state()
        check_page(page)
        page.set_viewport_size(WIDTHS[width])

    with served() as base:
        page.goto(base + "model")
        page.get_by_label("Building table or exposure").set_input_files(town)
        page.get_by_role("button", name="Read the buildings").click()
        arrive("Choose a column wherever")
        page.get_by_label("Material or building class").select_option(label="Q1 (concrete, moon rock)")
        page.get_by_label("Storeys").select_option(label="Q2 (4, 1)")
        page.get_by_label("Level of seismic design").select_option(label="Q3 (high)")
        page.get_by_label("Number of buildings").select_option(label="<b>Q4</b> (6, 2)")
        page.get_by_label("Country of the buildings").select_option("ESP")
        page.get_by_role("button", name="Read the file again").click()
        arrive("CR/CDH/H:4")
        assert "“moon rock”, 25.0 % of the buildings" in page.inner_text("main")

        page.get_by_role("combobox", name="moon rock has no class").fill("rubble stone")
        page.get_by_role("button", name="Apply the corrections").click()
        arrive("MUR+STRUB/CDN/H:1")
        assert "CR/CDH/H:4" in page.inner_text("main")
        page.get_by_role("button", name="Build the model").click()
        arrive("consensus, in PGA")
