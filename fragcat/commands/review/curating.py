"""`review correct`, `review withdraw` and `review restore`."""

import getpass
from collections.abc import Sequence
from typing import Annotated

from fragcat.catalogue.review import withdrawals
from fragcat.catalogue.review.corrections import SHARED, number_fields
from fragcat.catalogue.review.submissions import Queue
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import Result, bullets, facts
from fragcat.commands.review.contributing import Curator, Number, Reason, corrections_text
from fragcat.errors import InvalidInput, excerpt
from fragcat.schema.as_json import as_json
from fragcat.schema.curve import METHODS
from fragcat.schema.labels import VOCABULARY

CurveId = Annotated[str, "The curve's id."]


def _label_fields(labels: str | Sequence[str] | None) -> dict[str, str]:
    pairs = labels.split(",") if isinstance(labels, str) else labels
    fields = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise InvalidInput(f"{excerpt(pair)} is no label with its value; write such as model=sdof.", "labels")
        fields[options.choice(name, "labels", list(VOCABULARY))] = value
    return fields


def review_correct(
    number: Number,
    *,
    reason: Annotated[str, "Why; the contributor sees this."],
    curve: Annotated[str | None, "The name or id of one of its curves. Default: all of them."] = None,
    name: Annotated[str | None, "The curve's new name."] = None,
    taxonomy: Annotated[str | None, "Its building class."] = None,
    medians: Annotated[options.Numbers | None, "A median per limit state, in the unit that review show gives."] = None,
    dispersions: Annotated[options.Numbers | None, "A dispersion per limit state, or one for all."] = None,
    authors: Annotated[str | None, "The authors' family names."] = None,
    year: Annotated[int | None, "The year of publication."] = None,
    title: Annotated[str | None, "The title of the source."] = None,
    publication: Annotated[str | None, "Where it was published."] = None,
    doi: Annotated[str | None, "Its DOI."] = None,
    licence: Annotated[str | None, "Its licence, such as CC-BY-4.0."] = None,
    country: Annotated[str | None, "The countries that it is for, such as 'ESP; PRT'."] = None,
    method: Annotated[str | None, f"One of {', '.join(METHODS)}."] = None,
    labels: Annotated[options.Names | None, "Labels, such as model=sdof,sample=unknown."] = None,
    curator: Curator = None,
    db: options.Db = None,
) -> Result:
    """Correct a submission that waits. What was sent is kept, with who changed what."""
    given = {
        "name": name,
        "taxonomy": taxonomy,
        "authors": authors,
        "year": year,
        "title": title,
        "publication": publication,
        "doi": doi,
        "licence": licence,
        "country": country,
        "method": method,
    }
    fields = {field: str(value) for field, value in given.items() if value is not None}
    fields.update(_label_fields(labels))
    queue = Queue(Catalogue.open(db))
    submission = queue.get(number)
    positions = [submission.position_of(curve)] if curve else range(len(submission.curves))
    for parameter, values in (("median", medians), ("dispersion", dispersions)):
        if values is not None:
            numbers = options.numbers(values, f"{parameter}s")
            fields.update(number_fields(submission.curves[positions[0]], parameter, numbers))
    if len(positions) > 1 and not set(fields) <= set(SHARED):
        raise InvalidInput("A name, a class and numbers belong to one curve; say which with --curve.", "curve")
    submission = queue.correct(number, dict.fromkeys(positions, fields), curator or getpass.getuser(), reason)
    flags = [f"{each.name}: {flag.message}" for each in submission.curves for flag in each.flags]
    record = submission.record()
    text = [facts(record), *corrections_text(submission.corrections[-1:]), bullets("Flags", flags)]
    return Result(record | {"corrections": as_json(submission.corrections)}, text)


def _reported(withdrawal: withdrawals.Withdrawal) -> Result:
    text = [
        f"{withdrawal.id} is {withdrawal.action}: {withdrawal.reason}",
        bullets("With its forms", withdrawal.forms),
        bullets("Still in use, with the same numbers", withdrawal.copies),
        bullets("Still in use, and made from it", withdrawal.derived),
    ]
    return Result(as_json(withdrawal), text)


def review_withdraw(
    curve: CurveId,
    *,
    reason: Annotated[str, "Why; this is public."],
    curator: Curator = None,
    db: options.Db = None,
) -> Result:
    """Take a curve, in all its forms, out of rankings, models and exports. Old lock files still rebuild."""
    return _reported(withdrawals.withdraw(Catalogue.open(db), curve, curator or getpass.getuser(), reason))


def review_restore(curve: CurveId, *, reason: Reason, curator: Curator = None, db: options.Db = None) -> Result:
    """Put a withdrawn curve back, in all its forms."""
    return _reported(withdrawals.restore(Catalogue.open(db), curve, curator or getpass.getuser(), reason))
