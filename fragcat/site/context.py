"""What the pages of one running site share, and one visitor's request as they see it."""

import threading
import time
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from datasette import Response

from fragcat.catalogue.store import Catalogue
from fragcat.errors import CatalogueError, FragcatError
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.gathering import gather
from fragcat.modelling.request import Request
from fragcat.modelling.selection import selection_settings
from fragcat.schema.curve import Curve
from fragcat.schema.edition import Edition
from fragcat.select_fc.criteria import Criteria
from fragcat.select_fc.ranking import Ranker
from fragcat.site.jobs import Jobs
from fragcat.site.templating import page_template

SQL_SECONDS = 2
RANKERS_KEPT, ANSWERS_KEPT = 16, 64
POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'"


class Refusal(FragcatError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Rate:
    """At most `each` acts by one visitor, and ten times that by all, in a span of time."""

    def __init__(self, each: int, minutes: int, what: str) -> None:
        self.each, self.minutes, self.what = each, minutes, what
        self._acts: deque[tuple[float, str]] = deque()
        self._lock = threading.Lock()

    def spend(self, who: str) -> None:
        with self._lock:
            now = time.monotonic()
            while self._acts and self._acts[0][0] < now - 60 * self.minutes:
                self._acts.popleft()
            own_acts = sum(name == who for _, name in self._acts)
            if own_acts >= self.each or len(self._acts) >= 10 * self.each:
                raise Refusal(429, f"There were too many {self.what}; try again in {self.minutes} minutes.")
            self._acts.append((now, who))


@dataclass(frozen=True)
class Hosting:
    """The site's place in its Datasette."""

    database: str = "catalogue"  # the catalogue's name there
    route: str = "catalogue"  # and the first part of its tables' addresses
    uploads: bool = True
    sql_seconds: float = SQL_SECONDS
    is_foreign: Callable[[str], bool] = lambda part: False  # whether addresses that start so are not the site's


class Site:
    def __init__(self, catalogue: Catalogue, submissions: bool, base: str, hosting: Hosting | None = None) -> None:
        self.catalogue, self.submissions, self.base = catalogue, submissions, base
        self.hosting = hosting or Hosting()
        self.rates = {
            "login": Rate(10, 15, "attempts to log in"),
            "submit": Rate(10, 60, "submissions"),
            "preview": Rate(60, 15, "previews"),
            "model": Rate(20, 15, "models"),
        }
        self.jobs = Jobs()
        self._lock = threading.Lock()
        self._state = -1
        self._curves: list[Curve] = []
        self._collections: set[str] = set()
        self._measures: list[str] = []
        self._choosers: dict[object, Chooser] = {}
        self._consensuses: dict[tuple[int, bool], Consensus] = {}
        self._answers: OrderedDict[Hashable, str] = OrderedDict()

    def first_part(self, path: str) -> str:
        """Of an address, below the base and without a format: `public` of /public.json and of /public/curves."""
        return path.removeprefix(self.base).removeprefix("/").partition("/")[0].partition(".")[0]

    def owns(self, path: str) -> bool:
        return not self.hosting.is_foreign(self.first_part(path))

    def frame(self) -> dict[str, Any]:
        """What the menu and the footer of every page need."""
        edition: Edition | None = None
        with suppress(CatalogueError):  # the page that says so has a footer too
            edition = self.catalogue.edition()
        return {"base": self.base, "submissions": self.submissions, "hosting": self.hosting, "edition": edition}

    def curves(self) -> list[Curve]:
        """All current curves, read again whenever the catalogue has changed."""
        state = self.catalogue.state()
        with self._lock:
            if state > self._state:
                self._curves = self.catalogue.curves()
                self._collections = {curve.collection for curve in self._curves}
                measures = {curve.im for curve in self._curves}
                self._measures = [str(each) for each in sorted(measures, key=lambda each: (each.kind, each.periods_s))]
                self._choosers, self._consensuses = {}, {}
                self._answers = OrderedDict()
                self._state = state
            return self._curves

    def collections(self) -> set[str]:
        self.curves()
        return self._collections

    def measures(self) -> list[str]:
        """Every measure that a curve is in."""
        self.curves()
        return self._measures

    def remembered(self, question: Hashable, work_out: Callable[[], str]) -> str:
        """The answer to a recent question, until the catalogue changes."""
        self.curves()
        with self._lock:
            answers = self._answers  # if the catalogue changes meanwhile, the answer is dropped with these
            if question in answers:
                answers.move_to_end(question)
                return answers[question]
        answer = work_out()
        with self._lock:
            answers[question] = answer
            if len(answers) > ANSWERS_KEPT:
                answers.popitem(last=False)
        return answer

    def _fitted(self, criteria: Criteria) -> Consensus:
        """The caller holds the lock."""
        key = (criteria.as_of, criteria.commercial)
        fitted = self._consensuses.pop(key, None) or Consensus(gather(self.catalogue, criteria.commercial), criteria)
        self._consensuses[key] = fitted  # at the end, as the latest used
        if len(self._consensuses) > RANKERS_KEPT:
            del self._consensuses[next(iter(self._consensuses))]
        return fitted

    def consensus(self) -> Consensus:
        """Of today and all licences. It is fitted once for each state of the catalogue."""
        self.curves()
        with self._lock:
            return self._fitted(Criteria())

    def chooser(
        self, criteria: Criteria, scale: str = "default", convert: tuple[str, ...] = (), stand_ins: bool = False
    ) -> Chooser:
        """A visitor's `convert` must have passed `named_conversions`."""
        self.curves()
        with self._lock:
            key = (criteria.measures, criteria.as_of, criteria.commercial, scale, convert, stand_ins)
            if key in self._choosers:
                self._choosers[key] = self._choosers.pop(key)  # to the end, as the latest used
            else:
                measures = [str(measure) for measure in criteria.measures]
                request = Request(
                    im=measures,
                    as_of=criteria.as_of,
                    commercial=criteria.commercial,
                    scale=scale,
                    convert=convert,
                    stand_ins=stand_ins,
                )
                settings, consensus = selection_settings(request), self._fitted(criteria)
                self._choosers[key] = Chooser(self._curves, settings, test_firmness=False, consensus=consensus)
            if len(self._choosers) > RANKERS_KEPT:
                del self._choosers[next(iter(self._choosers))]
            return self._choosers[key]

    def ranker(self, criteria: Criteria) -> Ranker:
        return self.chooser(criteria).ranker


@dataclass
class Form:
    fields: dict[str, str] = field(default_factory=lambda: defaultdict(str))
    file_name: str = ""
    file: bytes = b""


@dataclass
class Visit:
    site: Site
    datasette: Any
    request: Any

    @property
    def form(self) -> Form | None:
        """What was posted, once the guard has checked its size and its CSRF token."""
        return self.request.scope.get("fragcat.form")

    def arg(self, name: str, default: str = "") -> str:
        return (self.request.args.get(name) or "").strip() or default

    def require_submissions(self) -> None:
        if not self.site.submissions:
            raise Refusal(403, "This site is read-only: its owner has not turned submissions on.")

    def require_uploads(self) -> None:
        if not self.site.hosting.uploads:
            raise Refusal(403, "This site is read-only: its owner has not turned uploads on.")

    def spend(self, rate: str) -> None:
        client = self.request.scope.get("client")
        address = client[0] if client else ""
        self.site.rates[rate].spend(address)

    def page(self, template: str, status: int = 200, **values: Any) -> Response:
        shared = self.site.frame() | {"arg": self.arg, "csrftoken": self.request.scope["csrftoken"]}
        html = page_template(template).render(**shared, **values)
        return Response.html(html, status=status, headers={"Content-Security-Policy": POLICY})

    def redirect(self, path: str) -> Response:
        return Response.redirect(self.site.base + path, status=303)


def download(content: str | bytes, name: str) -> Response:
    kinds = {
        "csv": "text/csv; charset=utf-8",
        "json": "application/json",
        "xml": "application/xml",
        "zip": "application/zip",
    }
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(
        content, content_type=kinds.get(name.rpartition(".")[2], "text/plain; charset=utf-8"), headers=headers
    )
