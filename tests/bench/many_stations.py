"""All pairs of 2,000 stations within a memory budget: 20 minutes at 50 Hz, 201 lags.

There is no peer. One plane wave crosses the array, so each pair must peak at a known lag. The files
and the result take 2.5 GB in $TMPDIR. Exits with 1 if a pair is wrong or missing, or the budget is
exceeded. $THRUM_STATIONS sets another number.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import obspy

THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
STATIONS, BUDGET_GIB = int(os.environ.get("THRUM_STATIONS", 2000)), 1
RATE_HZ, SAMPLES, LAGS, LONGEST_DELAY = 50, 60_000, 100, 60


def write_survey(folder: Path) -> np.ndarray:
    """Returns each station's delay, in samples."""
    rng = np.random.default_rng(1)
    delays, wave = rng.integers(0, LONGEST_DELAY, STATIONS), rng.standard_normal(SAMPLES)
    (folder / "stations.csv").write_text("station,x_m,y_m\n" + "".join(
        f"S{i},{10 * delay},{rng.uniform(0, 600):.3f}\n" for i, delay in enumerate(delays)))
    (folder / "noise").mkdir()
    for i, delay in enumerate(delays):
        counts = np.round(1000 * (np.roll(wave, delay) + rng.standard_normal(SAMPLES))).astype(np.int32)
        trace = obspy.Trace(counts, {"station": f"S{i}", "channel": "HHZ", "sampling_rate": RATE_HZ,
                                     "starttime": obspy.UTCDateTime(2025, 1, 1)})
        trace.write(folder / f"noise/S{i}.mseed", "MSEED", encoding="STEIM2", reclen=4096)
    return delays


def count_right(path: Path, delays: np.ndarray) -> int:
    """The distinct pairs that peak where they should."""
    with h5py.File(path) as file:
        a, b = file["traces/row_a"][:] - 1, file["traces/row_b"][:] - 1
        peaks = np.concatenate([file["data"][at:at + 100_000].argmax(1) for at in range(0, len(a), 100_000)])
    return len(np.unique((a * STATIONS + b)[peaks - LAGS == delays[b] - delays[a]]))


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        delays = write_survey(folder)
        subprocess.run([THRUM, "correlate", folder / "noise", "--stations", folder / "stations.csv",
                        "--band", "2:15", "--window", "4", "--max-lag", str(LAGS / RATE_HZ), "--memory",
                        f"{BUDGET_GIB}G", "--out", folder / "out"], check=True, stdout=subprocess.DEVNULL)
        summary = json.loads((folder / "out/summary.json").read_text())
        right = count_right(folder / "out/correlations.h5", delays)
    gib, pairs = summary["peak_memory_bytes"] / 2**30, STATIONS * (STATIONS - 1) // 2
    print(f"{summary['seconds']:.0f} s and {gib:.2f} of {BUDGET_GIB} GiB, in {summary['results']['blocks']} "
          f"blocks; {right} of {pairs} pairs peak at their lag")
    for step in summary["steps"]:
        print(f"  {step['kind']:10} {step['seconds']:6.1f} s")
    return int(right < pairs or gib > BUDGET_GIB)


if __name__ == "__main__":
    sys.exit(main())
