"""The times of all jobs as one picture."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from measure import ELPA, LIBRARY, SCALAPACK, Race

COLOURS = {LIBRARY: "#0b62a4", SCALAPACK: "#9aa0a6", ELPA: "#e69f00"}


def draw(races: Sequence[Race], title: str, path: Path) -> None:
    makers = races[0].makers
    figure = Figure(figsize=(7.5, 1.3 + 0.22 * len(races) * (len(makers) + 1)), layout="tight")
    axes = figure.subplots()
    thickness = 1 / (len(makers) + 0.8)
    for place, maker in enumerate(makers):
        offset = (place - (len(makers) - 1) / 2) * thickness
        lengths = [race.in_units(race.best(maker).seconds) for race in races]
        positions = [row + offset for row in range(len(races))]
        bars = axes.barh(positions, lengths, thickness, color=COLOURS[maker], label=maker)
        axes.bar_label(bars, fmt="%.1f", padding=3, fontsize=9)
    axes.set_yticks(range(len(races)), [f"{race.job}\nn = {race.order}" for race in races])
    axes.invert_yaxis()
    axes.margins(x=0.08, y=0.02)
    axes.set_xlabel("time in D, the time of 4/3 n³ flops at the DGEMM rate; shorter is better")
    axes.set_title(title, fontsize=10, pad=24)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncol=len(makers), frameon=False)
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    # The same figures give the same file.
    with rc_context({"svg.hashsalt": "eig25d"}):
        figure.savefig(path, metadata={"Date": None})
