"""An exception for each way in which the program can end."""

from __future__ import annotations

from typing import Any


class Error(Exception):
    """Any failure. status is the command's exit status, and result is the Solution, Fit or Sweep so far, or None."""

    status = 1

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class RunError(Error):
    """Status 1: something other than the problem went wrong, such as a plugin or the disk."""


class InputError(Error, ValueError):
    """Status 2: the problem, the data or an argument is wrong as stated."""

    status = 2


class NotSolvedError(Error):
    """Status 3: there are numbers, but they carry no promise."""

    status = 3


class ToleranceError(NotSolvedError):
    """The error could not be brought within the tolerance."""


class DivergedError(NotSolvedError):
    """The solution blew up, or could not be continued."""


class FitError(NotSolvedError):
    """The fit did not converge, or the data cannot tell some parameters apart."""


def kind_of(status: int, reported: str = "") -> type[Error]:
    """Choose the exception for an exit status, and the status in the report."""
    if status != 3:
        return InputError if status == 2 else RunError
    kinds: dict[str, type[Error]] = {"tolerance_not_reached": ToleranceError, "diverged": DivergedError,
                                     "not_converged": FitError, "not_identifiable": FitError}
    return kinds.get(reported, NotSolvedError)
