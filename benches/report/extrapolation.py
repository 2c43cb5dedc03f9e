"""The model's traffic on many ranks, as a table and a picture beside the measured counts."""

import re
from pathlib import Path

from matplotlib.figure import Figure

import plot
import tables
from traffic import least_words, predict

ORDER = 50_000
RANKS = [2**8, 2**10, 2**12, 2**14, 2**16, 2**17]
# The page's table of counts has a row for each rank count, with these columns first.
MEASURED = {
    "ScaLAPACK": plot.COLOURS["ScaLAPACK"],
    "ELPA": plot.COLOURS["ELPA"],
    "eig25d, one layer": plot.COLOURS["eig25d"],
    "eig25d, four layers": "#009e73",
}


def publish(planner: Path, page: Path) -> None:
    flat = [predict(planner, ORDER, ranks, 1) for ranks in RANKS]
    least = [least_words(planner, ORDER, ranks) for ranks in RANKS]
    chosen = [predict(planner, ORDER, ranks, None) for ranks in RANKS]

    figure = Figure(figsize=(9, 3.8), layout="tight")
    left, right = figure.subplots(1, 2)
    counts = re.findall(r"^\| values \| (\d+) \|(.*)", page.read_text(), re.MULTILINE)
    measured_ranks = [int(ranks) for ranks, _ in counts]
    for column, (name, colour) in enumerate(MEASURED.items()):
        words = [float(cells.split("|")[column].split(",")[0]) for _, cells in counts]
        left.plot(measured_ranks, words, "o-", color=colour, label=name)
    colours = list(MEASURED.values())[2:]
    for row, name, colour in zip([flat, least], ["one layer", "the best layers"], colours):
        right.plot(RANKS, [each.traffic.words for each in row], "o--", color=colour, label=name)
    slope = [least[0].traffic.words * (ranks / RANKS[0]) ** (-1 / 6) for ranks in RANKS]
    right.plot(RANKS, slope, ":", color="black", label="the paper's slope, $p^{-1/6}$")
    for axes, title, ticks, top in [
        (left, "Measured, n = 2048", measured_ranks, 16),
        (right, f"Model, n = {ORDER:,}", [*RANKS[:-2], RANKS[-1]], 3.5),
    ]:
        axes.set_xscale("log", base=2)
        axes.set_xticks(ticks, [f"{ranks:,}" for ranks in ticks])
        axes.set(title=title, xlabel="ranks, p", ylim=(0, top))
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, fontsize=9, ncol=2 if axes is left else 1)
    left.set_ylabel(r"busiest rank's words / ($n^2 / \sqrt{p}$)")
    plot.save(figure, page.with_suffix(".svg"))

    rows = [
        [
            f"{ranks:,}",
            f"{one.traffic.words:.2f}",
            f"{best.traffic.words:.2f} (c = {best.layers})",
            f"{one.supersteps:,}",
            f"{best.supersteps:,}",
            f"{best.seconds / one.seconds:.2f}",
            str(plan.layers),
        ]
        for ranks, one, best, plan in zip(RANKS, flat, least, chosen, strict=True)
    ]
    heads = ["ranks", "words, c = 1", "fewest words", "supersteps, c = 1", "with that c"]
    heads += ["its time over c = 1", "planner's c"]
    heading = f"Predicted for eigenvalues at n = {ORDER:,}:"
    tables.publish(page, "model", [heading, tables.table(heads, rows)])
