"""Pair curves of 500 stations (124,750 pairs), from SAC correlations and from correlations.h5.

There is no peer. The correlations are exact ones with noise added, over ground whose velocity
changes by 16% across the array, so that far pairs lie several cycles from the array's median.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

PROGRAM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
SIZE_M, RATE_HZ, LAGS, LENGTH, NOISE = 20e3, 10, 300, 1024, 0.04


def phase_velocity(f: np.ndarray) -> np.ndarray:
    return 1700 + 900 / (1 + f**2)


def group_velocity(f: np.ndarray) -> np.ndarray:
    return 2e-4 / ((f + 1e-4) / phase_velocity(f + 1e-4) - (f - 1e-4) / phase_velocity(f - 1e-4))


def speed_up(east_a: np.ndarray, east_b: np.ndarray) -> np.ndarray:
    return 1 / (1.08 - 0.08 * (east_a + east_b) / SIZE_M)


def sac_header(a: int, b: int) -> bytes:
    reals, integers = np.full(70, -12345, "<f4"), np.full(40, -12345, "<i4")
    reals[[0, 5]] = 1 / RATE_HZ, -LAGS / RATE_HZ
    integers[[6, 9, 15, 35]] = 6, 2 * LAGS + 1, 1, 1
    return reals.tobytes() + integers.tobytes() + f"S{b:<7}S{a:<15}".encode() + b"-12345  " * 21


def write_survey(folder: Path, count: int) -> np.ndarray:
    """Writes sac/ and stations.csv, and returns the stations' eastings."""
    rng = np.random.default_rng(1)
    xy, f = rng.uniform(0, SIZE_M, (count, 2)).round(1), np.fft.rfftfreq(LENGTH, 1 / RATE_HZ)
    (folder / "stations.csv").write_text(
        "station,x_m,y_m\n" + "".join(f"S{i},{x},{y}\n" for i, (x, y) in enumerate(xy)))
    (folder / "sac").mkdir()
    grid = np.arange(0, 450, 0.03)
    bessel = np.cos(np.outer(grid, np.cos((np.arange(300) + 0.5) * np.pi / 300))).mean(1)
    power = np.sin(np.pi / 2 * np.clip(np.minimum(f / 0.2 - 1, (3.7 - f) / 0.7), 0, 1)) ** 2
    for a in range(count - 1):
        others = xy[a + 1:]
        path = np.hypot(*(others - xy[a]).T) / speed_up(xy[a, 0], others[:, 0])
        spectra = np.interp(np.outer(path, 2 * np.pi * f / phase_velocity(f)), grid, bessel)
        spectra = spectra + NOISE * rng.standard_normal((*spectra.shape, 2)).view(complex)[..., 0]
        traces = np.roll(np.fft.irfft(spectra * power), LAGS, 1)[:, :2 * LAGS + 1].astype("<f4")
        for b, trace in enumerate(traces, a + 1):
            (folder / f"sac/S{a:03}_S{b:03}.sac").write_bytes(sac_header(a, b) + trace.tobytes())
    return xy[:, 0]


def thrum(*words: object) -> float:
    """Runs the program, and returns its CPU seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([PROGRAM, *map(str, words), "--checkpoint", "none"], text=True,
                          capture_output=True, check=False)
    if done.returncode:
        raise SystemExit(done.stderr)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def judge(path: Path, east: np.ndarray) -> None:
    with path.open() as lines:
        rows = [line.split(",") for i, line in enumerate(lines) if i % 11 == 1]
    for kind, truth in (("phase", phase_velocity), ("group", group_velocity)):
        a, b, f, v, sigma, r = np.array(
            [(x[0][1:], x[1][1:], *x[2:5], x[8]) for x in rows if x[6] == kind], float).T
        miss = v - truth(f) * speed_up(east[a.astype(int)], east[b.astype(int)])
        slipped = f", {np.mean(abs(miss) * f * r / v**2 > 0.5):.3%} a cycle off" * (kind == "phase")
        print(f"{kind}: median error {np.median(abs(miss) / v):.2%}, "
              f"{np.mean(abs(miss) < sigma):.0%} within their error bars{slipped}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        east = write_survey(folder, int(sys.argv[1]) if len(sys.argv) > 1 else 500)
        thrum("stack", folder / "sac", "--no-convergence", "--out", folder)
        for source in ("sac", "correlations.h5"):
            cpu = thrum("ftan", folder / source, "--stations", folder / "stations.csv",
                        "--band", "0.4:3", "--out", folder / "curves")
            summary = json.loads((folder / "curves/summary.json").read_text())
            method = sum(s["seconds"] for s in summary["steps"] if s["kind"] == "pair_curves")
            print(f"from {source}: {summary['seconds']:.1f} s ({method:.1f} s measuring), "
                  f"{cpu:.1f} s of CPU, {summary['peak_memory_bytes'] / 2**30:.2f} GiB")
        print("{phase_pairs} of {pairs} pairs have a phase curve, and {group_pairs} a group curve"
              .format(**summary["results"]))
        judge(folder / "curves/pair_curves.csv", east)


if __name__ == "__main__":
    main()
