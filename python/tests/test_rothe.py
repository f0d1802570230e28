"""Tests of the installed wheel. They run in a folder that has python.md and tour.ipynb; see cmd/internal/dist."""

import base64
import gc
import multiprocessing
import os
import pickle
import re
import signal
import tempfile
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import rothe

HOME = Path.cwd()

DECAY = {
    "equation": "θ_t = D*θ_xx",
    "parameters": {"D": 0.3, "a": np.float32(1)},
    "domain": {"x": (0, 1), "t": np.array([0, 1])},
    "initial": {"θ": "a*sin(pi*x)"},
    "boundary": {"all": "θ = 0"},
}

PLUGIN = """#!/usr/bin/env python3
import rothe_plugin as rothe
table = rothe.RungeKutta(a=[[WEIGHT]], b=[1], c=[WEIGHT])
rothe.serve_integrator("mine", "one stage", lambda: rothe.Scheme(order=1, stability="A-stable", runge_kutta=table))
"""


def decayed(t, x, diffusivity=0.3):
    return np.exp(-diffusivity * np.pi ** 2 * t) * np.sin(np.pi * x)


def middle(diffusivity):
    return rothe.solve(DECAY, set={"D": diffusivity})["θ"][-1, 50]


def process_of(result):
    return result._handle.process._child


