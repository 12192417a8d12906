"""`submit` and `review`."""

import getpass
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Unpack

from fragcat.catalogue.intake.supplied import read_supplied
from fragcat.catalogue.review import curators
from fragcat.catalogue.review.contributions import contribute
from fragcat.catalogue.review.corrections import Correction
from fragcat.catalogue.review.submissions import Queue
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.browsing import states_text
from fragcat.commands.result import Result, bullets, facts, text_table
from fragcat.commands.shared.supplied_options import SuppliedOptions, supplied_by
from fragcat.errors import InvalidInput
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.gathering import gather
from fragcat.modelling.preview import Preview, preview_all
from fragcat.schema.as_json import as_json
from fragcat.schema.curve import Curve
from fragcat.schema.records import curve_record
from fragcat.select_fc.criteria import Criteria

Number = Annotated[int, "The submission's number."]
Reason = Annotated[str, "Why; this is recorded."]
Curator = Annotated[str | None, "Who decides. Default: your user name."]


def _preview_text(curve: Curve, preview: Preview) -> list[str]:
    about = {
        "Curve": curve.id,
        "Class": curve.taxonomy,
        "Read as": preview.class_in_words,
        "Measure": curve.im.title,
        "Source": curve.study.citation,
        "Licence": curve.study.licence,
        "Technical score": f"{preview.technical:g} of 75; up to {preview.technical_max:g}",
        "Not given": preview.unknown,
        "Distance": str(preview.from_consensus),
        "Rank": preview.rank,
        "A model would take": "this curve" if preview.prospect.best == curve.id else preview.prospect.best,
    }
    rivals = [f"{each.id}: rank {each.rank}, class {each.grade}, {each.match}" for each in preview.prospect.rivals]
    duplicates = [f"{other.id} {other.reason}" for other in preview.duplicates]
    return [
        facts(about),
        states_text(curve),
        bullets("Flags", preview.flags),
        bullets("Rivals", rivals),
        bullets("Likely duplicates", duplicates),
    ]


def _previewed(catalogue: Catalogue, curves: Sequence[Curve], data: dict[str, Any], closing: str) -> Result:
    previews = preview_all(catalogue.curves(), curves, Consensus(gather(catalogue), Criteria()))
    rows = as_json(previews)
    text = []
    for curve, preview in zip(curves, previews, strict=True):
        text += _preview_text(curve, preview)

    def chart() -> dict[str, Any]:
        from fragcat.reports.preview_chart import submission_chart

        return submission_chart(curves, [preview.prospect for preview in previews])

    return Result(data | {"previews": rows}, [*text, closing], rows, chart)


def submit(
    file: Annotated[options.File, "The curves, in any format that import reads; see examples/curves.csv."],
    *,
    contact: Annotated[str, "How the curator can reach you. It is never public."] = "",
    preview: Annotated[bool, "Only check and show; send nothing."] = False,
    db: options.Db = None,
    **supplied: Unpack[SuppliedOptions],
) -> Result:
    """Put curves in the queue for review. They are not listed or ranked until a curator accepts them."""
    entries = read_supplied(Path(file), supplied_by(supplied))
    catalogue = Catalogue.open(db)
    receipt = contribute(catalogue, entries, contact, preview=preview)
    sent = (
        f"Submission {receipt.number} waits for a curator. This catalogue's site gives the decision at {receipt.link}"
    )
    closing = "Nothing was sent." if preview else sent
    return _previewed(catalogue, receipt.curves, as_json(receipt), closing)


def _first_and_count(ids: Sequence[str]) -> str:
    first, *others = ids
    return f"{first} and {len(others)} more" if others else first


def review_list(*, all: Annotated[bool, "Also list past decisions."] = False, db: options.Db = None) -> Result:
    """List the submissions that wait for a decision."""
    rows = [submission.record() for submission in Queue(Catalogue.open(db)).submissions(all)]
    shown = [row | {"curves": _first_and_count(row["curves"])} for row in rows]
    columns = ["number", "time", "status", "curves", "contact"]
    if all:
        columns += ["curator", "reason"]
    return Result({"submissions": rows}, [text_table(shown, columns) or "Nothing waits."], rows)


def corrections_text(corrections: Sequence[Correction]) -> list[str]:
    return [
        f"Corrected by {each.curator} on {each.time[:10]}: {each.reason}\n{text_table(as_json(each.changes))}"
        for each in corrections
    ]


def review_show(number: Number, *, db: options.Db = None) -> Result:
    """Show a submission's curves, score and likely duplicates."""
    catalogue = Catalogue.open(db)
    submission = Queue(catalogue).get(number)
    record = submission.record() | {"link": f"/submission/{submission.link}"}
    closing = "\n\n".join([facts(record), *corrections_text(submission.corrections)])
    record["corrections"] = as_json(submission.corrections)
    record["original"] = [curve_record(curve) for curve in submission.original]
    return _previewed(catalogue, submission.curves, record, closing)


def _decide(number: int, accept: bool, reason: str, curator: str | None, db: options.File | None) -> Result:
    record = Queue(Catalogue.open(db)).decide(number, accept, curator or getpass.getuser(), reason).record()
    return Result(record, [facts(record)])


def review_accept(number: Number, *, reason: Reason, curator: Curator = None, db: options.Db = None) -> Result:
    """Add a submission's curves to the catalogue, and record the decision."""
    return _decide(number, True, reason, curator, db)


def review_reject(number: Number, *, reason: Reason, curator: Curator = None, db: options.Db = None) -> Result:
    """Turn a submission down, and record the decision."""
    return _decide(number, False, reason, curator, db)


def _read_password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass.getpass("Password: ")
    if getpass.getpass("Again: ") != password:
        raise InvalidInput("The two passwords differ; try again.", "password")
    return password


def review_curator(
    name: Annotated[str, "The name to log in with."],
    *,
    remove: Annotated[bool, "Take the account away."] = False,
    db: options.Db = None,
) -> Result:
    """Add a curator or change a password. The password is asked for, or read from standard input."""
    path = Catalogue.open(db).path
    if remove:
        curators.remove(path, name)
    else:
        curators.set_password(path, name, _read_password())
    names = sorted(curators.stamps(path))
    return Result({"curators": names}, [f"Curators: {', '.join(names) or 'none'}"])
