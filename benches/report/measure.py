"""Runs the `compare` program, and reads its output and the library's log."""

import os
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

LIBRARY, SCALAPACK, ELPA = "eig25d", "ScaLAPACK", "ELPA"
PREFIX = "eig25d_"
# For each job, ScaLAPACK's drivers that are worth a try. The library is called through the first.
DRIVERS = {
    "values": ["pdsyev", "pdsyevr"],
    "lowest": ["pdsyevr"],
    "vectors": ["pdsyevd"],
    "general": ["pdsygvx"],
    "complex": ["pzheevd"],
}
# In units of n eps.
ALLOWED_ERROR = 10.0

STAGE_LINE = re.compile(r"eig25d: {3}(?P<name>.+?) +(?P<seconds>[\d.]+) s ")
SOLVE_LINE = re.compile(r"eig25d: p\w+ n = ")


@dataclass
class Solve:
    """One timed call."""

    solver: str
    seconds: float
    error: float
    stages: dict[str, float] = field(default_factory=dict)

    @property
    def maker(self) -> str:
        makers = {PREFIX: LIBRARY, "elpa": ELPA, "p": SCALAPACK, "dgemm": "BLAS"}
        return next(maker for start, maker in makers.items() if self.solver.startswith(start))

    @property
    def is_right(self) -> bool:
        return self.error <= ALLOWED_ERROR


@dataclass(frozen=True)
class Race:
    """All calls on one problem."""

    job: str
    order: int
    solves: list[Solve]

    def by(self, maker: str) -> list[Solve]:
        return [solve for solve in self.solves if solve.maker == maker]

    def typical(self, solver: str) -> Solve:
        """A solver's median call, which neither a quiet moment nor a busy one decides."""
        calls = [solve for solve in self.solves if solve.solver == solver]
        return sorted(calls, key=lambda solve: solve.seconds)[(len(calls) - 1) // 2]

    def best(self, maker: str) -> Solve:
        """The median call of a maker's fastest solver with a right answer, if there is any such."""
        medians = (self.typical(solve.solver) for solve in self.by(maker))
        return min(medians, key=lambda solve: (not solve.is_right, solve.seconds))

    def in_units(self, seconds: float) -> float:
        """A time in D, the time of 4/3 n^3 flops at the DGEMM rate."""
        return seconds / self.typical("dgemm").seconds

    @property
    def makers(self) -> list[str]:
        return [maker for maker in (LIBRARY, SCALAPACK, ELPA) if self.by(maker)]


@dataclass(frozen=True)
class Launcher:
    """How the program is started."""

    program: Path
    rows: int
    cols: int
    block: int

    def command(self, job: str, order: int, mode: str, solvers: Sequence[str]) -> list[str]:
        words = [self.program, job, order, self.rows, self.block, mode, *solvers]
        return ["mpirun", "-np", str(self.rows * self.cols), *map(str, words)]

    def elpa_build(self) -> str:
        """Which ELPA is linked; empty if none is."""
        return run(["mpirun", "-np", "1", str(self.program), "elpa"], {}).stdout.strip()

    def race(self, job: str, order: int, repeats: int, peers: Sequence[str], log: bool) -> Race:
        """Times the library and `peers`. With `log`, the library's calls get their stages."""
        print(f"{job}, n = {order}", file=sys.stderr)
        command = self.command(job, order, str(repeats), [*peers, PREFIX + DRIVERS[job][0]])
        output = run(command, {"EIG25D_LOG": "2"} if log else {})
        lines = map(str.split, output.stdout.splitlines())
        race = Race(job, order, [Solve(name, float(t), float(error)) for name, t, error in lines])
        if log:
            for solve, stages in zip(race.by(LIBRARY), read_log(output.stderr), strict=True):
                solve.stages = stages
        return race


def run(command: Sequence[str], settings: Mapping[str, str]) -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, **settings}
    output = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if output.returncode != 0:
        sys.exit(f"{output.stderr}failed: {' '.join(command)}")
    return output


def read_log(log: str) -> list[dict[str, float]]:
    """The seconds by stage of each solve. A solve's own line follows those of its stages."""
    solves: list[dict[str, float]] = [{}]
    for line in log.splitlines():
        if stage := STAGE_LINE.match(line):
            name = stage["name"]
            solves[-1][name] = solves[-1].get(name, 0.0) + float(stage["seconds"])
        elif SOLVE_LINE.match(line):
            solves.append({})
    return solves[:-1]
