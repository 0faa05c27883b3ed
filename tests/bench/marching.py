"""Fast marching against scikit-fmm, on one thread. Target: 1.5 times as fast at equal order.

The ground is a gradient, whose times are known. scikit-fmm takes a front and no point, so it is
started from the exact front three cells out: that gives it the best accuracy that it can have.
"""

import os
import subprocess
import time
from pathlib import Path

import numpy as np
import skfmm

THRUM = Path(os.environ.get("THRUM_BUILD", "build")) / "bin/thrum"
TIMER = Path(__file__).with_name("marching_timer.lua")
WIDTH, V0, GRADIENT, SOURCE = 1000.0, 1000.0, 1.0, (403.3, 251.7)
TOP = 700  # beyond it the true rays would leave the grid


def peer(nodes: int, order: int, repeats: int) -> tuple[float, float]:
    step = WIDTH / (nodes - 1)
    x, y = np.meshgrid(np.arange(nodes) * step, np.arange(nodes) * step)
    speed, at_source = V0 + GRADIENT * y, V0 + GRADIENT * SOURCE[1]
    squared = (x - SOURCE[0]) ** 2 + (y - SOURCE[1]) ** 2
    exact = np.arccosh(1 + GRADIENT**2 * squared / (2 * speed * at_source)) / GRADIENT
    start = 3 * step / at_source
    front, best = exact - start, np.inf
    for _ in range(repeats):
        began = time.process_time()
        got = skfmm.travel_time(front, speed, dx=step, order=order)
        best = min(best, time.process_time() - began)
    return best, float(np.sqrt(np.mean((got - front)[(front > 0) & (y <= TOP)] ** 2)))


def ours(nodes: int, order: int, repeats: int) -> tuple[float, float]:
    words = [THRUM, "run", TIMER, nodes, order, repeats, WIDTH, V0, GRADIENT, *SOURCE, TOP]
    seconds, error = subprocess.run(list(map(str, words)), check=True, capture_output=True).stdout.split()
    return float(seconds), float(error)


def main() -> None:
    print(f"{'grid':>11} {'order':>5} {'thrum ms':>9} {'peer ms':>9} {'ratio':>6}   rms error, us: thrum, peer")
    for nodes, repeats in ((101, 30), (301, 10), (1001, 3)):
        for order in (1, 2):
            (mine, my_error), (theirs, their_error) = ours(nodes, order, repeats), peer(nodes, order, repeats)
            print(f"{nodes:4} x {nodes:4} {order:5} {1e3 * mine:9.2f} {1e3 * theirs:9.2f} {theirs / mine:6.2f}"
                  f"   {1e6 * my_error:8.3g} {1e6 * their_error:8.3g}")


if __name__ == "__main__":
    main()
