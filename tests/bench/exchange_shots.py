"""SEG-2, SEG-Y and SU against ObsPy: every sample file's values and start times, then exports.

The samples are ObsPy's own and, where they lie beside the checkout, the public ones of
../shared/data. ObsPy leaves the recording delay out of its start times, so it is added here.
"""

import gzip
import json
import os
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import obspy

THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
SHARED = Path("../shared/data")
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
OWN = Path(obspy.__file__).parent / "io"

TERSE = ("multi-text.sgy", "shot-gather.sgy", "small.sgy", "small-lsb.sgy")

DUMP = """
local thrum = require "thrum"
local found = require("thrum.catalogue").read { arg[1] }
for _, record in ipairs(require("thrum.field_records").read(found.files)) do
  for _, span in ipairs(record.traces) do
    local spans = { { "station_row", { 1 } }, { "file_row", { 1 } } }
    for name, value in pairs(span) do spans[#spans + 1] = { name, { value } } end
    local recording = { files = found.files, spans = thrum.table(spans),
                        stations = thrum.table { { "station", { "A" } } } }
    local trace = thrum.resample { recording = recording, rate = span.rate_hz,
                                   origin_ns = span.start_ns, samples = span.samples }.data[1]
    io.write(require("thrum.core").to_json { start_ns = tostring(span.start_ns),
      rate_hz = span.rate_hz, samples = trace:list() }, "\\f")
  end
end
"""


def thrum(*words: object) -> str:
    return subprocess.run([THRUM, *map(str, words)], check=True, capture_output=True,
                          text=True).stdout


def sample_files(scratch: Path) -> list[Path]:
    folders = [SHARED / "formats/seg2", SHARED / "formats/segy", SHARED / "wellington/shots",
               OWN / "seg2/tests/data", OWN / "segy/tests/data"]
    found = {}
    for path in (p for folder in folders if folder.exists() for p in sorted(folder.iterdir())):
        if path.name.endswith(".seg2.gz"):
            found[path.stem] = scratch / path.stem
            found[path.stem].write_bytes(gzip.decompress(path.read_bytes()))
        elif path.suffix not in (".npy", ".gz", ".md", ".txt"):
            found.setdefault(path.name, path)
    return list(found.values())


def spelt_out(path: Path, scratch: Path) -> Path:
    """A copy without further text headers, and with a count in every trace, as ObsPy needs."""
    data = bytearray(path.read_bytes())
    order = "big" if data[3224] == 0 else "little"
    count, texts = (int.from_bytes(data[at:at + 2], order) for at in (3220, 3504))
    data[3504:3506], data[3600:3600 + 3200 * texts] = bytes(2), b""
    for at in range(3600, len(data), 240 + 4 * count):
        data[at + 114:at + 118] = data[3220:3222] + data[3216:3218]
    (scratch / path.name).write_bytes(data)
    return scratch / path.name


def peer_read(path: Path) -> obspy.Stream:
    """ObsPy recognises few of these by itself, and needs the byte order of bare SU files."""
    if ".su" in path.name:
        order = {"small.su": ">", "small-lsb.su": "<"}.get(path.name)
        return obspy.read(path, "SU", byteorder=order)
    return obspy.read(path, "SEG2" if path.suffix in (".seg2", ".dat") else "SEGY")


def first_sample(trace: obspy.Trace) -> obspy.UTCDateTime:
    stats = trace.stats
    if "seg2" in stats:
        start = stats.starttime
        if "ACQUISITION_TIME_UTC" in stats.seg2:  # ObsPy takes the local time
            start = obspy.UTCDateTime(f"{start.date}T{stats.seg2.ACQUISITION_TIME_UTC}")
        return start + float(stats.seg2.get("DELAY", 0))
    header = (stats.segy if "segy" in stats else stats.su).trace_header
    scalar = header.scalar_to_be_applied_to_times or 1 if "segy" in stats else 1
    factor = scalar if scalar > 0 else -1 / scalar
    return stats.starttime + header.delay_recording_time * factor / 1000


def compare(path: Path, script: Path) -> str:
    ours = [json.loads(part) for part in thrum("run", script, path).split("\f")[:-1]]
    theirs = peer_read(spelt_out(path, script.parent) if path.name in TERSE else path)
    assert len(ours) == len(theirs), path
    for own, peer in zip(ours, theirs):
        assert np.array_equal(np.float32(own["samples"]), np.float32(peer.data)), path
        assert abs(int(own["start_ns"]) - first_sample(peer).ns) < 1000, path
        assert own["rate_hz"] == peer.stats.sampling_rate or peer.stats.delta == 1, path
    return f"{len(ours)} traces: same values and start times"


def read_back(folder: Path, name: str) -> list[tuple[obspy.Trace, float]]:
    """Each exported trace, and the time of its first sample."""
    stream = obspy.Stream()
    for path in sorted(folder.rglob("*.*")):
        stream += obspy.read(path) if path.suffix != ".csv" else obspy.Stream()
    return [(trace, float(first_sample(trace) if name == "segy" else trace.stats.starttime))
            for trace in stream]


def check_exports(scratch: Path, *words: object) -> None:
    """The three formats must agree with each other, and SEG-Y's places with SAC's distances."""
    found = {}
    for name in ("sac", "mseed", "segy"):
        out = scratch / f"{words[0]}_{name}"
        thrum(*words, "--export", name, "--out", out)
        found[name] = {trace.data.astype("f4").tobytes(): (trace, start)
                       for trace, start in read_back(out / name, name)}
    assert found["sac"].keys() == found["mseed"].keys() == found["segy"].keys()
    for samples, (sac, start) in found["sac"].items():
        for trace, other_start in (found["mseed"][samples], found["segy"][samples]):
            assert abs(other_start - start) < 1e-6 and abs(trace.stats.delta - sac.stats.delta) < 1e-9
        h = found["segy"][samples][0].stats.segy.trace_header
        apart = np.hypot(h.group_coordinate_x - h.source_coordinate_x,
                         h.group_coordinate_y - h.source_coordinate_y)
        assert abs(apart / -h.scalar_to_be_applied_to_all_coordinates - 1000 * sac.stats.sac.dist) < 2e-3
    print(f"{words[0]} --export: ObsPy reads the same {len(found['sac'])} traces, times and "
          "distances from SAC, miniSEED and SEG-Y")


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (scratch / "dump.lua").write_text(DUMP)
        for path in sample_files(scratch):
            print(f"{path.name:38}{compare(path, scratch / 'dump.lua')}")
        thrum("run", EXAMPLES / "hammer.lua", scratch)
        check_exports(scratch, "masw", *sorted(scratch.glob("shots/01*")), "--active")
        thrum("synth", EXAMPLES / "ground.csv", "--stations", EXAMPLES / "array.csv", "--duration",
              60, "--out", scratch / "survey")
        check_exports(scratch, "correlate", scratch / "survey/noise", "--stations",
                      scratch / "survey/stations.csv", "--rate", 100)


if __name__ == "__main__":
    main()
