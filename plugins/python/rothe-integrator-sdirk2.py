#!/usr/bin/python3
"""An integrator for Rothe: Alexander's two-stage method, as a stepper that owns its algorithm."""

import rothe_plugin as rothe

DIAGONAL = 1 - 0.5 ** 0.5


def step(system: rothe.System, t: float, h: float, u: rothe.Array) -> tuple[rothe.Array, rothe.Array]:
    """Return the state at t + h, and its gap to a method of first order."""
    gamma = DIAGONAL * h
    stage = system.solve(t + gamma, gamma, u, guess=u)
    change = (stage - u) / DIAGONAL  # h·F at the stage
    end = system.solve(t + h, gamma, u + (1 - DIAGONAL) * change, guess=u + change)
    return end, end - (u + change)


def scheme() -> rothe.Scheme:
    """Keyword arguments here would be the parameters that --integrator-parameter sets."""
    return rothe.Scheme(order=2, stability="L-stable", estimate_order=1, step=step)


if __name__ == "__main__":
    rothe.serve_integrator("sdirk2", "two-stage singly diagonally implicit Runge–Kutta", scheme)
