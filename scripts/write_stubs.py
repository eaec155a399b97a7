"""Writes what type checkers know of the jobs, from the catalog: `_api.pyi`, and the end of `__init__.pyi`."""

import ast
import importlib
import inspect
import subprocess
import sys
import types
import typing
from collections.abc import Iterator
from pathlib import Path

from peakwise.jobs.catalog import all_jobs
from peakwise.jobs.job import Job

PACKAGE = Path(__file__).resolve().parents[1] / "src" / "peakwise"
MARK = "# From here on this file is written by scripts/write_stubs.py\n"


def public_jobs() -> list[Job]:
    """The simulations are reached through the one function `simulate`."""
    return [job for job in all_jobs() if not job.name.startswith("simulate")]


def setting_type(annotation: object) -> str:
    """Lists, tolerances and the like are also taken as text or dicts, so only plain types are narrowed."""
    origin, members = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        each = [setting_type(member) for member in members]
        return "Any" if "Any" in each else " | ".join(each)
    if origin is typing.Literal:
        return f"Literal{list(members)}"
    plain = {bool: "bool", int: "int", float: "float", str: "str", type(None): "None"}
    return plain.get(annotation, "Any") if origin is None else "Any"


def declaration(job: Job) -> ast.FunctionDef:
    (function,) = ast.parse(inspect.getsource(job.function)).body
    arguments = function.args
    declared = {each.arg for each in (*arguments.args, *arguments.kwonlyargs)}
    for name, field in job.settings.model_fields.items() if job.settings else ():
        if name not in declared:
            # A channel may be given as a number.
            written = "str | float | None" if name == "channel" else setting_type(field.annotation)
            arguments.kwonlyargs.append(ast.arg(name, ast.parse(written, mode="eval").body))
            arguments.kw_defaults.append(ast.Constant(...))
    arguments.kwarg = None
    function.body, function.decorator_list = function.body[:1], []
    return function


def imports(job: Job, function: ast.FunctionDef) -> Iterator[tuple[str, str]]:
    """Each name in the signature, and where the job's own module has it from."""
    module = job.function.__module__
    tree = ast.parse(inspect.getsource(importlib.import_module(module)))
    homes = {
        name.asname or name.name: node.module
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        for name in node.names
    }
    homes |= {"Any": "typing", "Literal": "typing"}
    for node in ast.walk(function):
        if isinstance(node, ast.Name) and (node.id in homes or hasattr(sys.modules[module], node.id)):
            yield node.id, homes.get(node.id, module)


def tidied(text: str, path: Path) -> str:
    for words in (["check", "--select", "I", "--fix-only"], ["format"]):
        command = [sys.executable, "-m", "ruff", *words, "--quiet", "--stdin-filename", str(path)]
        text = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=True).stdout
    return text


def api_stub() -> str:
    declared = [(job, declaration(job)) for job in public_jobs()]
    homes = dict(pair for job, function in declared for pair in imports(job, function))
    needed = [f"from {home} import {name}" for name, home in homes.items()]
    return "\n".join([MARK, *needed, *(ast.unparse(function) for _, function in declared)])


def package_stub() -> str:
    lines = []
    for job in public_jobs():
        lines.append(f"from ._api import {job.function.__name__} as {job.function.__name__}")
        if job.settings and " " not in job.name:
            home = job.settings.__module__.removeprefix("peakwise")
            lines.append(f"from {home} import {job.settings.__name__} as {job.settings.__name__}")
    by_hand = (PACKAGE / "__init__.pyi").read_text(encoding="utf-8").partition("# isort: split")[0]
    return "\n".join([by_hand + "# isort: split", MARK, *lines, ""])


def stubs() -> dict[Path, str]:
    return {PACKAGE / "_api.pyi": api_stub(), PACKAGE / "__init__.pyi": package_stub()}


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(tidied(text, path), encoding="utf-8", newline="\n")
