"""From an uploaded table to its building classes, then an assessment or a model. Each step is a job with a page of its own."""

import asyncio
from collections import defaultdict
from typing import Any

from datasette import Response

from fragcat.errors import InvalidInput
from fragcat.modelling.matching import MEANINGS
from fragcat.reports.run_account import Account
from fragcat.reports.run_text import what_if_lines
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.site.assess_form import choices
from fragcat.site.class_menus import menus
from fragcat.site.context import Form, Refusal, Visit, download
from fragcat.site.jobs import Busy, Job
from fragcat.site.model_orders import COLUMN_LABELS, start_step, start_upload, typed_so_far
from fragcat.site.scenario_figures import tiles
from fragcat.site.told_notes import told
from fragcat.site.wording import for_upload, report_for_upload

REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)
FILES = {
    "model.zip": "model.zip",
    "report.html": "model/report.html",
    "scenario.zip": "scenario.zip",
    "scenario.html": "scenario/report.html",
    "assessment.zip": "assessment.zip",
    "assessment.html": "assessment/report.html",
    "buildings.csv": "assessment/buildings.csv",
    "exposure.csv": "classes/exposure.csv",
    "unmatched.csv": "classes/exposure.unmatched.csv",
}
CLASS_WORDS = (  # offered beside a word that has no class
    *("adobe", "rammed earth", "rubble stone", "dressed stone", "brick", "concrete block", "confined masonry"),
    *("reinforced masonry", "reinforced concrete", "concrete frame with infill", "concrete moment frame"),
    *("concrete walls", "precast concrete", "steel", "timber", "wattle and daub", "bamboo"),
)
GONE = "This work is no longer kept; upload the file again."
REFRESH_SECONDS = 2
PRIVATE = {"Cache-Control": "private, no-store", "Referrer-Policy": "same-origin"}


def _page(visit: Visit, job: Job | None, typed: dict[str, str], problem: str = "", status: int = 200) -> Response:
    """The results of `job`, if there is one, and the forms that go on from them."""
    done = job.done if job else {}
    run = done.get("assess") or done.get("scenario")
    response = visit.page(
        "model",
        status,
        menus=menus(),
        limits=visit.site.jobs.limits,
        typed=defaultdict(str, typed),
        problem=problem and for_upload(problem),
        failed=typed.get("step") if problem else None,
        token=job and job.token,
        order=job and job.order,
        classes=done.get("classes"),
        model=done.get("model"),
        run=run,
        choices=choices(),
        column_labels=COLUMN_LABELS,
        class_words=CLASS_WORDS,
        meanings=MEANINGS,
        account=run and Account.from_record(run["account"]),
        tiles=tiles,
        what_if_lines=what_if_lines,
        told=told,
        worded=for_upload,
        described=lambda taxonomy: parse_taxonomy(taxonomy).description,
    )
    response.headers.update(PRIVATE)
    return response


def _outcome(visit: Visit, job: Job, failure_status: int) -> Response:
    if job.problem:
        return _page(visit, visit.site.jobs.get(job.earlier), job.typed, job.problem, failure_status)
    return _page(visit, job, {name: text for name, text in job.typed.items() if not name.startswith("class_")})


class _WhenDone(Response):
    """An answer that waits for its job without holding one of the server's few threads."""

    def __init__(self, visit: Visit, job: Job) -> None:
        super().__init__()
        self._visit, self._job = visit, job

    async def asgi_send(self, send: Any) -> None:
        while not self._job.ended.is_set():
            await asyncio.sleep(0.1)
        response = await asyncio.to_thread(_outcome, self._visit, self._job, self._job.status)
        await response.asgi_send(send)


def _posted(visit: Visit, form: Form) -> Response:
    earlier = visit.site.jobs.get(form.fields["after"])
    if earlier and not (earlier.ended.is_set() and earlier.done):
        earlier = None
    typed = typed_so_far(form, earlier)
    try:
        if typed["after"] and not earlier:
            raise Refusal(404, GONE)
        visit.spend("model")
        job = start_step(visit.site, form, typed, earlier) if earlier else start_upload(visit.site, form, typed)
    except InvalidInput as problem:
        return _page(visit, earlier, typed, str(problem), 400)
    except Busy as problem:
        return _page(visit, earlier, typed, str(problem), 503)
    except Refusal as refusal:
        return _page(visit, earlier, typed, str(refusal), refusal.status)
    return visit.redirect(f"model/{job.token}") if typed["step"] else _WhenDone(visit, job)


def model(visit: Visit) -> Response:
    return _posted(visit, visit.form) if visit.form else _page(visit, None, {})


def _job(visit: Visit, token: str) -> Job:
    job = visit.site.jobs.get(token)
    if not job:
        raise Refusal(404, GONE)
    return job


def job_page(visit: Visit, token: str) -> Response:
    job = _job(visit, token)
    if job.ended.is_set():
        return _outcome(visit, job, failure_status=200)  # this request is sound; the page tells of the job
    jobs = visit.site.jobs
    response = visit.page("model_progress", job=job, ahead=jobs.ahead_of(job), limits=jobs.limits)
    response.headers.update(PRIVATE, Refresh=str(REFRESH_SECONDS))
    return response


def model_file(visit: Visit, token: str, name: str) -> Response:
    job = _job(visit, token)
    if name not in FILES or not job.ended.is_set() or not (job.folder / FILES[name]).is_file():
        raise Refusal(404, "This work has no such file.")
    content = (job.folder / FILES[name]).read_bytes()
    if name.endswith(".html"):
        policy = {"Content-Security-Policy": REPORT_POLICY}
        response = Response(
            report_for_upload(content.decode("utf-8")), content_type="text/html; charset=utf-8", headers=policy
        )
    else:
        response = download(content, name)
    response.headers.update(PRIVATE)
    return response
