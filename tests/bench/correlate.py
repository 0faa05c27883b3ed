"""From Steim-2 files to correlations, in the Hong Kong survey's shape: 48 stations at 1000 Hz.

The run is set beside decoding alone, beside NoisePy, and with pws beside its bare FFTs. All use
every core, and read from the page cache where the files fit in it. $THRUM_HOURS sets the length
(4); above 8 h NoisePy is left out. An hour takes 0.35 GB in $TMPDIR, or in $THRUM_SURVEY, which keeps
the files for the next run.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable

import h5py
import numpy as np
import obspy
from obspy.io.mseed.core import _read_mseed

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parents[1] / "examples"
THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
HOURS, CORES = int(os.environ.get("THRUM_HOURS", 4)), len(os.sched_getaffinity(0))
SETTINGS = ["--rate", 200, "--band", "1:30", "--window", 2, "--max-lag", 1, "--normalize", "onebit"]
FFT_LENGTH, COUNTS_RMS = 640, 3000


def run(*words: object) -> str:
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


def best_time(action: Callable[[], object], repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def write_survey(folder: Path) -> None:
    """One simulated hour, turned by another amount for each further one, as a 24-bit recorder's counts."""
    if all((folder / f"noise/S48.{hour:03}.mseed").exists() for hour in range(HOURS)):
        return
    run(THRUM, "synth", EXAMPLES / "ground.csv", "--stations", EXAMPLES / "line.csv", "--band", "2:35",
        "--rate", 1000, "--duration", 3600, "--modes", 1, "--sources", 8, "--noise", 0.3,
        "--checkpoint", "none", "--out", folder / "hour")
    (folder / "noise").mkdir(exist_ok=True)
    for path in sorted((folder / "hour/noise").iterdir()):
        trace = obspy.read(path)[0]
        counts = np.round(trace.data * (COUNTS_RMS / trace.data.std())).astype(np.int32)
        for hour in range(HOURS):
            trace.data = np.roll(counts, 777 * hour)
            trace.stats.starttime = obspy.UTCDateTime(2025, 1, 1) + 3600 * hour
            trace.write(folder / f"noise/{path.stem}.{hour:03}.mseed", "MSEED", encoding="STEIM2", reclen=4096)
        path.unlink()


def correlate(files: list[Path], out: Path, *more: object) -> dict:
    run(THRUM, "correlate", *files, "--stations", EXAMPLES / "line.csv", *SETTINGS, *more,
        "--checkpoint", "none", "--out", out)
    return json.loads((out / "summary.json").read_text())


def libmseed_seconds(files: list[Path]) -> float:
    """ObsPy's reader without its format detection, in a process for each core."""
    def decode(share: int) -> None:
        if os.fork() == 0:
            for path in files[share::CORES]:
                _read_mseed(str(path))
            os._exit(0)

    def all_shares() -> None:
        for share in range(CORES):
            decode(share)
        for _ in range(CORES):
            os.wait()
    return best_time(all_shares, 2)


def bare_fft_seconds(scratch: Path, count: int) -> float:
    """With every core busy, as in the run."""
    run(os.environ.get("CC", "cc"), "-O2", HERE / "bare_fft.c", "-lfftw3f", "-o", scratch / "bare_fft")
    with ThreadPoolExecutor(CORES) as pool:
        each = np.mean([float(s) for s in pool.map(lambda _: run(scratch / "bare_fft", FFT_LENGTH), range(CORES))])
    return each * count / CORES


def noisepy_python() -> Path:
    """It pins an older NumPy than the other peers, so it has an environment of its own."""
    home = Path(os.environ.get("THRUM_PEERS", sys.prefix)) / "noisepy"
    if not (home / "installed").exists():
        run(sys.executable, "-m", "venv", home)
        run(home / "bin/pip", "install", "-r", HERE / "noisepy.txt")
        run(home / "bin/pip", "install", "--no-deps", "--ignore-requires-python", "noisepy-seis==0.9.93",
            "noisepy-seis-io==0.3.5")
        (home / "installed").touch()
    return home / "bin/python"


def agreement(ours: Path, theirs: Path) -> np.ndarray:
    """Each pair's correlation coefficient over +-0.6 s, where NoisePy's circular correlation has not
    wrapped, and in 4-27 Hz, where its wider whitening is like ours. It subtracts the spectrum's mean,
    so that is done to both. Its 399 lags run from -200, as its autocorrelations' symmetry shows."""
    with h5py.File(ours) as file:
        names = [f"{a.decode()}_{b.decode()}" for a, b in zip(file["traces/station_a"], file["traces/station_b"])]
        own = file["data"][:, 1:-2]
    peer = np.load(theirs)
    assert np.allclose(peer["S01_S01"][199:190:-1], peer["S01_S01"][201:210], rtol=1e-3)
    both = np.roll(np.array([own, [peer[name][1:] for name in names]]) * np.hanning(398), -199, -1)
    spectra, f = np.fft.rfft(both), np.fft.rfftfreq(398, 1 / 200)
    band = (f > 4) & (f < 27)
    spectra = (spectra - spectra[..., band].mean(-1, keepdims=True)) * band
    both = np.roll(np.fft.irfft(spectra), 120, -1)[..., :241]
    return np.array([np.corrcoef(a, b)[0, 1] for a, b in zip(*both)])


def measure(survey: Path, scratch: Path) -> None:
    files = [path for path in sorted((survey / "noise").iterdir()) if int(path.name.split(".")[1]) < HOURS]
    repeats, out = 3 if HOURS <= 8 else 2, scratch / "linear"
    print(f"{HOURS} h, {sum(path.stat().st_size for path in files) / 1e9:.2f} GB")
    linear = best_time(lambda: correlate(files, out), repeats)
    summary = json.loads((out / "summary.json").read_text())
    steps = {step["kind"]: step["seconds"] for step in summary["steps"]}
    print(f"linear, files to report: {linear:.2f} s, {summary['peak_memory_bytes'] / 2**20:.0f} MiB; "
          + ", ".join(f"{kind} {seconds:.2f} s" for kind, seconds in steps.items()))
    for name, seconds in (("our decoder", best_time(lambda: run(THRUM, "info", *files, "--json"), repeats)),
                          ("libmseed, through ObsPy", libmseed_seconds(files))):
        print(f"  decoding alone with {name}: {seconds:.2f} s; the run takes {linear / seconds:.1f} times that")

    began = time.perf_counter()
    summary = correlate(files, scratch / "pws", "--stack", "pws")
    pws = time.perf_counter() - began
    ffts = bare_fft_seconds(scratch, (summary["results"]["pairs"] + 48) * summary["results"]["windows"])
    print(f"pws: {pws:.1f} s, {summary['peak_memory_bytes'] / 2**20:.0f} MiB; its bare FFTs take {ffts:.1f} s; "
          f"{pws / (ffts + linear):.2f} times those and the linear run")
    if HOURS > 8:
        return
    python = noisepy_python()
    peer = best_time(lambda: run(python, HERE / "noisepy_run.py", survey / "noise", HOURS, scratch / "peer.npz"), 1)
    likeness = agreement(out / "correlations.h5", scratch / "peer.npz")
    print(f"NoisePy 0.9.93: {peer:.0f} s, ratio {peer / linear:.0f}; "
          f"correlation coefficients: median {np.median(likeness):.4f}, least {likeness.min():.4f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        survey = Path(os.environ.get("THRUM_SURVEY", scratch))
        write_survey(survey)
        measure(survey, Path(scratch))


if __name__ == "__main__":
    main()
