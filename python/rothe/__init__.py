"""Solve parabolic partial differential equations to a tolerance, and fit their parameters to measurements.

    s = rothe.solve("bar.toml", set={"k": 50}, tolerance=1e-8)
    s.t, s["x"], s["T"], s.report

A problem is the path of its file, or a dict of the same shape. Any flag of the command is a keyword, with _ for -.
"""

from ._api import example, fit, solve, sweep
from ._errors import DivergedError, Error, FitError, InputError, NotSolvedError, RunError, ToleranceError
from ._process import close
from ._results import Fit, Solution, Sweep

__all__ = [
    "DivergedError", "Error", "Fit", "FitError", "InputError", "NotSolvedError", "RunError", "Solution", "Sweep",
    "ToleranceError", "close", "example", "fit", "solve", "sweep",
]
