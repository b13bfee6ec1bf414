"""A sweep summed up: for each graph and setting, the mean and the spread of each measure."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from statistics import fmean, stdev
from typing import NamedTuple

from ledp_sim.datatypes.text import did_you_mean, printable, quoted
from ledp_sim.datatypes.words import count
from ledp_sim.errors import InputError
from ledp_sim.sweeps.plan import COLUMNS, LATER_COLUMNS, Row, Trial

# What is shown unless the user chooses. A protocol's own scores come between the two.
_SCORES = ("mean_factor", "mean_error", "relative_error", "density", "max_out_degree")
_COSTS = ("rounds", "bytes_sent", "bytes_received", "simulated_seconds")
_COUNTS = ("rounds", "messages", "bits", "bytes_sent", "bytes_received")
_TITLES = {"max_out_degree": "largest out-degree", "dropped": "vertices dropped"}
_MOST_DECIMALS = 4


def measure_title(measure: str) -> str:
    return printable(_TITLES.get(measure, measure.replace("_", " ")))


def check_measures(chosen: Iterable[str], own: Iterable[str], trial: Trial) -> None:
    """`trial` is any of the sweep's, as all have the same columns of settings."""
    others = {*trial.settings(), "failed_because"}
    known = [column for column in (*COLUMNS, *LATER_COLUMNS, *own) if column not in others]
    for measure in chosen:
        if measure not in known:
            near = did_you_mean(measure, known) or f" Choose among {printable(', '.join(known))}."
            raise InputError(f"A sweep does not measure {quoted(measure)}.{near}")


def measures_in(rows: Sequence[Row], trial: Trial, chosen: Sequence[str] | None) -> list[str]:
    """Those of the chosen or the usual measures that some row has."""
    own = [column for column in rows[0] if column not in (*COLUMNS, *LATER_COLUMNS)]
    dropped = ["dropped"] if any(row["dropped"] for row in rows) else []
    usual = [name for name in (*_SCORES, *own, *dropped, *_COSTS) if name not in trial.swept]
    wanted = dict.fromkeys(chosen or usual)
    check_measures(wanted, own, trial)
    found = [column for column in wanted if any(row[column] is not None for row in rows)]
    if not found:
        raise InputError(f"None of these protocols has the measure {quoted(min(wanted))}.")
    return found


def shown(value: object) -> str:
    if value is None:
        return ""
    return f"{value:g}" if isinstance(value, float) else printable(str(value))


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Files lose their folders and suffixes, unless that makes two of them look alike."""

    def short(name: str) -> str:
        if ".py:" in name and os.path.lexists(name.partition(".py:")[0] + ".py"):
            return name.partition(".py:")[2]
        if not os.path.lexists(name):
            return name
        return re.sub(r"(?<=.)(\.[a-z]+)?(\.(gz|bz2|xz|zip))?$", "", PurePath(name).name) or name

    shorts = {name: short(name) for name in names}
    listed = list(shorts.values())
    return {name: printable(s if listed.count(s) == 1 else name) for name, s in shorts.items()}


class Line(NamedTuple):
    keys: list[str]  # The protocol, and its settings.
    cells: list[tuple[str, str]]  # For each measure, its mean and its spread. Both may be empty.


class Means(NamedTuple):
    """A table of text, with nothing escaped. Its lines come in a section for each graph."""

    keys: list[str]
    measures: list[str]
    sections: dict[str, list[Line]]
    notes: list[str]


def means_of(cells: Sequence[Sequence[Row]], axes: Sequence[str], measures: Sequence[str]) -> Means:
    """Each cell has the trials of one setting on one graph."""
    keys = [key for key in dict.fromkeys([*axes, "epsilon"]) if key != "graph"]
    graphs, settings = (short_names(cell[0][key] for cell in cells) for key in ("graph", "setting"))
    columns = [_column(cells, measure) for measure in measures]
    sections: dict[str, list[Line]] = {}
    for cell, figures in zip(cells, zip(*columns, strict=True), strict=True):
        failed = any(row["failed_because"] for row in cell)
        name = settings[cell[0]["setting"]] + ("*" if failed else "")
        line = Line([name, *(shown(cell[0][key]) for key in keys)], list(figures))
        sections.setdefault(graphs[cell[0]["graph"]], []).append(line)
    trials = len(cells[0])
    of_several = f"Mean ± standard deviation of {count(trials, 'trial')}."
    notes = [of_several if trials > 1 else "One trial."]
    if any(measure.startswith("bytes_") and measure in _COSTS for measure in measures):
        notes.append("Bytes are those of an average vertex.")
    notes += left_out(cells, mark="*")
    titles = list(map(measure_title, measures))
    return Means(["protocol", *map(printable, keys)], titles, sections, notes)


def left_out(cells: Sequence[Sequence[Row]], mark: str = "") -> list[str]:
    """Sentences on what the means do not cover. `mark` is that of a setting with failed runs."""
    rows = [row for cell in cells for row in cell]
    notes = []
    if any(row["dropped"] or row.get("liars") for row in rows):
        notes.append("Scores by vertex leave out liars and dropouts.")
    if any(row["failed_because"] for row in rows):
        notes.append(f"{mark}Runs that failed are left out.")
    return notes


def _column(cells: Sequence[Sequence[Row]], measure: str) -> list[tuple[str, str]]:
    """Means below 1,000 all get the decimals that the smallest one needs."""
    values = [[float(row[measure]) for row in cell if row[measure] is not None] for cell in cells]
    least = min((size for each in values if each and (size := abs(fmean(each)))), default=1)
    decimals = max(0, (2 if least >= 1 else 1) - math.floor(math.log10(least)))
    form = ",.0f" if measure in _COUNTS and least >= 1 else f",.{decimals}f"
    if decimals > _MOST_DECIMALS:
        form = ".3g"

    def in_words(trials: list[float]) -> tuple[str, str]:
        if not trials:
            return "", ""
        own = ",.0f" if abs(fmean(trials)) >= 1000 else form
        return format(fmean(trials), own), format(stdev(trials), own) if trials[1:] else ""

    return list(map(in_words, values))
