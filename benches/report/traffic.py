"""Traffic: as Open MPI counts it, and as the model predicts it."""

import math
import re
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from measure import Launcher, run

WORD_BYTES = 8


@dataclass(frozen=True)
class Traffic:
    """Of the busiest rank. Words are in units of n^2 / sqrt(p)."""

    words: float
    messages: int

    def __str__(self) -> str:
        return f"{self.words:.2f}, {self.messages:,}"


@dataclass(frozen=True)
class Prediction:
    layers: int
    traffic: Traffic
    supersteps: int
    seconds: float


def count(launcher: Launcher, job: str, order: int, solver: str) -> Traffic:
    """One solve under Open MPI's monitor, which sees the messages inside collectives too."""
    with tempfile.TemporaryDirectory() as folder:
        monitor = {
            "OMPI_MCA_pml": "ob1,monitoring",
            "OMPI_MCA_pml_monitoring_enable": "1",
            "OMPI_MCA_pml_monitoring_enable_output": "3",
            "OMPI_MCA_pml_monitoring_filename": f"{folder}/sent",
        }
        run(launcher.command(job, order, "once", [solver]), monitor)
        text = "".join(path.read_text() for path in Path(folder).glob("sent.*.prof"))
    volumes: Counter[tuple[str, str]] = Counter()
    messages: Counter[str] = Counter()
    for source, target, size, number in re.findall(
        r"^E\s(\d+)\s(\d+)\s(\d+) bytes\s(\d+)", text, re.MULTILINE
    ):
        volumes.update({("from", source): int(size), ("to", target): int(size)})
        messages[source] += int(number)
    unit = WORD_BYTES * order**2 / math.sqrt(launcher.rows * launcher.cols)
    return Traffic(max(volumes.values(), default=0) / unit, max(messages.values(), default=0))


def predict(planner: Path, order: int, ranks: int, layers: int | None) -> Prediction:
    """For eigenvalues. Without `layers`, the planner chooses them."""
    setting = ["--layers", str(layers)] if layers else []
    text = run([str(planner), str(order), "values", str(ranks), *setting], {}).stdout
    lines = {line.split()[0]: line.split() for line in text.splitlines() if line}
    *_, messages, supersteps, _, seconds = lines["total"]
    traffic = Traffic(float(lines["words:"][1]), int(messages))
    planned_layers = int(lines["plan:"][2].rstrip(",").split("x")[2])
    return Prediction(planned_layers, traffic, int(supersteps), float(seconds))


def least_words(planner: Path, order: int, ranks: int) -> Prediction:
    """The best of the powers of two up to the cube root of the ranks, as layers."""
    choices = [2**power for power in range(int(math.log2(ranks)) // 3 + 1)]
    predictions = [predict(planner, order, ranks, layers) for layers in choices]
    return min(predictions, key=lambda prediction: prediction.traffic.words)
