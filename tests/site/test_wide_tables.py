"""The site's forms refuse a table of thousands of columns, and state the limit."""

import pytest
from test_site import Visitor
from test_uploads import step

TITLES = [f"{word}_DS{i}" for i in range(1, 1001) for word in ("median", "beta")]
WIDE = ",".join(["class", *TITLES]) + "\n" + ",".join(["MUR", *["0.5"] * len(TITLES)])


@pytest.mark.parametrize(
    ("path", "fields", "file"),
    [
        ("contribute", {"pasted": WIDE, "action": "send"}, None),
        ("contribute", {"action": "send"}, ("wide.csv", WIDE.encode())),
    ],
)
def test_a_wide_table_is_refused(path, fields, file):
    page = Visitor(submissions=True).post(path, fields, file)
    assert (page.status_code, "a table may have 1,500" in page.text) == (400, True)


@pytest.mark.slow
def test_a_wide_table_of_buildings_is_refused():
    page = step(Visitor(), {"step": "classes", "country": "ESP"}, ("wide.csv", WIDE))
    assert "a table may have 1,500" in page.text
