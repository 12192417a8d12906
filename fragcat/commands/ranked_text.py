"""A run that is told with its worst buildings: in the terminal, and on the report's first page."""

from dataclasses import replace

from fragcat.commands import options
from fragcat.commands.result import Closing, Detail, Result, text_table, wrapped
from fragcat.commands.shared.run_output import Run
from fragcat.reports import run_text
from fragcat.reports.priorities import AVOIDED, FirstFew
from fragcat.reports.run_account import Account
from fragcat.risk.outputs import Outputs

ROWS_SHOWN, LONGEST_CELL = 3, 38


def _shortened(cell: str) -> str:
    return cell if len(cell) <= LONGEST_CELL else f"{cell[: LONGEST_CELL - 3]}..."


def _answer(account: Account, few: FirstFew) -> list[str]:
    """The main figures alone, to leave room for the buildings."""
    figures = text_table(run_text.answer_rows(run_text.main_figures(account)))
    rows = [{name: _shortened(cell) for name, cell in row.items()} for row in few.rows[:ROWS_SHOWN]]
    titles = [title for row in rows[:1] for title in row if title not in AVOIDED.values()]
    return [
        "\n".join((wrapped(f"{account.scope} {few.left_out}"), figures, *map(wrapped, run_text.trust_lines(account)))),
        "\n".join((wrapped(few.heading), text_table(rows, titles), wrapped(few.doubt))),
    ]


def with_first_few(run: Run, few: FirstFew, files: Outputs, out: options.File | None) -> Result:
    """Finishes the run."""
    opening = run.opening
    if opening:
        run.opening = lambda: replace(opening(), first_few=few)
    result = run.finish(files, out)
    if run.account:
        rest = [each for each in result.paragraphs if isinstance(each, Detail | Closing)]
        result.paragraphs = [*_answer(run.account, few), *rest]
    result.first_few = few
    return result
