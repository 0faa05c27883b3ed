"""Responses and their removal, against ObsPy: the same numbers, and the CPU time for a day.

Real responses are read from $THRUM_RESPONSES, or ../shared/data/formats/response if that is there.
"""

import os
import resource
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import obspy
from obspy.core import inventory as inv
from obspy.io.sac import attach_paz

PROGRAM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
REAL = Path(os.environ.get("THRUM_RESPONSES", "../shared/data/formats/response"))
START = obspy.UTCDateTime(2015, 1, 1)

EVALUATE = """
local path, code, hz = arg[1], arg[2], {}
for i = 3, #arg do hz[i - 2] = tonumber(arg[i]) end
for _, entry in ipairs(require("thrum.inventory").read(path).entries) do
  if entry.response and (entry.channel or code) == code then
    local values = require("thrum").response { response = entry.response(), frequency_hz = hz }
    for _, row in values:rows() do
      print(("%.17g %.17g"):format(row.amplitude, row.phase_rad))
    end
  end
end
"""
REMOVE = """
require("thrum").open { arg[1], response = arg[2] }
  :read { band = { tonumber(arg[3]), tonumber(arg[4]) } }
  :save(arg[5], { "mseed", encoding = "float32" })
"""


def run_lua(script: str, scratch: Path, *words: object) -> tuple[str, float]:
    """Returns what it printed, and its CPU seconds."""
    (scratch / "script.lua").write_text(script)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([PROGRAM, "run", scratch / "script.lua", *map(str, words)], text=True,
                          capture_output=True, check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare(name: str, path: Path, code: str, hz: np.ndarray, theirs: np.ndarray,
            scratch: Path) -> None:
    amplitude, phase = np.loadtxt(run_lua(EVALUATE, scratch, path, code, *hz)[0].splitlines()).T
    ratio = amplitude * np.exp(1j * phase) / theirs
    print(f"{name:34} amplitude within {abs(abs(ratio) - 1).max():.1e}, "
          f"phase within {abs(np.angle(ratio)).max():.1e} rad")


def digital(rate: float, correction: float = 0) -> dict[str, float]:
    return {"decimation_input_sample_rate": rate, "decimation_factor": 1, "decimation_offset": 0,
            "decimation_delay": correction, "decimation_correction": correction}


def made_up_stages() -> dict[str, list[inv.ResponseStage]]:
    """The kinds of stage that the real files lack."""
    def sensor(unit: str, kind: str, poles: list[complex]) -> inv.ResponseStage:
        return inv.PolesZerosResponseStage(1, 30, 10, unit, "V", kind, 1, [0, 0], poles)

    geophone = sensor("M/S", "LAPLACE (RADIANS/SECOND)", [-20 + 20j, -20 - 20j])
    counts = (2, 4e5, 0, "V", "COUNTS")
    return {
        "poles in Hz, of acceleration": [sensor("M/S**2", "LAPLACE (HERTZ)", [-3 + 3j, -3 - 3j])],
        "poles of displacement": [sensor("M", "LAPLACE (RADIANS/SECOND)", [-9, -70])],
        "FIR of odd symmetry": [geophone, inv.FIRResponseStage(
            *counts, symmetry="ODD", coefficients=[0.05, 0.2, 0.5], **digital(200))],
        "FIR of minimum phase": [geophone, inv.FIRResponseStage(
            *counts, symmetry="NONE", coefficients=[0.5, 0.3, 0.15, 0.05], **digital(200, 0.004))],
        "recursive coefficients": [geophone, inv.CoefficientsTypeResponseStage(
            *counts, "DIGITAL", numerator=[0.3, 0.3], denominator=[1, -0.4], **digital(200))],
        "digital poles and zeros": [geophone, inv.PolesZerosResponseStage(
            2, 4e5, 1, "V", "COUNTS", "DIGITAL (Z-TRANSFORM)", 1, [1], [0.99], **digital(100))],
    }


def write_inventory(stages: list[inv.ResponseStage], path: Path) -> None:
    stated = inv.InstrumentSensitivity(1, 5, stages[0].input_units, stages[-1].output_units)
    response = inv.Response(response_stages=stages, instrument_sensitivity=stated)
    channel = inv.Channel("HHZ", "", 0, 0, 0, 0, sample_rate=100, response=response)
    station = inv.Station("A", 0, 0, 0, channels=[channel])
    inv.Inventory([inv.Network("XX", [station])]).write(str(path), "STATIONXML")


def compare_xml(name: str, path: Path, scratch: Path) -> None:
    channel = obspy.read_inventory(str(path))[0][0].select(channel="*Z")[0]
    hz = np.geomspace(0.005, 0.4 * channel.sample_rate, 300)
    theirs = channel.response.get_evalresp_response_for_frequencies(
        hz, "VEL", hide_sensitivity_mismatch_warning=True)
    compare(name, path, channel.code, hz, theirs, scratch)


def compare_sacpz(path: Path, scratch: Path) -> None:
    trace, hz = obspy.Trace(), np.geomspace(0.005, 40, 300)
    attach_paz(trace, str(path))
    paz, s = trace.stats.paz, 2j * np.pi * hz
    theirs = paz.gain * np.polyval(np.poly(paz.zeros), s) / np.polyval(np.poly(paz.poles), s) / s
    compare(path.name, path, "BHZ", hz, theirs, scratch)


def compare_removal(path: Path, low: float, scratch: Path) -> None:
    """A day of white counts, with the same taper in frequency."""
    inventory = obspy.read_inventory(str(path))
    network, station = inventory[0], inventory[0][0]
    channel = station.select(channel="*Z")[0]
    rate, high = channel.sample_rate, 0.3 * channel.sample_rate
    counts = np.random.default_rng(1).normal(500, 300, round(86400 * rate)).astype("i4")
    obspy.Trace(counts, {"network": network.code, "station": station.code, "starttime": START,
                         "location": channel.location_code, "channel": channel.code,
                         "sampling_rate": rate}).write(str(scratch / "raw.mseed"))
    _, ours_s = run_lua(REMOVE, scratch, scratch / "raw.mseed", path, low, high,
                        scratch / "ours.mseed")
    began = time.process_time()
    trace = obspy.read(str(scratch / "raw.mseed"))[0]
    trace.remove_response(inventory, "VEL", None, (low / 2, low, high, 1.25 * high))
    trace.data = trace.data.astype("f4")
    trace.write(str(scratch / "theirs.mseed"), encoding="FLOAT32")
    theirs_s = time.process_time() - began
    inner = slice(len(counts) // 10, -len(counts) // 10)
    ours, theirs = obspy.read(str(scratch / "ours.mseed"))[0].data[inner], trace.data[inner]
    difference = np.std(ours - theirs) / np.std(theirs)
    print(f"{path.name}, a day at {rate:g} Hz: rms difference {difference:.1e}; "
          f"{ours_s:.2f} s of CPU against {theirs_s:.1f} s, {theirs_s / ours_s:.0f} times less")


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for name, stages in made_up_stages().items():
            write_inventory(stages, scratch / "made.xml")
            compare_xml(name, scratch / "made.xml", scratch)
        compare_removal(scratch / "made.xml", 0.5, scratch)
        if not REAL.is_dir():
            print(f"skipped the real responses: {REAL} is absent")
            return
        for path in (REAL / "IU_ANMO_00_BHZ.sacpz", REAL / "SAC_PZs_NZ_CRLZ_HHZ"):
            compare_sacpz(path, scratch)
        for path in (REAL / "IU_ANMO_00_BHZ.xml", REAL / "BW_RJOB.xml"):
            compare_xml(path.name, path, scratch)
        compare_removal(REAL / "IU_ANMO_00_BHZ.xml", 0.01, scratch)


if __name__ == "__main__":
    main()
