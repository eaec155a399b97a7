"""One command of the demo."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from peakwise.jobs.catalog import find_job
from peakwise.jobs.result import Result


@dataclass(frozen=True)
class Step:
    """`inputs` maps the job's inputs to paths relative to the demo folder, as are `output`, `report` and any method."""

    title: str
    job: str
    inputs: Mapping[str, str | Sequence[str]]
    options: Mapping[str, Any] = field(default_factory=dict)
    output: str = ""
    report: str = ""

    def run(self, folder: Path) -> Result:
        job = find_job(self.job)
        arguments: dict[str, Any] = {}
        for each in job.inputs:
            if each.name in self.inputs:
                values = [value if each.kind == "text" else folder / value for value in self._values(each.name)]
                arguments[each.name] = values if each.many else values[0]
        options = {name: folder / value if name == "method" else value for name, value in self.options.items()}
        result = job.function(**arguments, **options)
        if self.output:
            result.save(folder / self.output)
        if self.report:
            result.report(folder / self.report)
        return result

    def words(self) -> list[str]:
        """The same step as arguments of `peakwise`, run from the demo folder."""
        words = self.job.split()
        for each in find_job(self.job).inputs:
            for value in self._values(each.name) if each.name in self.inputs else ():
                words += [value] if each.positional else [_flag(each.name), value]
        for name, value in self.options.items():
            if isinstance(value, bool):
                words.append(_flag(name if value else f"no_{name}"))
            else:
                words += [_flag(name), ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)]
        return words + ["-o", self.output] * bool(self.output) + ["--report", self.report] * bool(self.report)

    def command(self) -> str:
        # Double quotes work in Windows shells too.
        return "peakwise " + " ".join(word if shlex.quote(word) == word else f'"{word}"' for word in self.words())

    def _values(self, name: str) -> Sequence[str]:
        value = self.inputs[name]
        return [value] if isinstance(value, str) else value


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
