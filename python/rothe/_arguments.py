"""Python's values as the program takes them: flags, a problem file and CSV files."""

from __future__ import annotations

import csv
import json
import math
import numbers
import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from typing import Any, Union

import numpy as np

from ._errors import InputError

Path = Union[str, "os.PathLike[str]"]
Problem = Union[Path, Mapping[str, Any]]


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def text(value: Any) -> str:
    """Write a number with all its digits, and a list with commas."""
    if is_path(value):
        return str(os.fspath(value))
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, Iterable) and not isinstance(value, (bytes, Mapping)):
        return ",".join(map(text, value))
    raise InputError(f"{value!r} is not a number, a text, or a list of them")


class Arguments:
    """A command line under construction, with its standard input and the temporary files that it names."""

    def __init__(self) -> None:
        self.words: list[str] = []
        self.input = ""
        self._keys: list[str] = []  # of each line of the input
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._files: dict[str, str] = {}  # what each holds, by path

    def __enter__(self) -> Arguments:
        return self

    def __exit__(self, *_: object) -> None:
        if self._folder:
            self._folder.cleanup()

    def temporary(self, name: str) -> str:
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="rothe-")
        return os.path.join(self._folder.name, name)

    def add(self, options: Mapping[str, Any]) -> None:
        """Add a flag for each keyword. It repeats for each entry of a dict, and each text in a list."""
        for keyword, value in options.items():
            flag = "--" + re.sub(r"(?<=parameter)s$", "", keyword).replace("_", "-")
            if value is None:
                continue
            if isinstance(value, bool):
                self.words.append(f"{flag}={value}")
            elif isinstance(value, Mapping):
                self.words += [f"{flag}={name}={text(item)}" for name, item in value.items()]
            elif isinstance(value, (list, tuple)) and all(map(is_path, value)):
                self.words += [f"{flag}={text(item)}" for item in value]
            else:
                self.words.append(f"{flag}={text(value)}")

    def finish(self, problem: Problem, tables: Mapping[str, Any] | None) -> None:
        """Add the problem, which comes last."""
        if not isinstance(problem, Mapping):
            if not is_path(problem):
                raise InputError(f"a problem is a path or a dict, not {type(problem).__name__}")
            self.add({"table": {name: self._table(name, rows) for name, rows in (tables or {}).items()}})
            self.words += ["--", os.fspath(problem)]
            return
        lines = []
        tables = {**problem.get("tables", {}), **(tables or {})}
        files = {name: self._table(name, rows) for name, rows in tables.items()}
        for keys, value in _entries({**problem, "tables": files}, ()):
            self._keys.append("problem" + "".join(f"[{key!r}]" for key in keys))
            lines.append(".".join(_toml(str(key)) for key in keys) + " = " + _toml(value))
        self.input = "\n".join(lines) + "\n"
        self.words += ["--", "-"]

    def explain(self, message: str) -> str:
        """Replace places in files that the caller never saw with the arguments that they came from."""
        for path, name in self._files.items():
            message = re.sub(re.escape(path) + r"(?::(\d+))?",
                             lambda m: name + (f" at index {int(m[1]) - 2}" if m[1] and m[1] != "1" else ""), message)
        if not self.input:
            return message
        keys = dict(enumerate(self._keys, 1))
        return re.sub(r"\bstdin(?::(\d+):\d+)?", lambda m: keys.get(int(m[1] or 0), "problem"), message)

    def columns(self, name: str, columns: Any) -> str | None:
        """Return the path of a CSV file with some named columns, in which NaN is an empty cell."""
        if columns is None or is_path(columns):
            return None if columns is None else text(columns)
        names = getattr(getattr(columns, "dtype", None), "names", None) or getattr(columns, "keys", tuple)()
        if len(names) == 0:
            raise InputError(f'{name} is a path, or columns by name such as {{"t": [1, 2], "x": 0.5}}')
        try:
            arrays = np.broadcast_arrays(*(_unmasked(columns[key]) for key in names))
        except ValueError:
            shapes = ", ".join(f"{key} {np.shape(columns[key])}" for key in names)
            raise InputError(f"the columns of {name} differ in shape: {shapes}") from None
        return self._write(name, list(names), arrays)

    def _table(self, name: str, table: Any) -> str:
        """A table is a path, a list or array of rows, or a tuple of its axes and then its values."""
        if is_path(table):
            return text(table)
        try:
            if isinstance(table, tuple):
                *axes, values = (_unmasked(part).astype(float) for part in table)
            else:
                *axes, values = _unmasked(table).astype(float).T
        except (TypeError, ValueError) as error:
            raise InputError(f"the table {name} is not made of numbers in rows or columns: {error}") from None
        if len(axes) > 1 and values.shape == tuple(axis.size for axis in axes):
            axes = np.meshgrid(*axes, indexing="ij")
        if not axes or values.ndim == 0 or any(axis.shape != values.shape for axis in axes):
            raise InputError(f"the table {name} must be a tuple (arguments, values) of matching shapes, or rows")
        header = [f"argument{i + 1}" for i in range(len(axes))]
        return self._write(f"the array {name}", [*header, name], [*axes, values])

    def _write(self, name: str, header: list[str], columns: Iterable[Any]) -> str:
        path = self.temporary(f"{len(self._files)}.csv")
        self._files[path] = name
        with open(path, "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header, *zip(*map(_cells, columns))])
        return path


def _unmasked(values: Any) -> Any:
    return values.astype(float).filled(math.nan) if hasattr(values, "filled") else np.asarray(values)


def _cells(column: Any) -> list[object]:
    if column.dtype.kind == "m":
        column = column / np.timedelta64(1, "s")
    if column.dtype.kind == "M":
        column = column.astype("datetime64[us]").astype(str)
    return ["" if cell != cell else cell for cell in column.ravel().tolist()]


def _entries(table: Mapping[str, Any], above: tuple[str, ...]) -> Iterable[tuple[tuple[str, ...], Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _entries(value, (*above, key))
        elif value is not None:
            yield (*above, key), value


def _toml(value: Any) -> str:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if is_path(value):
        return json.dumps(text(value), ensure_ascii=False)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(str(key))} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, (list, tuple, range)):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if callable(value):
        raise InputError(f'{value!r} cannot be part of a problem: write a formula such as "sin(pi*x)", or use a table')
    return text(value)
