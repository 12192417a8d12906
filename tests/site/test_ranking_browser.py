"""From a building class in words to a blend for OpenQuake, in real Chromium."""

import zipfile

import pytest
from browsing import WIDTHS, check_page
from serving import served

pytestmark = pytest.mark.heavy


@pytest.mark.parametrize("width", WIDTHS)
def test_describe_convert_download_and_read_why(page, width):
    def check():
        check_page(page)
        page.set_viewport_size(WIDTHS[width])

    page.set_viewport_size(WIDTHS[width])
    with served() as url:
        page.goto(url)
        check()
        for name, value in {"material": "MUR+CL", "storeys": "HEX:2", "country": "ITA"}.items():
            page.select_option(f"#{name}", value)
        page.click("text=Rank this class")

        page.click("text=Or choose the class from menus")
        assert page.input_value("#material") == "MUR+CL"
        page.select_option("#material", "S")
        page.select_option("#storeys", "HEX:5")
        page.uncheck("[name=im][value=PGA]")
        page.check("[name=im][value=MMI]")
        page.click("text=Rank curves")
        assert page.inner_text("h1") == "Steel, 5 storeys, in Italy"
        assert page.inner_text("#recommendation h2") == "No curve can be recommended"
        check()

        page.click("#recommendation >> text=Convert by Worden")
        page.wait_for_selector(".by-state svg >> text=Limit state: extensive")
        page.click(".states >> text=slight")
        page.wait_for_selector(".by-state svg >> text=Limit state: slight")
        assert not page.is_visible(".by-state svg >> text=Limit state: extensive")
        check()
        with page.expect_download() as saved:
            page.click("text=Download for OpenQuake")
        assert b'imt="MMI"' in zipfile.ZipFile(saved.value.path()).read("fragility.xml")

        page.click("nav >> text=About")
        page.locator("#record").scroll_into_view_if_needed()  # a chart is drawn once it is near
        page.wait_for_selector(".chart svg >> text=All together")
        check()
