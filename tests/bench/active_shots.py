"""Active shots: the accuracy of curves on full wavefields, and the speed beside swprocess.

The shots are computed here by wavenumber integration, so they hold the near field, body waves and
every mode; the true curves are disba's. Each has noise, the sound of the blow and trigger errors.
"""

import csv
import os
import resource
import struct
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from disba import PhaseDispersion
from scipy.special import j0

THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
RATE, SECONDS, LEAD, DAMPING = 1000, 2, 0.25, 0.02

# Thickness, Vp, Vs and density of each layer; then the receivers' spacing.
SITES = {
    "soft, gradual": ([(2, 260, 130, 1750), (5, 400, 190, 1800), (10, 1500, 280, 1900),
                       (0, 1700, 400, 2000)], 2),
    "stiff": ([(3, 800, 420, 1900), (8, 1200, 600, 2000), (0, 1900, 900, 2200)], 2),
    "soil on rock": ([(6, 350, 170, 1800), (0, 1800, 800, 2200)], 1.5),
    "peat": ([(4, 200, 60, 1200), (8, 1450, 130, 1600), (0, 1600, 220, 1800)], 1),
    "soft layer": ([(3, 450, 230, 1850), (4, 400, 160, 1750), (0, 800, 380, 1950)], 2),
    "dry sand": ([(3, 300, 180, 1700), (6, 420, 250, 1800), (0, 560, 340, 1900)], 1),
}

TO_CURVES = """
local thrum = require "thrum"
local gathers = thrum.open_shots { arg[1] }:gathers()
thrum.each("pick", thrum.each("image", gathers))
"""


def layer_waves(layer: tuple, k: np.ndarray, w: complex) -> tuple[np.ndarray, ...]:
    """Displacements and tractions of the P and S waves that go down, then of those that go up."""
    vp, vs = (v * (1 + 1j * DAMPING) for v in layer[1:3])
    mu, p, s = layer[3] * vs**2, np.sqrt(k**2 - (w / vp) ** 2), np.sqrt(k**2 - (w / vs) ** 2)
    matrices, both = [], mu * (k**2 + s**2)
    for way in (-1, 1):
        matrices += [[[1j * k, -way * s], [way * p, 1j * k]],
                     [[2j * mu * k * way * p, -both], [both, 2j * mu * k * way * s]]]
    fading = np.exp(-layer[0] * np.stack([p, s], -1))
    return *(np.moveaxis(np.array(m), -1, 0) for m in matrices), fading


def surface_response(layers: list[tuple], k: np.ndarray, w: complex) -> np.ndarray:
    """Vertical motion under a vertical load, carrying the impedance up from the half-space."""
    down, down_load, *_ = layer_waves(layers[-1], k, w)
    impedance = down_load @ np.linalg.inv(down)
    for layer in layers[-2::-1]:
        down, down_load, up, up_load, fading = layer_waves(layer, k, w)
        echo = -np.linalg.solve(up_load - impedance @ up, down_load - impedance @ down)
        echo = fading[:, :, None] * echo * fading[:, None, :]
        impedance = (down_load + up_load @ echo) @ np.linalg.inv(down + up @ echo)
    return np.linalg.inv(impedance)[:, 1, 1]


