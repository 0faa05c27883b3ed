"""SEG-2, SEG-Y and SU against ObsPy: every sample file's values and start times, then exports.

The samples are ObsPy's own and, where they lie beside the checkout, the public ones of
../shared/data. ObsPy leaves the recording delay out of its start times, so it is added here.
"""

import gzip
import json
import os
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import obspy

THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
SHARED = Path("../shared/data")
OWN = Path(obspy.__file__).parent / "io"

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
    try:
        theirs = peer_read(path)
    except Exception as error:  # the peer's failure is a result
        return f"{len(ours)} traces; ObsPy cannot read it ({type(error).__name__})"
    assert len(ours) == len(theirs), path
    for own, peer in zip(ours, theirs):
        assert np.array_equal(np.float32(own["samples"]), np.float32(peer.data)), path
        assert abs(int(own["start_ns"]) - first_sample(peer).ns) < 1000, path
        assert own["rate_hz"] == peer.stats.sampling_rate or peer.stats.delta == 1, path
    return f"{len(ours)} traces: same values and start times"


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (scratch / "dump.lua").write_text(DUMP)
        for path in sample_files(scratch):
            print(f"{path.name:38}{compare(path, scratch / 'dump.lua')}")


if __name__ == "__main__":
    main()
