"""H/V ratios against hvsrpy, with the same windows and smoothing: curves, peaks, criteria, time.

The records are those in $THRUM_HVSR, or ../shared/data/wellington/noise: a file for each station.
"""

import os
import resource
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import hvsrpy
import numpy as np
from hvsrpy import sesame

PROGRAM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
RECORDS = Path(os.environ.get("THRUM_HVSR", "../shared/data/wellington/noise"))
WINDOW_S, BAND, FREQUENCIES = 60, (0.2, 40), 256
NUMERALS = ["i", "ii", "iii", "iv", "v", "vi"]


def ours(out: Path) -> tuple[np.ndarray, np.ndarray, float]:
    """The curves, the peaks, and the CPU seconds of the whole run with its report."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([PROGRAM, "hvsr", RECORDS, "--out", out, "--window", str(WINDOW_S), "--band",
                    "%g:%g" % BAND, "--reject", "none", "--qc", "off"], check=True,
                   capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    curves, peaks = (np.genfromtxt(out / name, delimiter=",", names=True, dtype=None,
                                   encoding="utf-8") for name in ("hvsr.csv", "peaks.csv"))
    return curves, peaks, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def theirs(path: Path) -> hvsrpy.HvsrTraditional:
    windows = hvsrpy.preprocess(hvsrpy.read([[str(path)]]), hvsrpy.HvsrPreProcessingSettings(
        window_length_in_seconds=WINDOW_S))
    return hvsrpy.process(windows, hvsrpy.HvsrTraditionalProcessingSettings(smoothing={
        "operator": "konno_and_ohmachi", "bandwidth": 40,
        "center_frequencies_in_hz": np.geomspace(*BAND, FREQUENCIES)}))


def failed_criteria(result: hvsrpy.HvsrTraditional) -> str:
    curves = (result.frequency, result.mean_curve(), result.std_curve())
    marks = {"reliability": sesame.reliability(WINDOW_S, result.n_curves, *curves, verbose=0),
             "clarity": sesame.clarity(*curves, result.std_fn_frequency("normal"), verbose=0)}
    return "; ".join(" ".join([name, *(NUMERALS[i] for i in np.flatnonzero(passed == 0))])
                     for name, passed in marks.items() if not passed.all())


def main() -> None:
    if not RECORDS.is_dir():
        print(f"skipped: {RECORDS} is absent")
        return
    warnings.simplefilter("ignore")
    paths = sorted(RECORDS.iterdir())
    with tempfile.TemporaryDirectory() as folder:
        curves, peaks, ours_s = ours(Path(folder))
    theirs(paths[0])  # compiles its smoothing
    began = time.process_time()
    results = [theirs(path) for path in paths]
    theirs_s = time.process_time() - began
    for peak, result in zip(peaks, results):
        own = curves[curves["station"] == peak["station"]]
        error = abs(own["hvsr"] / result.mean_curve() - 1)
        failed = (str(peak["criteria_failed"]), failed_criteria(result))
        print(f"{peak['station']}: curve within {error.max():.2%} (median {np.median(error):.2%}), "
              f"sigma within {abs(own['sigma_ln'] - result.std_curve()).max():.3f}, peak "
              f"{peak['f0_hz']:.3f} against {result.mean_curve_peak()[0]:.3f} Hz, criteria "
              + ("the same" if failed[0] == failed[1] else "'%s' against '%s'" % failed))
    print(f"{ours_s:.2f} s of CPU with the report, against {theirs_s:.2f} s without figures")


if __name__ == "__main__":
    main()
