"""solve, fit and sweep: each is the command of the same name."""

from __future__ import annotations

import csv
import os
import subprocess
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._arguments import Arguments, Path, Problem, text
from ._errors import kind_of
from ._process import Handle, Reply, start
from ._results import Fit, Solution, Sweep

_T = TypeVar("_T")


def solve(problem: Problem, *, set: Mapping[str, float | str] | None = None, derive: Mapping[str, str] | None = None,
          tables: Mapping[str, Any] | None = None, at: Any = None, out: Path | Sequence[Path] = (),
          **options: Any) -> Solution:
    """Solve a problem, which is the path of its file or a dict of the same shape.

    set replaces parameters, and derive adds named formulas. tables replaces tables, each with a tuple (arguments,
    values), an array of rows or a path. at is a points file, or its columns by name. out names files to write.
    Other keywords are the command's flags, such as tolerance=1e-8 or integrator="sdirk4".
    """
    with Arguments() as arguments:
        arguments.add({"set": set, "derive": derive, "at": arguments.columns("at", at), "out": out, **options})
        arguments.finish(problem, tables)
        handle = Handle()
        reply = handle.ask("solve", arguments.words, arguments.input)
        return _checked(reply, arguments, Solution(reply, handle) if reply.grid else None)


def fit(problem: Problem, data: Any, vary: str | Iterable[str] | Mapping[str, tuple[float | None, float | None] | None],
        *, set: Mapping[str, float | str] | None = None, derive: Mapping[str, str] | None = None,
        tables: Mapping[str, Any] | None = None, out: Path | Sequence[Path] = (),
        progress: Callable[[str], object] | None = None, **options: Any) -> Fit:
    """Find the parameters that best match measurements, starting from the problem's values.

    data is a points file with a column for each measured quantity, or those columns by name; NaN is no measurement.
    vary names the parameters, or maps each to its bounds (low, high), where None is no bound.
    progress, such as print, is given a line for each iteration. The rest is as for solve.
    """
    if isinstance(vary, Mapping):
        vary = [name + ("" if bounds is None else "=" + "..".join("" if end is None else text(end) for end in bounds))
                for name, bounds in vary.items()]
    with Arguments() as arguments:
        arguments.add({"data": arguments.columns("data", data), "vary": text(vary),
                       "set": set, "derive": derive, "out": out, **options})
        arguments.finish(problem, tables)
        handle = Handle()
        reply = handle.ask("fit", arguments.words, arguments.input, progress)
        return _checked(reply, arguments, Fit(reply, handle) if reply.grid else None)


def sweep(problem: Problem, vary: Mapping[str, Iterable[float | str] | str], *,
          set: Mapping[str, float | str] | None = None, derive: Mapping[str, str] | None = None,
          tables: Mapping[str, Any] | None = None, at: Any = None, out: Path | None = None, **options: Any) -> Sweep:
    """Solve for every combination of some parameters and settings, on all cores.

    out is a folder that keeps the results, from which the same call resumes. The rest is as for solve.
    """
    with Arguments() as arguments:
        folder = arguments.temporary("sweep") if out is None else os.fspath(out)
        arguments.add({"vary": vary, "set": set, "derive": derive, "at": arguments.columns("at", at), "out": folder,
                       **options})
        arguments.finish(problem, tables)
        reply, _ = _run(["sweep", "--quiet", *arguments.words], arguments.input)
        results = {} if reply.status == 2 else _read(os.path.join(folder, "results.csv"))
        done = Sweep(results, _read(os.path.join(folder, "values.csv"))) if results else None
        return _checked(reply, arguments, done)


def example(name: str) -> str:
    """Return the text of one of the problem files that "rothe example" lists."""
    reply, printed = _run(["example", "--", name])
    return _checked(reply, Arguments(), printed or None)


def _checked(reply: Reply, arguments: Arguments, result: _T | None) -> _T:
    for warning in reply.report.get("warnings", ()):
        warnings.warn(arguments.explain(warning), stacklevel=3)
    if reply.status or result is None:
        raise kind_of(reply.status, reply.report.get("status", ""))(arguments.explain(reply.message), result)
    return result


def _run(words: Sequence[str], given: str = "") -> tuple[Reply, str]:
    """Run a command in a process of its own, and return also what it prints."""
    with start(words, stderr=subprocess.PIPE) as child:
        try:
            printed, complaint = child.communicate(given.encode())
        except BaseException:
            child.terminate()  # it writes the results so far
            child.wait()
            raise
    message = complaint.decode(errors="replace").strip().removeprefix("rothe: ")
    return Reply(child.returncode, message, {}, {}, {}), printed.decode()


def _read(path: str) -> dict[str, NDArray[Any]]:
    if not os.path.exists(path):
        return {}
    with open(path, encoding="utf-8", newline="") as file:
        return {name: _column(name, cells) for name, *cells in zip(*csv.reader(file))}


def _column(name: str, cells: list[str]) -> NDArray[Any]:
    if name not in ("title", "message", "version"):
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            pass
    # A leading apostrophe only keeps a spreadsheet from running the cell.
    return np.array([cell[1:] if cell[:2] in ("'=", "'+", "'-", "'@") else cell for cell in cells])
