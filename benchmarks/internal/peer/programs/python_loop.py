"""Rothe's own Python package in a loop: each solve reads the file, sets a parameter and returns the whole default grid.

usage: python_loop.py nafems-t3 POINTS REPEATS TOLERANCE

The points must be on that grid.
"""
import os
import sys
import tempfile
import time

import numpy as np

import rothe


def main() -> None:
    if len(sys.argv) == 1:  # which shows that the package and its program are there
        print(rothe.example("nafems-t3"))
        return
    example, points, repeats, tolerance = sys.argv[1:]
    t, x = np.loadtxt(points, skiprows=1, unpack=True, ndmin=2)
    with tempfile.TemporaryDirectory() as folder:
        with open(path := os.path.join(folder, "bar.toml"), "w", encoding="utf-8") as file:
            file.write(rothe.example(example))
        # No two solves are the same, and the last has the example's own value.
        for k in np.linspace(35, 50, int(repeats))[::-1]:
            began = time.perf_counter()
            s = rothe.solve(path, set={"k": k}, tolerance=float(tolerance))
            print("seconds", time.perf_counter() - began)
    print("version", s.report["version"])
    values = s["T"][abs(s.t - t[:, None]).argmin(1), abs(s["x"] - x[:, None]).argmin(1)]
    print("\n".join(f"value {value!r}" for value in values.tolist()))


if __name__ == "__main__":
    main()
