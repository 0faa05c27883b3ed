"""Reading recordings, beside ObsPy, and beside pymseed for miniSEED 3.

First every sample, start and rate of the sample files is compared: those in ../shared, if it is
there, and those that come with ObsPy. Then both sides read the same files on one thread, from the
page cache. Times are CPU seconds, the least of several runs, without the start of either program.
We decode to floats block by block, as a workflow does; the peers fill one array.
"""

import json
import os
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import obspy
import pymseed

PROGRAM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
SCRIPT = Path(__file__).with_suffix(".lua")
SHARED = Path(__file__).parents[3] / "shared/data"
OBSPY = Path(obspy.__file__).parent / "io"
RUNS, START = 3, obspy.UTCDateTime(2024, 3, 1)

Run = tuple[str, int, float, np.ndarray]  # id, start in ns, rate, samples


def thrum(*words: object) -> dict:
    done = subprocess.run([PROGRAM, "run", SCRIPT, *map(str, words)], capture_output=True,
                          text=True, errors="replace", check=True)
    return json.loads(done.stdout)


def is_version_3(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(3) == b"MS\3"


def peer_runs(path: Path) -> list[Run]:
    if not is_version_3(path):
        return [(trace.id, trace.stats.starttime.ns, trace.stats.sampling_rate, trace.data)
                for trace in obspy.read(path) if trace.data.dtype.kind in "if" and len(trace)]
    traces = pymseed.MS3TraceList.from_file(str(path), unpack_data=True)
    return [(".".join(pymseed.sourceid2nslc(trace.sourceid)), part.starttime, part.samprate,
             np.array(part.np_datasamples))
            for trace in traces for part in trace if part.sampletype != "t"]


def joined(runs: list[Run]) -> dict[str, Run]:
    """Each channel's samples in the order of time, since the readers cut them differently."""
    channels: dict[str, Run] = {}
    for name, start, rate, samples in sorted(runs, key=lambda run: run[:2]):
        first = channels.get(name, (name, start, rate, np.empty(0)))
        channels[name] = (*first[:3], np.concatenate([first[3], samples]))
    return channels


def difference(path: Path, spans: list[dict]) -> str | None:
    ours = joined([(span["id"], int(span["start_ns"]), span["rate_hz"],
                    np.array(span["samples"], "f4")) for span in spans])
    theirs = joined(peer_runs(path))
    if len(ours) != len(theirs):
        return f"channels {list(ours)} against {list(theirs)}"
    for own, other in zip(ours.values(), theirs.values()):
        if not np.array_equal(own[3].astype("f4"), other[3].astype("f4"), equal_nan=True):
            return f"samples: {len(own[3])} against {len(other[3])}"
        if abs(own[1] - other[1]) > (0 if is_version_3(path) else 1000):
            return f"start: {(own[1] - other[1]) / 1e9:+.9f} s"
        if abs(own[2] / other[2] - 1) > 1e-7:
            return f"rate: {own[2]} against {other[2]} Hz"
        if own[0] != other[0] and other[0].split(".")[1]:
            return f"name: {own[0]} against {other[0]}"
    return None


def compare(title: str, paths: list[Path]) -> None:
    agree, both_refuse, notes = 0, 0, []
    for path, found in zip(paths, thrum("dump", *paths)["files"] if paths else []):
        try:
            peer_reads = bool(peer_runs(path))
        except Exception:  # the peers raise many kinds
            peer_reads = False
        if not peer_reads and "error" in found:
            both_refuse += 1
        elif note := (found.get("error", "").removeprefix(f"{path}: ")
                      or (difference(path, found["spans"]) if peer_reads else "the peer refuses")):
            notes.append(f"  {path.name}: {note[:110]}")
        else:
            agree += 1
    print(f"{title}: {agree} files agree, {both_refuse} hold no recording for either, "
          f"{len(notes)} differ", *notes, sep="\n")


def files_in(root: Path, *folders: str) -> list[Path]:
    return sorted(path for folder in folders for path in (root / folder).rglob("*")
                  if path.is_file() and "LICENSE" not in path.name)


def cpu_seconds(action: Callable[[], object]) -> float:
    times = []
    for _ in range(RUNS):
        began = time.process_time()
        action()
        times.append(time.process_time() - began)
    return min(times)


def noise(samples: int, size: float, station: str = "A", late_s: float = 0) -> obspy.Trace:
    data = np.random.default_rng(1).normal(0, size, samples).round().astype("i4")
    return obspy.Trace(data, {"network": "XX", "station": station, "channel": "HHZ",
                              "sampling_rate": 250, "starttime": START + late_s})


def write_version_3(trace: obspy.Trace, path: Path) -> None:
    traces = pymseed.MS3TraceList()
    traces.add_data("FDSN:XX_A__H_H_Z", trace.data, "i", 250, starttime=START.ns)
    traces.to_file(str(path), overwrite=True, format_version=3,
                   encoding=pymseed.DataEncoding.STEIM2)


def build_timer(folder: Path) -> None:
    here = Path(__file__).parent
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-I", here.parents[1] / "include",
                    here / "readers_timer.c", "-o", folder / "timer.so", "-lm"], check=True)
    os.environ["THRUM_PLUGIN_PATH"] = str(folder)


