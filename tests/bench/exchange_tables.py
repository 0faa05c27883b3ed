"""thrum convert against swprepost and ObsPy, in both directions. Prints the largest differences."""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import obspy
import swprepost

THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
DATA = Path(__file__).resolve().parents[3] / "shared/data/wellington"
VERSIONS = {"2.10.1": "2", "3.4.2": ""}
BRANCHES = [("rayleigh", 0), ("rayleigh", 1), ("love", 0)]
LAYERS = np.array([[2.5, 400.5, 150.25, 1800], [17, 1500, 333.3, 1950], [0, 2600, 1100, 2300]])


def convert(scratch: Path, *words: object) -> Path:
    out = Path(tempfile.mkdtemp(dir=scratch))
    subprocess.run([THRUM, "convert", *map(str, words), "--out", out], check=True, capture_output=True)
    return out


def compare(what: str, found: object, wanted: object, limit: float = 1e-8) -> None:
    found, wanted = np.asarray(found, float), np.asarray(wanted, float)
    assert found.shape == wanted.shape, f"{what}: {found.shape} against {wanted.shape}"
    worst = np.max(abs(found - wanted) / np.where(wanted == 0, 1, abs(wanted)))
    print(f"{what:52} {worst:8.1e}")
    assert worst <= limit, what


def numbers(path: Path, columns: int) -> np.ndarray:
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(columns))


def points_of(target: swprepost.ModalTarget) -> np.ndarray:
    return np.column_stack([target.frequency, target.velocity, target.velstd])


def curves(scratch: Path) -> None:
    random = np.random.default_rng(1)
    frequency = np.geomspace(1.5, 60, 300)
    velocity = random.uniform(80, 2500, (len(BRANCHES), len(frequency)))
    points = [np.column_stack([frequency, v, v * random.uniform(0.01, 0.3, len(v))]) for v in velocity]
    rows = [f"{f},{v},{s},{wave},{mode}" for (wave, mode), part in zip(BRANCHES, points) for f, v, s in part]
    (scratch / "c.csv").write_text("\n".join(["frequency_hz,velocity_m_s,sigma_m_s,wave,mode", *rows]))
    for version, suffix in VERSIONS.items():
        out = convert(scratch, scratch / "c.csv", "--format", "target" + suffix)
        targets = swprepost.TargetSet.from_file(str(out / "c.target"), version=version).targets
        assert [tuple(target.description[0]) for target in targets] == BRANCHES
        compare(f"target {version}, read by swprepost", [points_of(t) for t in targets], points)
        text = convert(scratch, scratch / "c.csv", "--format", "geopsy" + suffix) / "c/love_phase_0.txt"
        theirs = swprepost.ModalTarget.from_txt_dinver(text, version=version)
        compare(f"text {version}, read by swprepost", points_of(theirs), points[2])
        swprepost.ModalTarget(*points[0].T).to_txt_dinver(scratch / "theirs.txt", version=version)
        compare(f"text {version}, written by swprepost",
                numbers(convert(scratch, scratch / "theirs.txt") / "theirs.csv", 3), points[0])
    swprepost.ModalTarget(*points[2].T, description=(("love", 2),)).to_csv(scratch / "own.csv")
    ours = convert(scratch, scratch / "own.csv") / "own.csv"
    assert ours.read_text().endswith("love,phase,2\n")
    compare("CSV, written by swprepost", numbers(ours, 3), points[2])


def models(scratch: Path) -> None:
    swprepost.GroundModel(*LAYERS.T.tolist()).write_to_txt(scratch / "m.txt")
    ours = convert(scratch, scratch / "m.txt") / "m.csv"
    compare("layered model, written by swprepost", numbers(ours, 4), LAYERS)
    back = swprepost.GroundModel.from_geopsy(convert(scratch, ours, "--format", "geopsy") / "m.model")
    compare("layered model, read by swprepost", np.column_stack([back.tk, back.vp, back.vs, back.rh]), LAYERS)
    model96 = convert(scratch, ours, "--format", "model96") / "m.model96"
    compare("model96, read as CPS lays it out", 1000 * np.loadtxt(model96, skiprows=12)[:, :4], LAYERS)


def recordings(scratch: Path) -> None:
    if not DATA.exists():
        print(f"recordings: skipped, {DATA} is absent")
        return
    noise, shot = DATA / "noise/UT.STN17.WGHS_C50.miniseed", DATA / "shots/26.dat"
    wanted = obspy.read(noise).sort()
    for name in ("mseed", "sac"):
        found = obspy.read(convert(scratch, noise, "--format", name) / f"*.{name}").sort()
        assert [(t.id, t.stats.starttime) for t in found] == [(t.id, t.stats.starttime) for t in wanted]
        compare(f"miniSEED to {name}, read by ObsPy", [t.data for t in found], [t.data for t in wanted], 0)
    found, wanted = obspy.read(convert(scratch, shot, "--format", "segy") / "26.sgy"), obspy.read(shot)
    compare("SEG-2 to SEG-Y, read by ObsPy", [t.data for t in found], [t.data for t in wanted], 0)
    heads = [t.stats.segy.trace_header for t in found]
    compare("  its sources, receivers and delays",
            [[h.source_coordinate_x / 1e3, h.group_coordinate_x / 1e3, h.delay_recording_time / 1e3] for h in heads],
            [[t.stats.seg2[key] for key in ("SOURCE_LOCATION", "RECEIVER_LOCATION", "DELAY")] for t in wanted], 0)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for check in (curves, models, recordings):
            check(Path(scratch))


if __name__ == "__main__":
    main()
