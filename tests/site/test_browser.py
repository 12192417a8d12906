"""The site and the reports in real Chromium."""

from pathlib import Path

import pytest
from serving import PASSWORD, served
from support import write

import fragcat
from fragcat.catalogue.review import curators

pytestmark = pytest.mark.heavy


def test_ask_compare_download_submit_accept(page, db):
    curators.set_password(db, "curator", PASSWORD)
    with served("--submissions", "--base-url", "/curves/") as url:
        page.goto(url)
        for name, value in (
            ("material", "MUR+CL"),
            ("system", "LWAL"),
            ("storeys", "HEX:2"),
            ("floor", "FW"),
            ("country", "ESP"),
        ):
            page.select_option(f"#{name}", value)
        page.click("text=Rank this class")
        ranking = page.url
        assert "Lorca M31" in page.locator("#set-apart li").first.inner_text()
        page.wait_for_selector(".chart svg .mark-line:visible")

        page.check("input[value='lorca.m31']")
        page.check("input[value='lorca.m34']")
        page.click("text=Compare or download")
        page.wait_for_selector(".chart svg .mark-line")
        page.select_option("#format", "openquake")
        with page.expect_download() as saved:
            page.click("button:text-is('Download')")
        assert Path(saved.value.path()).read_text(encoding="utf-8").count("<fragilityFunction") == 2

        page.click("nav >> text=Contribute")
        typed = {
            "name": "<b>Town</b>",
            "taxonomy": "MUR+CL/LWAL/HEX:2/FW",
            "im": "PGA",
            "unit": "g",
            "first3": "0.4",
            "second3": "0.6",
        }
        for name, value in (typed | {"authors": "Example", "year": "2026", "country": "Spain"}).items():
            page.fill(f"[name={name}]", value)
        page.select_option("#sample", "over-10-existing")
        page.press("[name=year]", "Enter")
        page.wait_for_selector(".chart svg .mark-line")
        page.click("text=Send for review")
        page.wait_for_selector("text=waits for a curator")

        page.click("nav >> text=Review")
        page.fill("#name", "curator")
        page.fill("#password", PASSWORD)
        page.press("#password", "Enter")
        page.fill("[name=reason]", "checked")
        page.click("button:text-is('Accept')")
        page.wait_for_selector("text=Decisions")
        page.goto(ranking)
        assert "<b>Town</b>" in page.inner_text("main")

        page.click("nav >> text=Assess buildings")
        page.set_input_files("#file", write("e.csv", "taxonomy,number\nMUR/H:1,5\n"))
        page.click("text=Read the buildings")
        page.click("text=Only a model, for OpenQuake or pelicun")
        page.select_option("#model_country", "ESP")
        page.click("button:text-is('Build the model')")
        page.click("text=Open the model's report")
        page.click("details.class summary")
        page.wait_for_selector(".chart svg .mark-line")


def test_pages_fit_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    with served("--submissions") as url:
        for path in (
            "",
            "?taxonomy=MUR/H:2&country=ESP",
            "curve/hazus.c1l.mc?at=0.3",
            "coverage?country=ESP",
            "contribute",
            "model",
        ):
            page.goto(url + path, wait_until="networkidle")
            assert page.evaluate("document.documentElement.scrollWidth") <= 375, path
        page.goto(url + "catalogue/curves?_search=lorca")
        assert page.locator("table a[href='/curve/lorca.m31']").count() == 1


def test_the_report_needs_no_server(page):
    fragcat.model(write("e.csv", "taxonomy\nMUR/H:1\n"), country="ESP", out="m")
    page.goto(Path("m/report.html").resolve().as_uri())
    page.click("details.class summary")
    page.wait_for_selector(".chart svg .mark-line")
    assert page.locator(".chart svg").count() == 2


def test_paste_mend_send_correct_accept_rank_withdraw(page, db):
    curators.set_password(db, "curator", PASSWORD)
    name = "<img src=x> Town"
    table = (
        "name\tclass\tμ_slight\tμ_moderate\tμ_extensive\tμ_complete\tβ\n"
        f"{name}\tMUR+CL/LWAL/HEX:2\t0.11\t0.2l\t0.33\t0.52\t0.6\n"
        "Taller\tMUR+CL/LWAL/HEX:4\t0.09\t0.17\t0.28\t0.44\t0.6\n"
    )
    with served("--submissions") as url:
        page.goto(url + "contribute")
        for field, value in {"pasted": table, "im": "PGA", "unit": "g", "authors": "Exmaple", "country": "ESP"}.items():
            page.fill(f"#{field}", value)
        page.click("text=Check and preview")
        page.select_option("#mu", "median")
        page.click("text=Check and preview")
        assert "0.2l" in page.inner_text("#pasted-problem")
        assert page.input_value("#pasted") == table
        page.fill("#pasted", table.replace("0.2l", "0.21"))
        page.fill("#contact", "private@example.org")
        page.click("text=Check and preview")
        page.wait_for_selector(".chart svg >> text=This curve: rank")
        assert "for its class in Spain" in page.inner_text(".panel")
        page.click("text=Send for review")
        page.click("text=this private link")
        private_link = page.url

        page.click("nav >> text=Review")
        page.fill("#name", "curator")
        page.fill("#password", PASSWORD)
        page.press("#password", "Enter")
        page.click("text=Correct this curve")
        for field, value in {"authors": "Example", "year": "2024", "median.complete": "0.55", "reason": "p. 7"}.items():
            page.fill(f"[name='{field}']", value)
        page.check("[name=everywhere]")
        page.click("text=Save the correction")
        page.fill("[name=reason]", "<script>alert(1)</script>")
        page.click("button:text-is('Accept')")
        page.wait_for_selector("text=Decisions")

        page.goto(private_link)
        decision = page.inner_text("main")
        assert all(text in decision for text in ("accepted", "<script>alert(1)</script>", "0.55", "example2024.taller"))
        assert "example.org" not in page.content()
        ranking = url + "?taxonomy=MUR%2BCL/LWAL/HEX:2&country=ESP&im=PGA"
        page.goto(ranking)
        page.locator(".ranking a", has_text=name).first.click()
        curve_page = page.url
        page.click("text=withdraw this curve")
        page.fill("#reason", "<b>Retracted</b>")
        page.click("button:text-is('Withdraw')")
        page.wait_for_selector("text=is withdrawn")
        page.goto(ranking)
        assert name not in page.inner_text("main")
        page.goto(curve_page)
        assert "<b>Retracted</b>" in page.inner_text("[role=alert]")
    # Chromium logs each of the two forms that came back with a question.
    refusals = [entry for entry in page.trouble if "status of 400" in str(entry)]
    assert len(refusals) == 2
    page.trouble[:] = [entry for entry in page.trouble if entry not in refusals]
