"""Fit the cooling wall in SciPy: least_squares over solve_ivp, on Chebyshev points with the exact Jacobian.

usage: scipy_fit.py cooling-wall MEASURED REPEATS DRIVER DEGREE RTOL STEP

DRIVER is a method of solve_ivp, such as BDF or LSODA. STEP is the relative step of the differences.
"""
import sys
import time
from typing import Any

import numpy as np
import scipy
from scipy import integrate, optimize

Array = Any
chebyshev: Any = np.polynomial.chebyshev
LENGTH = 0.05


def fit(start: dict[str, float], data: Array, driver: str, degree: int, rtol: float, step: float) -> Array:
    t, x, measured = data
    times, column = np.unique(t, return_inverse=True)
    nodes = -np.cos(np.pi * np.arange(degree + 1) / degree)
    cardinal = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    first = chebyshev.chebval(nodes, chebyshev.chebder(cardinal)).T * 2 / LENGTH
    second = (first @ first)[1:-1]
    sample = chebyshev.chebvander(2 * x / LENGTH - 1, degree) @ cardinal
    sizes = np.array(list(start.values()))

    def heater(t: Array) -> Array:
        return 1000 * (1 - np.exp(-t / 300))

    def residuals(shares: Array) -> Array:
        p = dict(zip(start, shares * sizes))
        # The two conditions give the rise in temperature at all nodes from that at the inner ones, and the heater.
        rows = np.eye(degree + 1)
        rows[0], rows[-1] = -p["k"] * first[0], p["k"] * first[-1] + p["h"] * rows[-1]
        whole = np.linalg.inv(rows)
        rates = p["k"] / p["C"] * second @ whole
        matrix, load = np.ascontiguousarray(rates[:, 1:-1]), rates[:, 0]
        inner = integrate.solve_ivp(lambda t, u: matrix @ u + load * heater(t), (0, times[-1]), np.zeros(degree - 1),
                                    driver, times, jac=(lambda *_: matrix) if driver == "LSODA" else matrix,
                                    rtol=rtol, atol=10 * rtol).y
        rise = whole[:, 1:-1] @ inner + np.outer(whole[:, 0], heater(times))
        return 20 + np.einsum("ij,ji->i", sample, rise[:, column]) - measured

    return sizes * optimize.least_squares(residuals, np.ones(len(sizes)), diff_step=step, xtol=1e-4, ftol=1e-4).x


def main() -> None:
    if len(sys.argv) == 1:  # which shows that SciPy is there
        print(__doc__)
        return
    _, path, repeats, driver, degree, rtol, step = sys.argv[1:]
    with open(path) as file:
        start = {name: float(value) for name, value in (word.split("=") for word in file.readline().split())}
    if sorted(start) != ["C", "h", "k"]:
        sys.exit("this peer fits C, h and k")
    data = np.loadtxt(path, skiprows=1, unpack=True)
    print("version SciPy", scipy.__version__)
    for _ in range(int(repeats)):
        began = time.perf_counter()
        values = fit(start, data, driver, int(degree), float(rtol), float(step))
        print("seconds", time.perf_counter() - began)
    print("\n".join(f"value {value!r}" for value in values.tolist()))


if __name__ == "__main__":
    main()
