"""Reads the files that debian_test.go wrote, in which u = t + x + 2y + 3z + 4w, θ = 2u and heat = 2t."""
import sys
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

folder = Path(sys.argv[1])
for name, variables, cell in [("line", "x", "line"), ("ring", "xy", "quad"),
                              ("pipe", "xyz", "hexahedron"), ("block", "xyz", "hexahedron")]:
    held = 4 * 0.25 if name == "block" else 0
    arrays = np.load(folder / f"{name}.npz")
    t, *space = np.meshgrid(arrays["t"], *(arrays[v] for v in variables), indexing="ij")
    want = t + held + sum((d + 1) * x for d, x in enumerate(space))
    if name in ("ring", "pipe"):
        radius = np.hypot(space[0], space[1])
        clear = (abs(radius - 1) > 1e-9) & (abs(radius - 0.3) > 1e-9)
        assert_array_equal(np.isnan(arrays["u"])[clear], ((radius > 1) | (radius < 0.3))[clear])
        want[np.isnan(arrays["u"])] = np.nan
    assert_allclose(arrays["u"], want, atol=1e-14)
    assert_array_equal(arrays["θ"], 2 * arrays["u"])
    assert_array_equal(arrays["heat"], [0, 0.5, 1, 1.5, 2])

    matlab = loadmat(folder / f"{name}.mat")
    for key, values in arrays.items():
        assert_array_equal(matlab[key.replace("θ", "theta")], values if values.ndim > 1 else values[:, None])

    sets = [(float(s.attrib["timestep"]), s.attrib["file"])
            for s in ElementTree.parse(folder / f"{name}.pvd").iter("DataSet")]
    assert_array_equal([time for time, _ in sets], arrays["t"])
    for time, file in [*sets, (1, f"{name}.vtu")]:
        mesh = meshio.read(folder / file)
        assert [block.type for block in mesh.cells] == [cell]
        assert_allclose(mesh.point_data["u"], time + held + mesh.points @ [1, 2, 3], atol=1e-14)
        assert_array_equal(mesh.point_data["θ"], 2 * mesh.point_data["u"])
        assert_array_equal(mesh.field_data["heat"], [2 * time])
