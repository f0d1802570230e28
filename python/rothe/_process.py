"""The kept process: "rothe serve", which reads a line of JSON and answers with one, followed by arrays."""

from __future__ import annotations

import contextlib
import io
import itertools
import json
import os
import subprocess
import threading
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

import _rothe_program

from ._errors import RunError

Array = NDArray[np.float64]

_PROTOCOL = 1
# A process sees these only as they were when it started.
_VARIABLES = ("ROTHE_PROGRAM", "ROTHE_PLUGIN_PATH", "CUDA_VISIBLE_DEVICES", "GOMAXPROCS")
# The seconds that a process has to end by itself.
_GRACE = 2


@dataclass(frozen=True)
class Reply:
    status: int
    message: str
    report: dict[str, Any]
    grid: dict[str, Array]
    rows: dict[str, Array]


def program() -> str:
    """Return the path of the rothe program."""
    path = _rothe_program.find()
    if path is None or not os.path.isfile(path):
        raise RunError(f"there is no program {path or 'rothe'}: install the wheel, or set ROTHE_PROGRAM to its path")
    return path


def start(args: Sequence[str], stderr: int | None = None) -> subprocess.Popen[bytes]:
    """Start the program out of reach of the terminal's Ctrl-C, which is Python's to pass on."""
    try:
        return subprocess.Popen([program(), *args], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=stderr,
                                env=_rothe_program.environment(), start_new_session=True,
                                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0))
    except OSError as error:
        raise RunError(f"cannot start rothe: {error}") from error


def _circumstances() -> tuple[object, ...]:
    return (os.getpid(), *map(os.environ.get, _VARIABLES))


def _end(child: subprocess.Popen[bytes]) -> None:
    """In a fork this closes only its copies of the pipes, and has no child to wait for."""
    for pipe in (child.stdin, child.stdout):
        with contextlib.suppress(OSError):
            cast(io.IOBase, pipe).close()
    try:
        child.wait(_GRACE)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


class Process:
    """A running program. It ends once neither its thread nor any result refers to it."""

    def __init__(self) -> None:
        self.circumstances = _circumstances()
        self._child = start(["serve", f"--protocol={_PROTOCOL}"])
        self._requests = cast(io.BufferedWriter, self._child.stdin)
        self._replies = cast(io.BufferedReader, self._child.stdout)
        self._lock = threading.Lock()
        self.numbers = itertools.count(1)
        self.released: list[int] = []
        self.end = weakref.finalize(self, _end, self._child)

    def is_running(self) -> bool:
        return self.circumstances[0] == os.getpid() and self.end.alive and self._child.poll() is None

    def ask(self, request: dict[str, Any], progress: Callable[[str], object] | None = None) -> Reply:
        with self._lock:
            release = [self.released.pop() for _ in range(len(self.released))]
            in_step = False
            try:
                self._send({**request, "folder": os.getcwd(), "release": release})
                while True:
                    try:
                        self._replies.peek(1)  # waits without reading, so that an interruption loses nothing
                    except KeyboardInterrupt:
                        self._send({"command": "cancel"})
                        while isinstance(self._receive(), str):
                            pass
                        in_step = True
                        raise
                    if isinstance(reply := self._receive(), Reply):
                        in_step = True
                        return reply
                    if progress:
                        progress(reply)
            except (BrokenPipeError, EOFError):
                self.end()
                raise RunError(f"rothe ended unexpectedly, with status {self._child.returncode}; "
                               "its standard error may say why") from None
            finally:
                if not in_step:
                    self.end()

    def _send(self, request: dict[str, Any]) -> None:
        self._requests.write(json.dumps(request).encode() + b"\n")
        self._requests.flush()

    def _receive(self) -> Reply | str:
        """Read a reply, or a line of progress."""
        line = self._replies.readline()
        if not line.endswith(b"\n"):
            raise EOFError
        head = json.loads(line)
        if isinstance(head, str):
            return head
        return Reply(head["status"], head["message"], head["report"] or {},
                     self._arrays(head["grid"]), self._arrays(head["rows"]))

    def _arrays(self, entries: list[dict[str, Any]] | None) -> dict[str, Array]:
        arrays = {}
        for entry in entries or ():
            values = arrays[entry["name"]] = np.empty(entry["shape"], "<f8")
            if values.size and self._replies.readinto(values.data) != values.nbytes:
                raise EOFError
        return arrays


class Handle:
    """A result that a process keeps for as long as this lives, so that it can be saved and drawn."""

    def __init__(self) -> None:
        process = getattr(_thread, "process", None)
        if process is None or process.circumstances != _circumstances() or not process.is_running():
            process = _thread.process = Process()
        self.process: Process = process
        self.number = next(self.process.numbers)
        weakref.finalize(self, self.process.released.append, self.number)

    def ask(self, command: str, args: Sequence[str], text: str = "",
            progress: Callable[[str], object] | None = None) -> Reply:
        return self.process.ask({"command": command, "args": args, "input": text, "result": self.number}, progress)


_thread = threading.local()


def close() -> None:
    """End this thread's process and its plugins. The next call starts another; earlier results keep their arrays."""
    if process := vars(_thread).pop("process", None):
        process.end()