def wavefield(layers: list[tuple], offsets: np.ndarray) -> np.ndarray:
    """Particle velocity, [offset][sample]. The frequency is complex, so that nothing wraps round."""
    k = 10 * np.linspace(0, 1, 1800)[1:] ** 1.6
    kernel = j0(np.outer(offsets, k)) * k * np.gradient(k) * np.exp(-(k / 6) ** 6)
    count, decay = RATE * SECONDS, 3 / SECONDS
    spectra = np.zeros((len(offsets), count // 2 + 1), complex)
    for i in range(1, 130 * SECONDS):
        w = 2 * np.pi * i / SECONDS - 1j * decay
        geophone = w**2 / (w**2 - 2j * 0.7 * w * 28.3 - 28.3**2)
        blow = np.exp(-((w / 300) ** 2) - 0.012j * w)
        spectra[:, i] = 1j * w * geophone * blow * (kernel @ surface_response(layers, k, w))
    return np.fft.irfft(spectra) * np.exp(decay * np.arange(count) / RATE)


def strings(**keywords: object) -> bytes:
    lines = [f"{name} {value}\0".encode() for name, value in keywords.items()]
    text = b"".join(struct.pack("<H", len(line) + 2) + line for line in lines) + b"\0\0"
    return text + b"\0" * (-len(text) % 4)


def write_seg2(path: Path, traces: np.ndarray, places: np.ndarray, source: float) -> None:
    head = strings(ACQUISITION_DATE="01/Jun/2020", ACQUISITION_TIME="12:00:00", UNITS="METERS")
    blocks = []
    for channel, (trace, place) in enumerate(zip(traces, places), 1):
        text = strings(CHANNEL_NUMBER=channel, DELAY=-LEAD, SAMPLE_INTERVAL=1 / RATE, STACK=1,
                       RECEIVER_LOCATION=place, SOURCE_LOCATION=source, DESCALING_FACTOR=1)
        blocks.append(struct.pack("<HHIIB19x", 0x4422, 32 + len(text), 4 * len(trace), len(trace), 4)
                      + text + trace.astype("<f4").tobytes())
    starts = 32 + 4 * len(blocks) + len(head) + np.cumsum([0, *map(len, blocks[:-1])])
    path.write_bytes(struct.pack("<HHHH24s", 0x3A55, 1, 4 * len(blocks), len(blocks), b"\1\0\0\1\n")
                     + starts.astype("<u4").tobytes() + head + b"".join(blocks))


def write_survey(folder: Path, layers: list[tuple], spacing: float) -> None:
    """Five blows at each of three places: 2 and 6 spacings before the line, and 4 beyond it."""
    folder.mkdir()
    rng, places, times = np.random.default_rng(1), spacing * np.arange(24), np.arange(1750) / RATE
    field = wavefield(layers, spacing * np.arange(1, 30))
    field /= abs(field[-1]).max()
    for shot, source in enumerate(spacing * np.array([-2, -6, 27])):
        offsets = abs(places - source)[:, None]
        for blow in range(5):
            late, traces = rng.integers(-4, 5), np.zeros((24, len(times)))
            first = round(LEAD * RATE) + late
            traces[:, first:] = field[np.rint(offsets[:, 0] / spacing).astype(int) - 1, :len(times) - first]
            sound = (np.pi * 110 * (times - first / RATE - 0.012 - offsets / 338)) ** 2
            traces += 0.3 * offsets.max() / offsets * (1 - 2 * sound) * np.exp(-sound)
            traces = rng.uniform(0.7, 1.3) * traces + rng.normal(0, 0.05, traces.shape)
            write_seg2(folder / f"{shot}{blow}.dat", traces, places, source)


def accuracy(layers: list[tuple], curves: Path) -> str:
    with curves.open() as file:
        rows = [row for row in csv.DictReader(file) if row["mode"] == "0"]
    f, v, sigma = (np.array([float(row[name]) for row in rows])
                   for name in ("frequency_hz", "velocity_m_s", "sigma_m_s"))
    true = PhaseDispersion(*np.array(layers).T / 1000, dc=0.0005)(1 / np.geomspace(150, 2, 300))
    expected = np.interp(1 / f, true.period, 1000 * true.velocity)
    error = 100 * abs(v / expected - 1)
    return (f"{f.min():4.1f} to {f.max():3.0f} Hz; error: median {np.median(error):.1f}%, "
            f"90th percentile {np.quantile(error, 0.9):4.1f}%; "
            f"{100 * np.mean(abs(v - expected) < 2 * sigma):3.0f}% within 2 sigma")


def peer_seconds(folder: Path) -> float:
    """Stacks, images and each frequency's peak, on a grid no larger than ours."""
    import swprocess

    settings = swprocess.Masw.create_settings_dict(
        workflow="time-domain", transform="phaseshift", trim=True, trim_begin=0, trim_end=1,
        fmin=3, fmax=100, vmin=50, vmax=1000, nvel=300)
    began = time.process_time()
    for shot in range(3):
        names = [str(path) for path in sorted(folder.glob(f"{shot}*.dat"))]
        swprocess.Masw.run(fnames=names, settings=settings).find_peak_power()
    return time.process_time() - began


def own_seconds(folder: Path, script: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([THRUM, "run", script, folder], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        for number, (name, (layers, spacing)) in enumerate(SITES.items()):
            folder, out = Path(scratch, f"shots{number}"), Path(scratch, f"site{number}")
            write_survey(folder, layers, spacing)
            subprocess.run([THRUM, "masw", folder, "--active", "--out", out], capture_output=True)
            print(f"{name:14}{accuracy(layers, out / 'curves.csv')}")
        script = Path(scratch, "curves.lua")
        script.write_text(TO_CURVES)
        ours = min(own_seconds(folder, script) for _ in range(3))
        theirs = min(peer_seconds(folder) for _ in range(2))
    print(f"15 files to 3 curves: {ours:.2f} s of CPU time with start-up; swprocess {theirs:.2f} s "
          f"without ({theirs / ours:.1f} times as long)")


if __name__ == "__main__":
    main()
