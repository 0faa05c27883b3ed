"""Two-step tomography, whole. Targets: 28 stations and 8 hours from files to volume in under 60 s;
500 stations (124,750 paths) at one period in under 60 s and 2 GiB, all choices automatic."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parents[1] / "examples"


def thrum(*words: object) -> None:
    subprocess.run([THRUM, *map(str, words)], check=True, capture_output=True)


def tomo(title: str, out: Path, *words: object) -> None:
    began, used = time.perf_counter(), os.times().children_user
    thrum("tomo", *words, "--out", out)
    seconds, summary = time.perf_counter() - began, json.loads((out / "summary.json").read_text())
    hidden = summary["results"]["held_out"]
    print(f"{title}: {seconds:.1f} s ({os.times().children_user - used:.1f} s of CPU), "
          f"{summary['peak_memory_bytes'] / 2**20:.0f} MiB; {summary['results']['maps']} maps explain "
          f"{100 * hidden['variance_reduction']:.0f}% of {hidden['paths']} hidden times")
    for step in summary["steps"]:
        if step["seconds"] >= 0.05:
            print(f"  {step['kind']:12} {step['seconds']:6.2f} s")


def map_error(maps: Path, truth: Path) -> float:
    """Relative rms, over the resolved nodes that lie on the true ground."""
    rows = np.genfromtxt(maps, delimiter=",", names=True, dtype=None, encoding="utf8")
    with h5py.File(truth) as file:
        ground = next(item[()] for item in file.values() if item.ndim == 2)
    i, j = (np.rint(rows[name] / 250).astype(int) for name in ("x_m", "y_m"))
    kept = (rows["resolved"] == 1) & (np.minimum(i, j) >= 0) & (np.maximum(i, j) < len(ground))
    return float(np.sqrt(np.mean((rows["velocity_m_s"][kept] / ground[j[kept], i[kept]] - 1) ** 2)))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch, stations = Path(name), EXAMPLES / "network.csv"
        thrum("synth", EXAMPLES / "limestone.csv", EXAMPLES / "tuff.csv", "--anchors", "-2000,-2000,2000,2000",
              "--transition", 1500, "--stations", stations, "--band", "0.3:3.5", "--rate", 20,
              "--duration", 8 * 3600, "--modes", 1, "--q", 200, "--noise", 0.7, "--out", scratch / "survey")
        tomo("28 stations, files to volume", scratch / "site", scratch / "survey/noise",
             "--stations", stations, "--band", "0.4:3", "--velocity", "1000:3500")
        thrum("run", HERE / "network_paths.lua", scratch)
        tomo("500 stations, one period", scratch / "map", scratch / "pair_curves.csv",
             "--stations", scratch / "stations.csv")
        print(f"  the map is {100 * map_error(scratch / 'map/maps.csv', scratch / 'truth.h5'):.2f}% from the truth")


if __name__ == "__main__":
    main()
