"""How a batch is run. None of this changes its results."""

from dataclasses import dataclass

from peakwise.errors import SettingError
from peakwise.formats.source import PathLike


@dataclass(frozen=True, kw_only=True)
class Batch:
    """`jobs` is the number of local processes, and `cluster` the address of a Dask scheduler to use instead.

    Each finished file is noted in the `journal` file, so that the same call resumes after an interruption.
    Figures and answers are kept for the first `max_figure_files` files, which keeps memory flat in a long batch; a
    later file's answer is worked out again when it is asked for.
    """

    jobs: int = 1
    cluster: str | None = None
    journal: PathLike | None = None
    max_figure_files: int = 50

    def __post_init__(self) -> None:
        if self.jobs < 1:
            raise SettingError(f"jobs cannot be {self.jobs}: it should be 1 or more")
