"""Find the rothe program, and be its command. This is outside the package, so the command loads no NumPy."""

from __future__ import annotations

import os
import sys


def find() -> str | None:
    """Return the program that ROTHE_PROGRAM names, or else that of the wheel, of a checkout, or on the PATH."""
    if chosen := os.environ.get("ROTHE_PROGRAM"):
        return os.path.abspath(chosen)
    here, name = os.path.dirname(os.path.abspath(__file__)), "rothe.exe" if os.name == "nt" else "rothe"
    if os.path.isfile(packed := os.path.join(here, "rothe", "bin", name)):
        return packed
    root = os.path.dirname(here)
    if os.path.isfile(os.path.join(root, "go.mod")) and os.path.isfile(built := os.path.join(root, "bin", name)):
        return built
    import shutil
    return shutil.which("rothe")


def environment() -> dict[str, str]:
    """Put this Python first on the PATH, so that a plugin that starts with #!/usr/bin/env python3 has its packages."""
    return {**os.environ, "PATH": os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])}


def main() -> None:
    """Run the program with this command's arguments."""
    program = find()
    if program is None or os.path.realpath(program) == os.path.realpath(sys.argv[0]):
        sys.exit("rothe: the program is missing; install the wheel again")
    if os.name != "nt":
        os.execve(program, [program, *sys.argv[1:]], environment())
    import signal
    import subprocess
    signal.signal(signal.SIGINT, lambda *_: None)  # the program gets it too, and writes what it has reached
    sys.exit(subprocess.call([program, *sys.argv[1:]], env=environment()))