class Tests(unittest.TestCase):
    def test_events(self):
        s = rothe.solve({**DECAY, "events": {"half": {"when": "at(θ, 0.5) < 0.5", "stop": True}}})
        (name, t), = s.events
        self.assertEqual((name, s.t[-1]), ("half", t))
        assert_allclose(t, np.log(2) / (0.3 * np.pi ** 2), atol=1e-6)

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, HOME)
        os.chdir(folder.name)

    def test_arrays_are_those_of_the_npz(self):
        s = rothe.solve(DECAY, derive={"heat": "integral(θ)"}, tolerance=1e-9, out=Path("a.npz"),
                        at={"t": 0.123, "x": [0.2, 0.5]})
        assert_allclose(s["θ"], decayed(s.t[:, None], s["x"]), rtol=0, atol=1e-9)
        assert_allclose(s.at["θ"], decayed(0.123, np.array([0.2, 0.5])), rtol=0, atol=1e-9)
        with np.load("a.npz") as stored:
            self.assertEqual(list(stored), list(s))
            for name in s:
                assert_array_equal(stored[name], s[name])
        assert_array_equal(pickle.loads(pickle.dumps(s))["θ"], s["θ"])

    def test_a_plate_has_nan_in_its_hole(self):
        s = rothe.solve({"equation": "u_t = laplace(u)", "shapes": {"hole": "ball(0.5, 1, 0.2)"},
                         "domain": {"x": [0, 1], "y": [0, 2], "t": [0, 1], "shape": "box - hole"},
                         "initial": {"u": "x^2 + y"}, "boundary": {"all": "u = x^2 + y + 2*t"},
                         "output": {"times": [1], "points": [3, 5]}})
        want = s["x"][:, None] ** 2 + s["y"] + 2
        want[1, 2] = np.nan
        assert_allclose(s["u"], [want], atol=1e-3)

    def test_a_loop_keeps_one_process_and_sees_each_change(self):
        children = set()
        for k, left in [(35, 0), (50, 0), (50, 7), (35, 0)]:
            Path("bar.toml").write_text(rothe.example("nafems-t3").replace('"T = 0"', f'"T = {left}"'), "utf-8")
            s = rothe.solve("bar.toml", set={"k": k})
            children.add(process_of(s).pid)
            self.assertEqual((abs(s["T"][-1, 80] - 36.6031) < 1e-4, round(s["T"][-1, 0])), (k == 35, left))
        self.assertEqual(len(children), 1)

    def test_tables(self):
        ramp = {**DECAY, "boundary": {"all": "θ = wall(t)"}}
        for table in [([0, 1], [2, 5]), [[0, 2], [1, 5]], np.array([[0, 2], [0.5, 3.5], [1, 5]])]:
            assert_allclose(rothe.solve({**ramp, "tables": {"wall": table}})["θ"][-1, 0], 5)
        Path("a.toml").write_text('equation = "u_t = u_xx"\ndomain = { x = [0, 1], t = [0, 1] }\ninitial.u = 0\n'
                                  'boundary.all = "u = wall(t)"\ntables.wall = "absent.csv"')
        assert_allclose(rothe.solve("a.toml", tables={"wall": ([0, 1], [0, 1500])})["u"][-1, 0], 1500)
        for tables, message in [({"wal": ([0, 1], [0, 1])}, 'did you mean "wall"'),
                                ({"wall": ([0, 1, 0.5], [0, 1, 2])}, "the array wall at index 2: .* out of order"),
                                ({"wall": ([0, 0.5, 1], [0, np.nan, 2])}, "the array wall at index 1"),
                                ({"wall": ([0, 1], [0, 1, 2])}, "matching shapes")]:
            with self.assertRaisesRegex(rothe.InputError, message):
                rothe.solve("a.toml", tables=tables)

    def test_each_status_has_its_exception(self):
        with self.assertRaisesRegex(rothe.InputError, r"problem\['initial'\]\['θ'\]: .*sinn"):
            rothe.solve({**DECAY, "initial": {"θ": "sinn(x)"}})
        with self.assertRaisesRegex(ValueError, 'did you mean "--tolerance"'):
            rothe.solve(DECAY, tolerence=1)
        with self.assertRaisesRegex(rothe.InputError, "write a formula"):
            rothe.solve({**DECAY, "initial": {"θ": np.sin}})
        with self.assertRaises(rothe.DivergedError) as caught:
            rothe.solve({**DECAY, "equation": "θ_t = θ_xx + 2*θ^2", "initial": {"θ": 1}, "boundary": {"all": "θ_n=0"}})
        self.assertTrue(0.4 < caught.exception.result.t[-1] <= 0.5)
        with self.assertRaises(rothe.ToleranceError):
            rothe.solve(DECAY, tolerance=1e-15)
        Path("rothe-integrator-dud").write_text("#!/bin/sh\nexit 1\n")
        os.chmod("rothe-integrator-dud", 0o755)
        with self.assertRaises(rothe.RunError):
            rothe.solve(DECAY, integrator="./rothe-integrator-dud")

    def test_fit(self):
        t, x = (a.ravel() for a in np.meshgrid(np.linspace(0.1, 1, 10), [0.3, 0.5]))
        data = {"t": t, "x": x, "θ": 2 * decayed(t, x, 0.2) + np.random.default_rng(1).normal(0, 0.01, t.size)}
        data["θ"][4] = np.nan
        lines = []
        f = rothe.fit(DECAY, data, {"a": None, "D": (0, None)}, progress=lines.append)
        for name, truth in ("a", 2), ("D", 0.2):
            self.assertLess(abs(f.values[name] - truth), 3 * f.standard_errors[name])
        assert_allclose(f.model["θ"] + f.residuals["θ"], data["θ"])
        self.assertEqual((list(f.values), f.report["measurements"], len(lines) - 1),
                         (["a", "D"], 19, f.report["iterations"]))
        self.assertTrue(0.5 < f.correlations[0, 1] < 1)
        with self.assertWarnsRegex(UserWarning, "D is at its bound"):
            self.assertEqual(rothe.fit(DECAY, data, {"D": (0.25, 1)}).values, {"D": 0.25})
        with self.assertRaisesRegex(rothe.FitError, "cannot tell a and b apart") as caught:
            rothe.fit({**DECAY, "parameters": {"D": 1, "a": 1, "b": 1}, "initial": {"θ": "a*b*sin(pi*x)"}},
                      data, "D,a,b")
        self.assertTrue(np.isnan(caught.exception.result.standard_errors["a"]))

    def test_sweep(self):
        runs = rothe.sweep(DECAY, {"D": np.array([0.1, 0.2]), "seed": range(2)}, at={"t": 1, "x": 0.5})
        assert_array_equal(runs.results["status"], ["solved"] * 4)
        assert_allclose(runs.values["θ"], decayed(1, 0.5, runs.values["D"]), atol=1e-6)
        with self.assertRaises(rothe.NotSolvedError) as caught:
            rothe.sweep(DECAY, {"tolerance": [1e-3, 1e-15]})
        assert_array_equal(caught.exception.result.results["status"], ["solved", "tolerance_not_reached"])

    def test_plugins_run_and_an_edit_counts(self):
        self.assertEqual(rothe.solve(DECAY, integrator="sdirk4").report["settings"]["integrator"], "sdirk4")
        script = Path("rothe-integrator-mine.py").absolute()
        for weight in 1, 0.75:
            script.write_text(PLUGIN.replace("WEIGHT", str(weight)))
            script.chmod(0o755)
            mine = rothe.solve(DECAY, integrator=script, steps=100)
            theta = rothe.solve(DECAY, integrator="theta", integrator_parameters={"theta": weight}, steps=100)
            assert_allclose(mine["θ"][-1], theta["θ"][-1], atol=2e-5)

    def test_threads_and_forks_have_their_own_processes(self):
        values = np.linspace(0.1, 0.5, 8)
        middle(1)
        with multiprocessing.get_context("fork").Pool(2) as forks, ThreadPoolExecutor(2) as threads:
            for pool in threads, forks:
                assert_allclose(list(pool.map(middle, values)), decayed(1, 0.5, values), atol=1e-6)

    def test_an_interruption_keeps_the_process_and_a_kill_replaces_it(self):
        earlier = rothe.solve(DECAY)
        threading.Timer(0.2, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
        with self.assertRaises(KeyboardInterrupt):
            rothe.solve(DECAY, steps=10 ** 9)
        earlier.save("a.svg")
        threading.Timer(0.2, process_of(earlier).kill).start()
        with self.assertRaisesRegex(rothe.RunError, "ended unexpectedly"):
            rothe.solve(DECAY, steps=10 ** 9)
        self.assertIsNone(earlier._repr_png_())
        child = process_of(rothe.solve(DECAY))
        gc.collect()
        rothe.close()
        self.assertEqual(child.returncode, 0)

    def test_the_manual(self):
        names = {"print": lambda *_: None}
        exec("\n".join(re.findall(r"(?ms)^```python\n(.*?)^```", (HOME / "python.md").read_text("utf-8"))), names)
        self.assertLess(abs(names["f"].values["k"] - 42), 0.3)

    def test_the_notebook_shows_pictures(self):
        import nbclient
        import nbformat
        notebook = nbclient.execute(nbformat.read(HOME / "tour.ipynb", 4))
        shown = [output.data for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
        pictures = [base64.b64decode(data["image/png"]) for data in shown if "image/png" in data]
        self.assertEqual([picture[1:4] for picture in pictures], [b"PNG", b"PNG"])
        self.assertRegex(shown[-1]["text/plain"], r"<Fit: solved; k = 0\.(79|80)")
