#!/usr/bin/env python3
"""Times the three-factor Riccati system of `benches/affine.rs` in the crate and in SciPy's LSODA, in one run.

Run it from the crate's root, with SciPy installed. An argument names an already built benchmark binary to use in
place of `cargo bench`. Both sides solve to ten years at a tolerance of 1e-10, and their values are checked.
"""
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
import scipy
from scipy.integrate import odeint, solve_ivp

EXACT, TOLERANCE, MATURITY = 0.5451012579556096, 1e-10, 10.0
START = np.array([1.0, 1.2, 0.035, -0.004])

# Each row holds a constant and the loadings on the three factors.
RATE = np.array([0.006, 0.01, 1.1, 1.0])
DRIFTS = np.array([[0.868, -0.6, 0.8, 0], [0.007, 0.002, -0.25, 0], [0, 0, 0, -1.2]])
VARIANCES = np.array([[0, 1, 0, 0], [0, 0, 0.006, 0], [4e-5, 1e-5, 0.001, 0]])
EXPOSURES = np.array([[1, 0, -0.004], [0, 1, -0.5], [0, 0, 1]])


def with_matrices(_, y):
    """The system for any coefficients, which is what the crate solves."""
    return y[1:] @ DRIFTS + 0.5 * (EXPOSURES @ y[1:]) ** 2 @ VARIANCES - RATE


def written_out(_, y):
    """The same with this model's numbers and zeros put in by hand."""
    _, b1, b2, b3 = y.tolist()
    first, second, third = 0.5 * (b1 - 0.004 * b3) ** 2, 0.5 * (b2 - 0.5 * b3) ** 2, 0.5 * b3 * b3
    return [
        0.868 * b1 + 0.007 * b2 + 4e-5 * third - 0.006,
        -0.6 * b1 + 0.002 * b2 + first + 1e-5 * third - 0.01,
        0.8 * b1 - 0.25 * b2 + 0.006 * second + 0.001 * third - 1.1,
        -1.2 * b3 - 1.0,
    ]


def by_solve_ivp(slope):
    return solve_ivp(slope, (0, MATURITY), np.zeros(4), method="LSODA", rtol=TOLERANCE, atol=TOLERANCE).y[:, -1]


def by_odeint(slope):
    return odeint(slope, np.zeros(4), [0, MATURITY], rtol=TOLERANCE, atol=TOLERANCE, tfirst=True)[-1]


def crate_microseconds():
    command = [sys.argv[1], "--bench"] if sys.argv[1:] else ["cargo", "bench", "--bench", "affine", "--"]
    with tempfile.TemporaryDirectory() as scratch:
        options = ["--warm-up-time", "0.5", "--measurement-time", "2", "^riccati/"]
        subprocess.run(command + options, check=True, stdout=sys.stderr, env=os.environ | {"CRITERION_HOME": scratch})
        estimates = json.loads(next(Path(scratch).rglob("new/estimates.json")).read_text())
    return estimates["median"]["point_estimate"] / 1e3


own = crate_microseconds()
print(f"{'defaultable':40}{own:9.2f} us")
for solve in (by_solve_ivp, by_odeint):
    for slope in (with_matrices, written_out):
        error = abs(math.exp(solve(slope) @ START) - EXACT)
        assert error < 1e-8, error
        time = statistics.median(timeit.repeat(lambda: solve(slope), number=10, repeat=21)) * 1e5
        label = f"SciPy {scipy.__version__} {solve.__name__[3:]}, {slope.__name__.replace('_', ' ')}"
        print(f"{label:40}{time:9.2f} us{time / own:7.0f}x   error {error:.0e}")
