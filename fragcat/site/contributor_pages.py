"""The form for new curves (check, preview, send), and the contributor's page for the decision."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from datasette import Response

from fragcat.catalogue.review.submissions import Queue, as_contributed
from fragcat.errors import InvalidInput
from fragcat.files import sheet_text
from fragcat.modelling.preview import preview_all
from fragcat.reports.preview_chart import preview_chart
from fragcat.schema.as_json import as_json
from fragcat.schema.curve import METHODS, Curve
from fragcat.schema.labels import VOCABULARY
from fragcat.schema.licences import KNOWN
from fragcat.site.context import Form, Refusal, Site, Visit, download
from fragcat.site.contributor_form import FIELDS, STATE_ROWS, Reading, keep_file, read_form
from fragcat.site.wording import for_form, for_site

PLOTTED, PANELS_IN_A_ROW = 10, 3
MU_MEANINGS = (
    ("median", "the median"),
    ("mean", "the arithmetic mean"),
    ("log", "the natural logarithm of the median"),
)


def template(visit: Visit) -> Response:
    header = [*FIELDS[:4], "limit_state", "median", "dispersion", *FIELDS[4:]]
    rows = [
        ["", "", "PGA", "g", state] + [""] * (len(header) - 5)
        for state in ("slight", "moderate", "extensive", "complete")
    ]
    return download(sheet_text(header, rows), "curves.csv")


def previewed(site: Site, curves: Sequence[Curve]) -> list[dict[str, Any]]:
    shown = []
    previews = preview_all(site.curves(), curves, site.consensus())
    for position, (preview, curve) in enumerate(zip(previews, curves, strict=True)):
        values = as_json(preview)
        values["rank"] = for_site(preview.rank)
        values["distance"] = str(preview.from_consensus)
        values["flags"] = [for_site(flag) for flag in preview.flags]
        values["chart"] = preview_chart(curve, preview.prospect, PANELS_IN_A_ROW) if position < PLOTTED else None
        shown.append(values)
    return shown


def _checked_curves(visit: Visit, form: Form, reading: Reading) -> list[Curve]:
    """The form's curves as they would be queued; none where `reading` has problems."""
    upload = keep_file(form, reading)
    if form.fields["action"] == "forget":
        return []
    visit.spend("preview")
    read_form(form.fields, upload, reading)
    return [] if reading.has_problems else as_contributed(reading.curves)


def _may_send(form: Form, reading: Reading) -> bool:
    """A change after the preview may raise new notes. The visitor sees those before anything is sent."""
    has_new_notes = form.fields["notes_seen"] not in ("", str(len(_worded(reading.notes))))
    return form.fields["action"] == "send" and not has_new_notes


def _send(visit: Visit, curves: Sequence[Curve], contact: str) -> Response:
    visit.spend("submit")
    queue = Queue(visit.site.catalogue)
    number = queue.add(curves, contact)
    return visit.redirect(f"submission/{queue.get(number).link}?sent={number}")


def unshared(response: Response) -> Response:
    """Keep a private page out of caches and search engines, and its address from the sites that it links to."""
    response.headers.update({"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Robots-Tag": "noindex"})
    return response


def submission(visit: Visit, link: str) -> Response:
    """The decision, for whoever has the link. It names neither the contributor nor the curator."""
    visit.require_submissions()
    catalogue = visit.site.catalogue
    sent = Queue(catalogue).by_link(link)
    if not sent:
        raise Refusal(404, "There is no submission at this address; check that you have the whole link.")
    response = visit.page(
        "submission",
        link=link,
        decision=replace(sent.summary(), contact="", curator=None),
        curves=sent.curves,
        corrections=sent.corrections,
        withdrawn={curve_id: flag.message for curve_id, flag in catalogue.withdrawals().items()},
    )
    return unshared(response)


def _worded(messages: Sequence[str]) -> list[str]:
    return [for_form(message) for message in dict.fromkeys(messages)]


def contribute(visit: Visit) -> Response:
    reading = Reading()
    curves: list[Curve] = []
    status = 200
    if visit.form:
        visit.require_submissions()
        try:
            curves = _checked_curves(visit, visit.form, reading)
            if curves and _may_send(visit.form, reading):
                return _send(visit, curves, visit.form.fields["contact"])
        except InvalidInput as problem:
            beside = problem.field if problem.field in (*FIELDS, "file", "pasted", "contact") else "form"
            reading.problems[beside].append(str(problem))
        except Refusal as refusal:
            status = refusal.status
            reading.problems["form"].append(str(refusal))
    if reading.has_problems:
        status = max(status, 400)
    problems = {name: _worded(messages) for name, messages in reading.problems.items()}
    return visit.page(
        "contribute",
        status,
        typed=(visit.form or Form()).fields,
        rows=STATE_ROWS,
        vocabulary=VOCABULARY,
        licences=KNOWN,
        methods=[method for method in METHODS if method != "unknown"],
        mu_meanings=MU_MEANINGS,
        failed=status != 200,
        problems=defaultdict(list, problems),
        notes=_worded(reading.notes),
        previews=previewed(visit.site, curves) if curves else [],
        parsed=reading.parsed,
        file_name=reading.file_name,
    )
