#!/usr/bin/python3
"""An activation for Rothe: σ = z·s(z), where s is the logistic function."""

import rothe_plugin as rothe

import numpy as np


def evaluate(z: rothe.Array) -> tuple[rothe.Array, rothe.Array, rothe.Array]:
    """Return σ, σ′ and σ″."""
    s = (1 + np.tanh(z / 2)) / 2  # which cannot overflow
    slope = s * (1 - s)
    return z * s, s + z * slope, slope * (2 + z * (1 - 2 * s))


if __name__ == "__main__":
    # Forty neurons on [−1, 1] with slopes up to max_slope should fit smooth functions to near rounding.
    rothe.serve_activation("swish", "z times the logistic function", max_slope=3, evaluate=evaluate)
