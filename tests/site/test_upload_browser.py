"""From a table in words to a scenario, in Chromium."""

import zipfile

import pytest
from browsing import WIDTHS, check_page
from serving import served
from support import EXAMPLES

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
