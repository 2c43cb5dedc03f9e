"""Times eig25d beside ScaLAPACK, ELPA and DGEMM, and writes the figures into a page."""

import argparse
import math
import sys
from pathlib import Path

import extrapolation
import plot
import tables
import traffic
from measure import DRIVERS, LIBRARY, Launcher, Race

SMALL_ORDERS = [30, 50, 100, 200, 300, 500]


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    add = parser.add_argument
    add("--program", type=Path, help=argparse.SUPPRESS)
    add("--planner", type=Path, help=argparse.SUPPRESS)
    add("--order", type=positive, default=4000, help="n, halved for the complex job (4000)")
    add("--ranks", type=positive, default=2, help="they form the squarest grid (2)")
    add("--rows", type=positive, help="the rows of another grid")
    add("--block", type=positive, default=32, help="NB (32)")
    add("--repeats", type=positive, default=3, help="calls of each solver for a job (3)")
    add("--calls", type=positive, default=100, help="calls of each solver at a small order (100)")
    add("--jobs", nargs="+", choices=list(DRIVERS), default=list(DRIVERS), help="(all)")
    add("--only", choices=["jobs", "small"], help="leave out the small orders, or the jobs")
    add("--page", type=Path, default=Path("docs/performance.md"), help="from the project's root")
    add("--count", metavar="SOLVER", help="only count the traffic of one solve of the first job")
    add("--model", action="store_true", help="only redo the model's part of docs/communication.md")
    options = parser.parse_args()
    if options.rows and options.ranks % options.rows:
        parser.error("--rows must divide --ranks")
    return options


def time_jobs(launcher: Launcher, options: argparse.Namespace) -> list[Race]:
    elpa = launcher.elpa_build()
    races = []
    for job in options.jobs:
        order = math.ceil(options.order / 2) if job == "complex" else options.order
        peers = [*DRIVERS[job], *(["elpa1", "elpa2"] if elpa else [])]
        # DGEMM runs between any two solvers, so that it meets the same drift in speed.
        turns = ["dgemm", *(name for peer in peers for name in (peer, "dgemm"))]
        races.append(launcher.race(job, order, options.repeats, turns, log=True))

    conditions, picture = tables.conditions(launcher), options.page.with_suffix(".svg")
    plot.draw(races, conditions, picture)
    paragraphs = [
        f"{conditions}, median of {options.repeats}. {elpa or 'ELPA was not installed'}.",
        f"![The time of each job]({picture.name})",
        "Time in D:",
        tables.times(races),
        "The library's time by stage on the first rank, in D:",
        tables.stages(races),
        "The largest error, in units of n eps:",
        tables.errors(races),
    ]
    tables.publish(options.page, "jobs", paragraphs)
    return races


def time_small_orders(launcher: Launcher, options: argparse.Namespace) -> list[Race]:
    races = [
        launcher.race("vectors", order, options.calls, DRIVERS["vectors"], log=False)
        for order in SMALL_ORDERS
    ]
    heading = f"{tables.conditions(launcher)}, all eigenvectors, median of {options.calls} calls."
    tables.publish(options.page, "small orders", [heading, tables.small_orders(races)])
    return races


def main() -> None:
    options = parse_options()
    divisors = [k for k in range(1, math.isqrt(options.ranks) + 1) if options.ranks % k == 0]
    rows = options.rows or divisors[-1]
    launcher = Launcher(options.program, rows, options.ranks // rows, options.block)
    if options.count:
        counted = traffic.count(launcher, options.jobs[0], options.order, options.count)
        print(f"words in n^2 / sqrt(p), and messages: {counted}")
        return
    if options.model:
        extrapolation.publish(options.planner, Path("docs/communication.md"))
        return
    if not options.page.is_file():
        sys.exit(f"there is no page {options.page} to write into")

    races = time_jobs(launcher, options) if options.only != "small" else []
    races += time_small_orders(launcher, options) if options.only != "jobs" else []
    for race in races:
        if not all(solve.is_right for solve in race.by(LIBRARY)):
            sys.exit(f"eig25d's answer is wrong for {race.job} at n = {race.order}")


if __name__ == "__main__":
    main()
