"""Patterns by SciPy's fast transforms and ETDRK4 (Cox and Matthews, 2002; Kassam and Trefethen, 2005), in equal steps.

usage: scipy_etdrk4.py PROBLEM POINTS REPEATS MODES STEPS

The linear terms are integrated exactly. Each output time must be a whole number of steps.
"""
import math
import sys
import time
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
import scipy
from scipy import fft

Array = Any


@dataclass
class Series:
    """A problem in the coefficients of its series: start' = rates*start + reaction(start)."""
    start: Array
    rates: Array
    reaction: Callable[[Array], Array]
    # The values of every unknown at the points (x, y).
    values: Callable[[Array, Array, Array], Array]


def spots(n: int) -> Series:
    x, y = np.ogrid[:n, :n]
    x, y = x / n, y / n
    kx, ky = 2 * np.pi * fft.fftfreq(n, 1 / n), 2 * np.pi * fft.rfftfreq(n, 1 / n)
    square = kx[:, None] ** 2 + ky ** 2
    signs = np.array([1.0, -1.0])[:, None, None]

    # The unknowns are 1 - u and v, so that the feed is linear and one transform serves both reactions.
    def reaction(c: Array) -> Array:
        lack, v = fft.irfft2(c, (n, n))
        return fft.rfft2((1 - lack) * v * v)

    def values(c: Array, px: Array, py: Array) -> Array:
        twice = np.where((ky == 0) | (ky == np.pi * n), 1, 2)
        sums = (np.exp(1j * np.outer(px, kx)) @ c * (twice * np.exp(1j * np.outer(py, ky)))).sum(-1).real / n ** 2
        return np.array([[1.0], [0.0]]) - signs[:, 0] * sums

    start = [np.exp(-100 * ((x - 0.49) ** 2 + (y - 0.49) ** 2)), np.exp(-100 * ((x - 0.5) ** 2 + 2 * (y - 0.5) ** 2))]
    return Series(fft.rfft2(start), np.array([-2e-5 * square - 0.03, -1e-5 * square - 0.087]), reaction, values)


def grains(n: int) -> Series:
    k = np.pi / 128 * np.arange(n)
    start = np.zeros((n, n))
    for i, j, sign in [(12, 17, 1), (21, 8, -1), (5, 22, 1), (13, 4, -1), (7, 9, 1)]:
        start[i, j] = 0.1 * sign * n / 2

    def reaction(c: Array) -> Array:
        u = fft.idctn(c, norm="ortho")
        return fft.dctn(u - u * u * u, norm="ortho", overwrite_x=True)

    def values(c: Array, px: Array, py: Array) -> Array:
        scale = np.sqrt(np.where(k == 0, 1, 2) / n)
        return ((scale * np.cos(np.outer(px, k))) @ c * (scale * np.cos(np.outer(py, k)))).sum(-1)[None]

    return Series(start, -k[:, None] ** 2 - k ** 2, reaction, values)


def phis(z: Array) -> list[Array]:
    """The functions phi1, phi2 and phi3, by their series where the recurrence would cancel."""
    small = np.abs(z) < 0.5
    phi, divisor, found = np.exp(z), np.where(small, 1, z), []
    for k in range(1, 4):
        series = np.polyval([1 / math.factorial(j + k) for j in range(13, -1, -1)], z * small)
        phi = np.where(small, series, (phi - 1 / math.factorial(k - 1)) / divisor)
        found.append(phi)
    return found


def march(series: Series, times: Array, steps: int) -> list[Array]:
    """The coefficients at each time."""
    h = times[-1] / steps
    z = h * series.rates
    whole, half, q = np.exp(z), np.exp(z / 2), h / 2 * phis(z / 2)[0]
    phi1, phi2, phi3 = phis(z)
    first, middle, last = h * (phi1 - 3 * phi2 + 4 * phi3), 2 * h * (phi2 - 2 * phi3), h * (4 * phi3 - phi2)
    c, done, states = series.start, 0, []
    for t in times:
        if abs(t / h - round(t / h)) > 1e-9:
            sys.exit(f"t = {t} is no whole number of steps")
        for _ in range(done, round(t / h)):
            nc, decayed = series.reaction(c), half * c
            a = decayed + q * nc
            na = series.reaction(a)
            nb = series.reaction(decayed + q * na)
            c = whole * c + first * nc + middle * (na + nb) + last * series.reaction(half * a + q * (2 * nb - nc))
        done = round(t / h)
        states.append(c)
    return states


def main() -> None:
    if len(sys.argv) == 1:  # which shows that SciPy is there
        print(__doc__)
        return
    problem, path, repeats, modes, steps = sys.argv[1:]
    t, x, y = np.loadtxt(path, skiprows=1, unpack=True, ndmin=2)
    times = np.unique(t)
    print("version SciPy", scipy.__version__)
    for _ in range(int(repeats)):
        start = time.perf_counter()
        series = {"spots": spots, "grains": grains}[problem](int(modes))
        values = [series.values(c, x[t == at], y[t == at]) for at, c in zip(times, march(series, times, int(steps)))]
        print("seconds", time.perf_counter() - start)
    print("\n".join(f"value {value!r}" for block in values for value in block.ravel().tolist()))


if __name__ == "__main__":
    main()
