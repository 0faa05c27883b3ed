"""The wave solver beside Devito's elastic operator: the same cells, order and cores, in float32.

Both counts of cells include the absorbers. Devito's are a sponge, with no free surface; ours are
perfectly matched layers, which cost more. Devito is compiled for this processor, tunes its blocks,
and has the shortest axis outermost. Setting up and compiling are not timed. Each figure is the
best of several runs. Exits with 1 if a ratio is under the target.
"""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np

os.environ.setdefault("DEVITO_LANGUAGE", "openmp")
os.environ.setdefault("DEVITO_LOGGING", "ERROR")
warnings.simplefilter("ignore")  # of SymPy, about Devito

from examples.seismic import AcquisitionGeometry, SeismicModel  # noqa: E402 (they are Devito's)
from examples.seismic.elastic import ElasticWaveSolver  # noqa: E402

THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
TIMER = Path(__file__).with_name("waves_timer.lua")
REPEATS, TARGET, ABSORBER = 3, 1, 8
# Cells across, absorbers included; the depth in cells of the same size; and steps.
GRIDS = {"the paper's": (80, 18, 600), "large": (176, 100, 60)}


def run_thrum(threads: int, order: int, grid: tuple[int, int, int]) -> tuple[int, float, float]:
    """The cells, and wall and CPU seconds."""
    words = subprocess.run([THRUM, "run", TIMER, *map(str, (threads, order, *grid))], check=True,
                           text=True, capture_output=True).stdout.split()
    return int(words[0]), float(words[1]), float(words[2])


def devito_solver(order: int, shape: tuple[int, int, int], steps: int) -> ElasticWaveSolver:
    inner = tuple(n - 2 * ABSORBER for n in shape)
    vs = np.random.default_rng(1).uniform(0.2, 0.4, inner).astype(np.float32)
    model = SeismicModel(origin=(0, 0, 0), spacing=(2.5,) * 3, shape=inner, space_order=order,
                         vp=2 * vs, vs=vs, b=1 / (1.5 + vs), nbl=ABSORBER, bcs="mask")
    middle = np.array([model.domain_size]) / 2
    geometry = AcquisitionGeometry(model, middle, middle, 0, (steps + 2) * model.critical_dt,
                                   f0=0.02, src_type="Ricker")
    return ElasticWaveSolver(model, geometry, space_order=order)


def run_devito(solver: ElasticWaveSolver, threads: int, steps: int) -> tuple[float, float]:
    """Wall and CPU seconds, after a run that compiles, allocates and tunes."""
    _, _, v, tau, _ = solver.forward(time_M=1, nthreads=threads, nthreads_nonaffine=1)
    solver.forward(v=v, tau=tau, time_M=steps - 1, nthreads=threads, nthreads_nonaffine=1,
                   autotune="aggressive")
    tuned = solver.op_fwd(None)._state.get("autotuning", [{}])[-1].get("tuned", {})
    tuned = {**tuned, "nthreads": threads, "nthreads_nonaffine": 1}  # one source, one receiver
    times = []
    for _ in range(REPEATS):
        wall, cpu = time.perf_counter(), time.process_time()
        summary = solver.forward(v=v, tau=tau, time_M=steps - 1, **tuned)[-1]
        inside = sum(section.time for section in summary.values())
        times.append((inside, (time.process_time() - cpu) * inside / (time.perf_counter() - wall)))
    return tuple(np.min(times, axis=0))


def main() -> int:
    cores, worst = len(os.sched_getaffinity(0)), np.inf
    print("million cell updates a second (and for each second of CPU)")
    for name, grid in GRIDS.items():
        for order in (4, 6):
            across, _, steps = grid
            cells = run_thrum(1, order, (*grid[:2], 20))[0]
            solver = devito_solver(order, (cells // across**2, across, across), steps)
            for threads in sorted({1, cores}):
                ours = np.min([run_thrum(threads, order, grid)[1:] for _ in range(REPEATS)], axis=0)
                ours, theirs = (cells * steps / 1e6 / np.array(seconds)
                                for seconds in (ours, run_devito(solver, threads, steps)))
                worst = min(worst, ours[0] / theirs[0])
                print(f"{name} {across} x {across} x {cells // across**2}, order {order}, "
                      f"{threads} threads: Thrum {ours[0]:.0f} ({ours[1]:.0f}), "
                      f"Devito {theirs[0]:.0f} ({theirs[1]:.0f}), ratio {ours[0] / theirs[0]:.2f}",
                      flush=True)
    return int(worst < TARGET)


if __name__ == "__main__":
    sys.exit(main())
