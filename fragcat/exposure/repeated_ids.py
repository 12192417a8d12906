"""Asset ids that are given more than once, found with eight bytes of memory for each asset."""

from array import array
from collections import Counter
from collections.abc import Iterable

import numpy as np

from fragcat.errors import excerpt, listening
from fragcat.reading.tabular import Table
from fragcat.schema.notes import Note

NAMED = 5


class SeenIds:
    """Only the hashes are kept. Where two are equal, a second reading compares the ids themselves."""

    def __init__(self) -> None:
        self._hashes = array("q")

    def add(self, table: Table) -> None:
        if "id" in table:
            ids = filter(None, table.texts("id"))
            self._hashes.frombytes(np.fromiter(map(hash, ids), np.int64).tobytes())

    def warning(self, again: Iterable[Table]) -> str:
        """A sentence that names the repeated ids, if any. `again` is the same tables, and is read only then."""
        hashes = np.frombuffer(self._hashes, np.int64)
        hashes.sort()
        repeats = hashes[1:][hashes[1:] == hashes[:-1]]
        if not len(repeats):
            return ""
        suspects = set(np.unique(repeats)[:1000].tolist())
        times: Counter[str] = Counter()
        second_at: dict[str, str] = {}
        with listening():  # the first reading gave the tables' own warnings
            for table in again:
                for row, name in enumerate(table.texts("id")):
                    if name and hash(name) in suspects:
                        times[name] += 1
                        if times[name] == 2:
                            second_at[name] = table.where(row)
                if len(second_at) >= NAMED:
                    break
        if not second_at:
            return ""
        named = "; ".join(f"{excerpt(name)} ({where})" for name, where in list(second_at.items())[:NAMED])
        rows = "1 row repeats" if len(repeats) == 1 else f"{len(repeats):,} rows repeat"
        return Note(
            "repeated_ids",
            f"{rows} the id of an earlier asset, such as {named}. Every row is counted, so an asset that is listed "
            "twice counts twice; delete the copies, or give each asset its own id.",
        )
