"""What `import all` prints."""

from fragcat.catalogue.collections.import_all import AllImports
from fragcat.commands.result import Result, bullets, text_table
from fragcat.schema.as_json import as_json


def all_result(outcome: AllImports) -> Result:
    rows = [
        {
            "collection": name,
            "added": report.added,
            "revised": report.revised,
            "unchanged": report.unchanged,
            "rejected": len(report.rejected),
            "blocked": sum(curve.blocking for curve in report.flagged),
            "licence": ", ".join(report.licences),
        }
        for name, report in outcome.imported.items()
    ]
    text = [
        text_table(rows) if rows else "",
        "For the reasons behind these counts, add --json or import one collection by its name." if rows else "",
        bullets("Left out by --commercial", [f"{name}: {reason}" for name, reason in outcome.left_out.items()]),
        bullets("Not imported; running again is safe", [f"{name}: {why}" for name, why in outcome.failed.items()]),
    ]
    return Result(as_json(outcome), text, rows, ok=not outcome.failed)
