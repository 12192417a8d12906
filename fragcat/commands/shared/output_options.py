"""The groups of options that say where a run's results go, and which cores compute them."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Annotated

from fragcat.commands import options
from fragcat.commands.shared.in_memory import kept_folder, scratch
from fragcat.commands.shared.option_groups import OptionGroup
from fragcat.commands.shared.run_output import writing
from fragcat.risk.districts import DistrictSums
from fragcat.risk.outputs import Outputs
from fragcat.workers import Workers, working


@dataclass(frozen=True, kw_only=True)
class FolderOptions(OptionGroup):
    out: Annotated[options.File | None, "A folder for the results in full. Without it, only the totals are given."] = (
        None
    )
    overwrite: options.Overwrite = False


@dataclass(frozen=True, kw_only=True)
class OutputOptions(FolderOptions):
    formats: Annotated[options.Names, "What to write there: any of csv, geojson, gpkg and report."] = (
        "csv,geojson,report"
    )

    def writing(self, stem: str, districts: DistrictSums | None = None) -> AbstractContextManager[Outputs | None]:
        """Whoever gives a table in memory gets each of its rows' results in memory."""
        running = scratch()
        if self.out is None and running and running.has_frames:
            return writing(kept_folder(), stem, "csv", overwrite=False)
        return writing(self.out, stem, self.formats, self.overwrite, districts)


@dataclass(frozen=True, kw_only=True)
class WorkerOptions(OptionGroup):
    workers: Annotated[int | None, "How many cores to use. Default: all."] = None
    scheduler: Annotated[str | None, "The address of a Dask scheduler, to run on its cluster."] = None

    def working(self) -> AbstractContextManager[Workers]:
        return working(self.workers, self.scheduler)


OUTPUT_ORDER = "out formats workers scheduler overwrite"
