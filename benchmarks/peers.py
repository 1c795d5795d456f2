"""Error against time beside other solvers, all on one core. Needs `pip install -e ".[peers]"`.

A scheme's bias does not depend on who implements it, and sdeint is far too slow to resolve it. So each bias is
measured with our engine on common noise, and each peer's own answer is checked against it within sampling error.
"""

import os
from functools import cache, partial

os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # before JAX and Numba count the cores

import matplotlib.pyplot as plt
import numpy as np

from . import peer_solvers as peers
from .common import SCENARIO, bare, best_of, report, scalar_loop, step_error

T_END, TAYLOR_STEPS = 5, (0.04, 0.02, 0.01, 0.005)


def ours(scheme: str, paths: int, t_end: float, dt: float) -> np.ndarray:
    final = bare(SCENARIO.replace(scheme=scheme, paths=paths, t_end=t_end, dt=dt)).final
    return np.column_stack([final[state] for state in "SIQR"])


SOLVERS = {
    "siqr-dash auto": (partial(ours, "auto"), "auto", 32_768),
    "siqr-dash Milstein": (partial(ours, "milstein"), "milstein", 16_384),
    "Numba, a path at a time": (scalar_loop, "milstein", 4096),
    "NumPy": (peers.with_numpy, "milstein", 2048),
    "JAX scan": (peers.with_jax_scan, "milstein", 2048),
    "pyito": (peers.with_pyito, "euler", 1024),
    "diffrax": (peers.with_diffrax, "euler", 1024),
    "sdeint": (peers.with_sdeint, "euler", 32),
}


def main() -> None:
    bias, curves = cache(step_error), {}
    truth = np.log(ours("auto", 400_000, T_END, 1 / 32)[:, 1]).mean()
    for name, (solve, scheme, paths) in SOLVERS.items():
        steps = (1, 0.5, 0.25, 0.125) if scheme == "auto" else TAYLOR_STEPS
        logs = np.log(solve(paths, T_END, steps[-1])[:, 1])
        assert (
            abs(logs.mean() - truth) < 4 * logs.std() * (1 / paths + 1 / 400_000) ** 0.5 + bias(scheme, steps[-1])[0]
        ), name
        seconds = np.array(best_of(5, *(partial(solve, paths, T_END, dt) for dt in steps))) / paths
        curves[name] = seconds, np.array([bias(scheme, dt)[0] for dt in steps])
        report(f"{name}: one step of one path", seconds[-1] / T_END * steps[-1] * 1e9, "ns")

    own_time, own_error = (column[2] for column in curves["siqr-dash auto"])
    for name, (seconds, errors) in list(curves.items())[1:]:
        report(f"auto against {name} at dt = 0.01 (bias {errors[2]:.2g})", seconds[2] / own_time, "×")
    print(f"At the error of auto's default step, {own_error:.2g}; first-order peers are scaled from their finest step:")
    ratios = {
        name: seconds[-1] * errors[-1] / own_error / own_time for name, (seconds, errors) in list(curves.items())[1:]
    }
    for name, ratio in ratios.items():
        report(f"auto against {name}", ratio, "×", least=25 if name.startswith("Numba") else None)
    report(
        "auto against the fastest of pyito, diffrax and sdeint",
        min(ratios[name] for name in ("pyito", "diffrax", "sdeint")),
        "×",
        least=250,
    )

    figure, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
    for (name, (seconds, errors)), marker in zip(curves.items(), "osD^v<>P", strict=True):
        axes.loglog(1e6 * seconds, errors, marker=marker, label=name)
    axes.set(xlabel="Microseconds for one path to t = 5, on one core", ylabel="Largest bias in E ln X(5)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig("docs/error-against-time.png", dpi=110)


if __name__ == "__main__":
    main()
