"""From a table in words to an assessment, in Chromium."""

import csv
import json
import re
import zipfile

import openpyxl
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
        arrive("Assess your buildings")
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

        page.get_by_label("A ShakeMap", exact=True).check()
        page.get_by_label("The ShakeMap's grid.xml").set_input_files(EXAMPLES / "town_shakemap.xml")
        page.get_by_role("button", name="Assess the buildings").click()
        arrive("Your assessment")
        assert "million EUR" in page.inner_text(".outcome")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download all the results").click()
        assert "assets.csv" in zipfile.ZipFile(download.value.path()).namelist()
        page.get_by_role("link", name="Open the report").click()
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
        page.get_by_text("Only a model").click()
        page.get_by_role("button", name="Build the model").click()
        arrive("consensus, in PGA")


def workbook_of_schools():
    """With titles above the header, a row of sums below, and a sheet of notes in front."""
    book = openpyxl.Workbook()
    book.active.title = "Notas"
    book.active.append(["Datos inventados"])
    sheet = book.create_sheet("Centros")
    rows = list(csv.reader((EXAMPLES / "schools.csv").read_text(encoding="utf-8-sig").splitlines(), delimiter=";"))
    for row in rows:
        sheet.append(row)
    if not rows[-1][0].lower().startswith("total"):
        sheet.append(["TOTAL", *[None] * 6, 9999])
    book.save("centros.xlsx")
    return "centros.xlsx"


@pytest.mark.parametrize("width", WIDTHS)
def test_a_spanish_workbook_reaches_a_ranked_list_a_loss_and_a_saving(page, width):
    def arrive(text):
        page.get_by_text(text).first.wait_for(timeout=180_000)
        page.wait_for_load_state()
        check_page(page)
        page.set_viewport_size(WIDTHS[width])
        assert not re.search("--[a-z]", page.locator("main").text_content())

    def assess(text):
        page.get_by_role("button", name="Assess the buildings").click()
        arrive(text)
        assert page.locator(".worst tbody tr").count() == 5
        assert "avoids a loss of" in page.locator(".what-if").first.inner_text()

    with served() as base:
        page.goto(base + "model")
        page.get_by_label("Building table or exposure").set_input_files(workbook_of_schools())
        page.get_by_label("Country").select_option("ESP")
        page.get_by_role("button", name="Read the buildings").click()
        arrive("Next: the shaking")
        page.get_by_label("A hazard map or curve").check()
        assert page.get_by_label("Magnitude", exact=True).is_hidden()
        page.get_by_label("the table of hazard").set_input_files(EXAMPLES / "hazard_pga.csv")
        page.get_by_label("Retrofit (optional)").select_option(label="Confine unreinforced masonry")
        page.get_by_label("Its cost").fill("15%")
        assess("average annual loss")

        page.get_by_label("A magnitude and epicentre").check()
        for label, text in {"Magnitude": "6,1", "Longitude": "-1.68", "Latitude": "37.70"}.items():
            page.get_by_role("textbox", name=label).fill(text)
        assess("magnitude 6.1 at longitude -1.68")
