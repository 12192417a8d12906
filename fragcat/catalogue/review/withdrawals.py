"""Taking a curve out of use, and putting it back.

A withdrawal is one more revision of the curve and of each of its forms, which is not current and carries the reason as a
blocking flag. Earlier revisions stay for lock files, and every copy of the catalogue holds the withdrawal as it holds any
revision. Who withdrew it is kept in the private file.
"""

from dataclasses import dataclass, replace

from fragcat.catalogue.collections import builtin
from fragcat.catalogue.review.private import now, private, private_path, required_reason
from fragcat.catalogue.storage.rows import WITHDRAWN, WITHDRAWN_FLAG, read_curves
from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput
from fragcat.schema.curve import Curve, Flag
from fragcat.schema.records import curve_record, digest

FAMILY = "(id = ? OR form_of = ?)"


@dataclass(frozen=True)
class Withdrawal:
    """`copies` and `derived` are other curves, which stay in use until they are withdrawn in turn."""

    id: str
    action: str  # "withdrawn" or "restored"
    curator: str
    reason: str
    time: str
    forms: list[str]
    copies: list[str]
    derived: list[str]


@dataclass(frozen=True)
class WithdrawalEvent:
    id: str
    action: str
    time: str
    curator: str
    reason: str


def _withdrawn_revision(curve: Curve, reason: str, time: str) -> Curve:
    flag = Flag(WITHDRAWN_FLAG, f"withdrawn on {time[:10]}: {reason}", blocking=True)
    return replace(curve, flags=(flag, *curve.flags))


def _restored_revision(curve: Curve) -> Curve:
    return replace(curve, flags=tuple(flag for flag in curve.flags if flag.code != WITHDRAWN_FLAG))


def _change(catalogue: Catalogue, event: WithdrawalEvent) -> list[Curve]:
    """Write the next revision of a curve and its forms, and give the revisions that they follow."""
    from fragcat.catalogue.storage.writing import transaction

    restoring = event.action == "restored"
    with private(catalogue.path) as link, transaction(catalogue.path) as writer:
        standing = WITHDRAWN if restoring else "current = 1"
        family = read_curves(writer.connection, f"{standing} AND {FAMILY}", [event.id, event.id])
        if not family:
            state = "is not withdrawn" if restoring else "is out of use already"
            raise InvalidInput(f"{event.id} {state}, so nothing was changed.", "curve")
        for curve in family:
            following = _restored_revision(curve) if restoring else _withdrawn_revision(curve, event.reason, event.time)
            writer.retire(curve.id)
            writer.insert(following, curve.revision + 1, digest(curve_record(following)), current=restoring)
        writer.relink()
        writer.log("save", f"{event.id} {event.action}", 0, len(family), time=event.time)
        link.execute("INSERT INTO withdrawal VALUES (:id, :action, :time, :curator, :reason)", vars(event))
    return family


def withdraw(catalogue: Catalogue, name: str, curator: str, reason: str) -> Withdrawal:
    """Withdraw a curve in all its forms, whichever of them is named. The reason is public."""
    named = catalogue.get(name)
    event = WithdrawalEvent(named.form_of or named.id, "withdrawn", now(), curator, required_reason(reason))
    copies = catalogue.relatives(catalogue.get(event.id))["copies"]
    family = _change(catalogue, event)
    derived = {child for curve in family for child in catalogue.relatives(curve)["children"]}
    forms = [curve.id for curve in family if curve.form_of]
    return Withdrawal(**vars(event), forms=forms, copies=copies, derived=sorted(derived))


def restore(catalogue: Catalogue, name: str, curator: str, reason: str) -> Withdrawal:
    """Put a withdrawn curve back in all its forms, as it was."""
    named = catalogue.get(name, withdrawn=True)
    event = WithdrawalEvent(named.form_of or named.id, "restored", now(), curator, required_reason(reason))
    family = _change(catalogue, event)
    if named.collection in builtin.names():
        builtin.install(catalogue.path)  # a release may have changed the curve meanwhile
    return Withdrawal(**vars(event), forms=[curve.id for curve in family if curve.form_of], copies=[], derived=[])


def history(catalogue: Catalogue) -> list[WithdrawalEvent]:
    """Who withdrew and restored what, oldest first."""
    if not private_path(catalogue.path).exists():
        return []
    with private(catalogue.path) as link:
        return [WithdrawalEvent(*row) for row in link.execute("SELECT * FROM withdrawal ORDER BY rowid")]
