"""What solve, fit and sweep return."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import Path
from ._errors import RunError, kind_of
from ._process import Array, Handle, Reply


class _Result:
    """A report, and the means to write files while the process that made it lives."""

    def __init__(self, reply: Reply, handle: Handle) -> None:
        self.report: dict[str, Any] = reply.report
        self._handle: Handle | None = handle

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_handle": None}

    def save(self, *paths: Path) -> None:
        """Write files as --out does, each in the format of its extension."""
        if self._handle is None or not self._handle.process.is_running():
            raise RunError("the process that made this result has ended; make it again, or pass out= at the time")
        reply = self._handle.ask("save", [os.fspath(path) for path in paths])
        if reply.status:
            raise kind_of(reply.status)(reply.message)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]] | None:
        """Jupyter shows this picture, which has two pixels to each of the screen's."""
        with tempfile.TemporaryDirectory(prefix="rothe-") as folder:
            try:
                self.save(path := os.path.join(folder, "picture.png"))
            except RunError:
                return None
            with open(path, "rb") as file:
                picture = file.read()
        return picture, {"width": int.from_bytes(picture[16:20], "big") // 2}


class Solution(_Result, Mapping[str, Array]):
    """The arrays of an .npz file by name: t, the space variables, and each field indexed [time, x, y, ...].

    report is the run's report. at has a column for each unknown and derived quantity, at the rows of solve(at=...).
    """

    def __init__(self, reply: Reply, handle: Handle) -> None:
        super().__init__(reply, handle)
        self._arrays = reply.grid
        self.at: dict[str, Array] = reply.rows

    @property
    def t(self) -> Array:
        """The output times that were reached."""
        return self["t"]

    @property
    def events(self) -> list[tuple[str, float]]:
        """The name and the time of each event that happened, in order."""
        return [(event["name"], float(event["t"])) for event in self.report.get("events", [])]

    def __getitem__(self, name: str) -> Array:
        if name not in self._arrays:
            raise KeyError(f"{name} is not among {', '.join(self._arrays)}")
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        arrays = ", ".join(f"{name}{list(values.shape)}" for name, values in self.items())
        estimate = self.report["error_estimate"]
        error = "unknown" if estimate is None else f"{estimate:.1e}"
        return f"<Solution: {self.report['status']}, error {error}; {arrays}>"


class Fit(_Result):
    """The fitted parameters. A standard error or a correlation that cannot be given is NaN.

    values and standard_errors are by name, and correlations is a matrix in their order. model and residuals
    (measured − model) have a column for each measured quantity, with a row for each of the data's.
    """

    def __init__(self, reply: Reply, handle: Handle) -> None:
        super().__init__(reply, handle)
        fitted = self.report["fitted"]
        names = self.report["varied"]
        self.values: dict[str, float] = {name: float(fitted[name]["value"]) for name in names}
        errors = np.array([fitted[name]["standard_error"] for name in names], float)
        self.standard_errors: dict[str, float] = dict(zip(names, errors.tolist()))
        correlations = self.report["correlations"]
        self.correlations: Array = np.array([[correlations[a][b] for b in names] for a in names], float)
        self.model: dict[str, Array] = reply.grid
        self.residuals: dict[str, Array] = reply.rows

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {v:.6g} ± {self.standard_errors[name]:.2g}" for name, v in self.values.items())
        return f"<Fit: {self.report['status']}; {values}>"


@dataclass(frozen=True, repr=False, eq=False)
class Sweep:
    """The columns of results.csv, a row for each run, and of values.csv if there were points."""

    results: dict[str, NDArray[Any]]
    values: dict[str, NDArray[Any]]

    def __repr__(self) -> str:
        status = self.results["status"]
        return f"<Sweep: {np.sum(status == 'solved')} of {len(status)} runs solved; {', '.join(self.results)}>"
