"""The problem of Wang et al.: 196 stations, 64 x 64 x 18 cells and 2-15 Hz.

There is no peer. examples/garner_valley.lua simulates the data, which is not timed, and judges the
volume against the true ground. Exits with 1 if a target is missed.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
EXAMPLE = Path(__file__).parents[2] / "examples/garner_valley.lua"
TARGET_MINUTES, TARGET_GIB, LEAST_EXPLAINED = 60, 8, 0.9
STATIONS, ITERATIONS, FOR_EACH = 196, 45, 4


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        said = subprocess.run([THRUM, "run", EXAMPLE, folder, "paper"], check=True, text=True,
                              stdout=subprocess.PIPE).stdout
        summary = json.loads(Path(folder, "site/summary.json").read_text())
    results, minutes = summary["results"], summary["seconds"] / 60
    gib, published = summary["peak_memory_bytes"] / 2**30, STATIONS * ITERATIONS * FOR_EACH
    before, after = map(float, re.findall(r"([\d.]+)% (?:rms )?at the (?:start|end)\b(?!;)", said))
    found, body, ground = map(float, re.search(r"body: (\d+) m/s; it is (\d+), in ground of (\d+)", said).groups())
    print(said, end="")
    print(f"{minutes:.1f} min (the target is {TARGET_MINUTES}), {gib:.2f} GiB ({TARGET_GIB})")
    print(f"misfit {results['misfit_before']:.3f} to {results['misfit']:.4f} in "
          f"{results['simulations']} simulations; the paper's scheme runs {published}")
    converged = results["explained"] >= LEAST_EXPLAINED and after < before / 2 and found < (body + ground) / 2
    return int(minutes > TARGET_MINUTES or gib > TARGET_GIB or not converged)


if __name__ == "__main__":
    sys.exit(main())
