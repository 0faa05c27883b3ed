"""The problem of Wang et al.: 196 stations, 64 x 64 x 18 cells and 2-15 Hz.

There is no peer. examples/garner_valley.lua simulates the data, which is not timed, and judges the
volume against the true ground. Exits with 1 if a target is missed.
"""

import json
import os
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
        subprocess.run([THRUM, "run", EXAMPLE, folder, "paper"], check=True)
        summary = json.loads(Path(folder, "site/summary.json").read_text())
    results, minutes = summary["results"], summary["seconds"] / 60
    gib, published = summary["peak_memory_bytes"] / 2**30, STATIONS * ITERATIONS * FOR_EACH
    print(f"{minutes:.1f} min (the target is {TARGET_MINUTES}), {gib:.2f} GiB ({TARGET_GIB})")
    print(f"misfit {results['misfit_before']:.3f} to {results['misfit']:.4f} in "
          f"{results['simulations']} simulations; the paper's scheme runs {published}")
    converged = results["explained"] >= LEAST_EXPLAINED
    return int(minutes > TARGET_MINUTES or gib > TARGET_GIB or not converged)


if __name__ == "__main__":
    sys.exit(main())