def race(name: str, path: Path, samples: int, form: str | None) -> None:
    ours = thrum("time", RUNS, path)
    seconds = ours["index_s"] + ours["decode_s"]
    by_obspy = form and cpu_seconds(lambda: obspy.read(path, format=form))
    by_pymseed = form in ("MSEED", None) and cpu_seconds(
        lambda: pymseed.MS3TraceList.from_file(str(path), unpack_data=True))
    peers = "".join(f"{peer / seconds:9.1f}" if peer else f"{'':9}"
                    for peer in (by_obspy, by_pymseed))
    print(f"{name:34}{1e9 * ours['index_s'] / samples:7.2f}{1e9 * ours['decode_s'] / samples:7.2f}"
          f"{samples / seconds / 1e6:10.0f}{peers}")


def race_formats(folder: Path) -> None:
    print(f"\n{'':34}{'ns a sample':>14}{'':10}{'times as fast as':>18}")
    print(f"{'':34}{'index':>7}{'decode':>7}{'million/s':>10}{'ObsPy':>9}{'pymseed':>9}")
    path, day = folder / "data", 6 * 3600 * 250
    for name, size, length in [("quiet", 5, 4096), ("moderate", 80, 4096), ("loud", 3000, 4096),
                               ("moderate", 80, 512)]:
        noise(day, size).write(path, "MSEED", encoding="STEIM2", reclen=length)
        race(f"Steim-2, {name}, {length} bytes", path, day, "MSEED")
    write_version_3(noise(day, 80), path)
    race("Steim-2 in miniSEED 3", path, day, None)
    noise(day, 80).write(path, "MSEED", encoding="INT32", reclen=4096)
    race("int32", path, day, "MSEED")
    for form, samples in [("SAC", day), ("SLIST", 400_000), ("TSPAIR", 50_000)]:
        noise(samples, 80).write(str(path), form)
        race(form, path, samples, form)


def race_archive(folder: Path, stations: int = 100, days: int = 100) -> None:
    """One record stands for each day, so that the cost is that of the files."""
    noise(400, 80).write(folder / "record", "MSEED", reclen=4096)
    record = bytearray((folder / "record").read_bytes())
    for station in (f"S{i:03}" for i in range(stations)):
        own = folder / f"sds/2024/XX/{station}/HHZ.D"
        own.mkdir(parents=True)
        for day in range(1, days + 1):
            record[8:12], record[22:24] = station.encode(), day.to_bytes(2, "big")
            (own / f"XX.{station}..HHZ.D.2024.{day:03}").write_bytes(record)
    ours = thrum("open", RUNS, folder / "sds")["open_s"]
    some = sorted((folder / "sds").rglob("XX.S00[0-4]*"))
    theirs = cpu_seconds(lambda: [obspy.read(path, "MSEED", headonly=True) for path in some])
    print(f"\nopening an SDS archive of {stations * days} files: {ours:.2f} s, "
          f"{theirs / len(some) * stations * days / ours:.0f} times as fast for each as ObsPy")


def main() -> None:
    warnings.simplefilter("ignore")
    compare("../shared", files_in(SHARED, "formats/miniseed", "formats/sac", "wellington/noise")
            + sorted(SHARED.glob("sesame/**/*.sac")))
    compare("ObsPy's own",
            files_in(OBSPY, "mseed/tests/data", "sac/tests/data", "ascii/tests/data"))
    with tempfile.TemporaryDirectory() as folder:
        build_timer(Path(folder))
        race_formats(Path(folder))
        race_archive(Path(folder))


if __name__ == "__main__":
    main()
