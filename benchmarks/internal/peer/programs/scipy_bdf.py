"""The method of lines in SciPy: finite differences of any even order on a graded grid, and BDF in time.

usage: scipy_bdf.py PROBLEM POINTS REPEATS DRIVER ORDER INTERVALS GRADING RTOL

The driver is solve_ivp, with an exact sparse Jacobian, or the older vode, whose banded BDF is compiled.
"""
import sys
import time
from typing import Any

import numpy as np
import scipy
from scipy import integrate, interpolate, sparse

Array = Any


def graded(s: Array, grading: float) -> Array:
    """Crowds the nodes s at zero."""
    return np.sinh(grading * s) / np.sinh(grading) if grading else s


def differences(x: Array, order: int) -> list[Array]:
    """d/dx and d2/dx2 at the inner nodes from the values at all, exact for polynomials of the order."""
    inner = np.arange(1, len(x) - 1)
    columns = np.clip(inner - order // 2, 0, len(x) - 1 - order)[:, None] + np.arange(order + 1)
    h = (x[inner + 1] - x[inner - 1])[:, None]
    powers = np.vander(((x[columns] - x[inner, None]) / h).ravel(), order + 1, True)
    weights = np.linalg.inv(powers.reshape(-1, order + 1, order + 1))
    starts = np.arange(0, columns.size + 1, order + 1)
    return [sparse.csr_matrix(((k * weights[:, k] / h ** k).ravel(), columns.ravel(), starts)) for k in (1, 2)]


def march(driver: str, rate: Any, jacobian: Any, u: Array, times: Array, band: int, **tolerances: float) -> Array:
    """The state at each time, as columns."""
    if driver == "solve_ivp":
        return integrate.solve_ivp(rate, (0, times[-1]), u, "BDF", times, jac=jacobian, **tolerances).y
    if driver != "vode":
        sys.exit(f"the driver is solve_ivp or vode, not {driver}")
    ode = integrate.ode(rate).set_integrator("vode", method="bdf", lband=band, uband=band, nsteps=10**6, **tolerances)
    ode.set_initial_value(u)
    return np.column_stack([ode.integrate(t).copy() if t else u for t in times])


def nafems_t3(times: Array, driver: str, order: int, n: int, grading: float, rtol: float) -> tuple[Array, Array]:
    x = 0.1 + 0.1 * graded(np.linspace(-1, 0, n + 1), grading)
    operator = 35 / (7200 * 440.5) * differences(x, order)[1]
    nodes = np.zeros(n + 1)

    def rate(t: float, u: Array) -> Array:
        nodes[1:-1], nodes[-1] = u, 100 * np.sin(np.pi * t / 40)
        return operator @ nodes

    u = march(driver, rate, operator[:, 1:-1].tocsc(), np.zeros(n - 1), times, order - 1, rtol=rtol, atol=100 * rtol)
    return x, np.vstack([0 * times, u, 100 * np.sin(np.pi * times / 40)])


def burgers(times: Array, driver: str, order: int, n: int, grading: float, rtol: float) -> tuple[Array, Array]:
    x = graded(np.linspace(-1, 1, n + 1), grading)
    first, second = differences(x, order)
    advection, diffusion = -first[:, 1:-1], 0.01 / np.pi * second[:, 1:-1]
    u = march(driver, lambda _, u: diffusion @ u + advection @ (0.5 * u * u),
              lambda _, u: (diffusion + advection @ sparse.diags(u)).tocsc(),
              -np.sin(np.pi * x[1:-1]), times, order - 1, rtol=rtol, atol=rtol)
    return x, np.pad(u, ((1, 1), (0, 0)))


def main() -> None:
    if len(sys.argv) == 1:  # which shows that SciPy is there
        print(__doc__)
        return
    problem, path, repeats, driver, order, intervals, grading, rtol = sys.argv[1:]
    solve = {"nafems-t3": nafems_t3, "burgers": burgers}[problem]
    t, wanted = np.loadtxt(path, skiprows=1, unpack=True, ndmin=2)
    times, column = np.unique(t, return_inverse=True)
    print("version SciPy", scipy.__version__)
    for _ in range(int(repeats)):
        start = time.perf_counter()
        x, u = solve(times, driver, int(order), int(intervals), float(grading), float(rtol))
        values = interpolate.make_interp_spline(x, u, int(order) + 1)(wanted)[np.arange(len(t)), column]
        print("seconds", time.perf_counter() - start)
    print("\n".join(f"value {value!r}" for value in values.tolist()))


if __name__ == "__main__":
    main()
