"""Measures what `thrum correlate` costs for each sample, pair and window, and what its ranks send;
and from those estimates 5,000 stations for 30 days on up to 100 nodes.

Four runs on one thread part the costs: few pairs or all, for one hour or three. Two ranks then talk
over TCP on the loopback device, whose counter gives their traffic. The files take 1.5 GB in $TMPDIR.
"""

import json
import math
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import obspy

THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
STATIONS, HOURS, RATE_HZ, WINDOWS_AN_HOUR, SPACING_M = 600, 3, 100, 60, 100
SETTINGS = ["--rate", "20", "--band", "0.5:4", "--window", "60", "--max-lag", "20", "--checkpoint", "none"]
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2", "--mca", "pml", "ob1",
          "--mca", "btl", "tcp,self", "--mca", "btl_tcp_if_include", "lo"]
# The survey and the cluster of the estimate. Rates are in bytes a second.
LARGE_STATIONS, LARGE_HOURS, CORES, LINK, NODE_READS, ALL_READ = 5000, 720, 32, 10e9, 5e9, 50e9
PASSES, FIRST_ROUND, LONGEST_ROUND = 3, 2048, 16384


@dataclass
class Costs:
    """Seconds of one core, and bytes."""
    station_hour: float
    pair_window: float
    finish_pair: float
    write_pair: float
    stored_hour: float
    sent_pair: float


def write_survey(folder: Path) -> None:
    rng, count = np.random.default_rng(1), 3600 * RATE_HZ
    (folder / "stations.csv").write_text("station,x_m,y_m\n" + "".join(
        f"S{i},{i % 25 * SPACING_M},{i // 25 * SPACING_M}\n" for i in range(STATIONS)))
    for hour in range(HOURS):
        (folder / str(hour)).mkdir()
        for i in range(STATIONS):
            header = {"station": f"S{i}", "channel": "HHZ", "sampling_rate": RATE_HZ,
                      "starttime": obspy.UTCDateTime(2025, 1, 1, hour)}
            obspy.Trace(rng.normal(0, 1000, count).astype(np.int32), header).write(
                folder / f"{hour}/S{i}.mseed", "MSEED", encoding="STEIM2", reclen=4096)


def correlate(folder: Path, hours: int, *more: str, launcher: list[str] | None = None) -> np.ndarray:
    """The pairs, the seconds of correlating, and those of all else."""
    subprocess.run([*(launcher or []), THRUM, "correlate", *(folder / str(hour) for hour in range(hours)),
                    "--stations", folder / "stations.csv", *SETTINGS, "--threads", "1", *more,
                    "--out", folder / "out"], check=True, capture_output=True)
    summary = json.loads((folder / "out/summary.json").read_text())
    step = next(step["seconds"] for step in summary["steps"] if step["kind"] == "correlate")
    return np.array([summary["results"]["pairs"], step, summary["seconds"] - step])


def loopback_bytes() -> int:
    return int(Path("/sys/class/net/lo/statistics/tx_bytes").read_text())


def measure(folder: Path) -> Costs:
    short_few, long_few, short_all, long_all = (
        np.min([correlate(folder, hours, *limit) for _ in range(3)], axis=0)
        for limit in (["--max-distance", str(SPACING_M)], []) for hours in (1, HOURS))
    (pairs, short, writing), long = short_all - short_few, (long_all - long_few)[1]
    hourly, before = (long - short) / (HOURS - 1), loopback_bytes()
    correlate(folder, HOURS, launcher=MPIRUN)
    return Costs(station_hour=(long_few - short_few)[1:].sum() / (HOURS - 1) / STATIONS,
                 pair_window=hourly / WINDOWS_AN_HOUR / pairs, finish_pair=(short - hourly) / pairs,
                 write_pair=writing / pairs, stored_hour=(folder / "0/S0.mseed").stat().st_size,
                 sent_pair=(loopback_bytes() - before) / long_all[0])


def rounds(windows: float) -> int:
    count = 0
    while windows > 0:
        windows, count = windows - min(FIRST_ROUND << count, LONGEST_ROUND), count + 1
    return count


def estimate(costs: Costs, nodes: int) -> dict[str, float]:
    """Seconds. Threads are taken to scale, nothing to overlap, and sums to go down a binary tree."""
    pairs, windows = LARGE_STATIONS * (LARGE_STATIONS - 1) / 2, LARGE_HOURS * WINDOWS_AN_HOUR
    station_hours = LARGE_STATIONS * LARGE_HOURS
    return {
        "reading": PASSES * station_hours * costs.stored_hour / min(nodes * NODE_READS, ALL_READ),
        "computing": (station_hours * costs.station_hour + pairs * windows * costs.pair_window) / nodes / CORES,
        "sending": rounds(windows / nodes) * math.ceil(math.log2(nodes)) * pairs * costs.sent_pair / LINK,
        "rank 0 alone": pairs * (costs.finish_pair / CORES + costs.write_pair)}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        write_survey(Path(name))
        costs = measure(Path(name))
    print(f"measured, on one core: {1e3 * costs.station_hour:.2f} ms for a station's hour "
          f"({costs.stored_hour / 1e6:.2f} MB); for a pair, {1e9 * costs.pair_window:.0f} ns a window, "
          f"{1e6 * costs.finish_pair:.1f} us to finish, {1e6 * costs.write_pair:.1f} us to write, "
          f"and {costs.sent_pair:.0f} bytes sent")
    for nodes in (1, 10, 30, 100):
        parts = estimate(costs, nodes)
        print(f"estimated, {nodes:3} nodes: {sum(parts.values()):5.0f} s; "
              + ", ".join(f"{name} {seconds:.0f}" for name, seconds in parts.items()))


if __name__ == "__main__":
    main()
