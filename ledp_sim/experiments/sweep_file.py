"""A sweep's CSV file, which grows by a row for each run, and from which a sweep can be resumed.

A row's `run_id` has two hashes. The first is of what the user asked for. The second is of what else
the row depends on, and changes if the same request would now give another row.
"""

import csv
import hashlib
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ledp_sim.datatypes.text import count, is_number, quoted, quoted_path
from ledp_sim.errors import InputError
from ledp_sim.experiments.sweep import Row, Trial, columns_of
from ledp_sim.files.decoding import utf8_chunks
from ledp_sim.files.output import GrowingFile, versions_of
from ledp_sim.files.source import PathLike, open_source
from ledp_sim.files.table import csv_cell, csv_line
from ledp_sim.graph.graph import Graph
from ledp_sim.usercode.loading import home_of
from ledp_sim.versions import __version__

_WORDS: Row = {"": None, "True": True, "False": False}


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:16]


def _fingerprint(graph: Graph) -> str:
    digest = hashlib.sha256("\0".join(graph.labels).encode(errors="replace"))
    for numbers in (graph.degrees(), graph.entries):
        digest.update(np.ascontiguousarray(numbers, dtype="<i4").data)
    return digest.hexdigest()


def _code_of(kind: type) -> str:
    home = home_of(kind)
    files = sorted(home.source.files.items()) if home else []
    return _hash(__version__, *(file.text for _, file in files))


def run_ids(graphs: Mapping[str, Graph], trials: Sequence[Trial], seed: int | None) -> list[str]:
    edges = {name: _fingerprint(graph) for name, graph in graphs.items()}
    code = {kind: _code_of(kind) for kind in {type(trial.protocol) for trial in trials}}
    return [
        _hash(
            t.graph,
            edges[t.graph],
            t.setting,
            t.protocol,
            sorted(t.network.items()),
            t.number,
            seed,
        )
        + f"_{_hash(t.seed, code[type(t.protocol)])[:8]}"
        for t in trials
    ]


class SweepFile:
    """`kept` has the figures of an earlier sweep that still hold, by their trials' places."""

    def __init__(
        self, target: PathLike, trials: Sequence[Trial], ids: Sequence[str], *, resume: bool
    ) -> None:
        self._ids = ids
        self._swept = list(trials[0].swept)
        self._columns: list[str] = []
        self._rows: dict[int, Row] = {}
        self.kept: dict[int, Row] = {}
        self.outdated = 0  # Earlier rows that are run again, as their noise or code has changed.
        earlier = versions_of(target) if resume else []
        if earlier:
            self._take_from(earlier[0], trials, strictly=True)
        for older in earlier[1:]:
            with suppress(InputError):
                self._take_from(older, trials, strictly=False)
        self._file = GrowingFile(target, earlier[0] if earlier else None)

    @property
    def path(self) -> Path:
        return self._file.path

    def _take_from(self, path: Path, trials: Sequence[Trial], *, strictly: bool) -> None:
        place_of = {run_id.partition("_")[0]: place for place, run_id in enumerate(self._ids)}
        strangers = []
        for row in _read(path):
            place = place_of.get(row["run_id"].partition("_")[0])
            if place is None:
                strangers.append(row)
            elif row["run_id"] != self._ids[place]:
                self.outdated += strictly
            elif not row.get("failed_because"):
                self.kept.setdefault(place, _figures_in(row, trials[place], path))
        if strangers and strictly:
            first = {key: quoted(strangers[0].get(key)) for key in ("setting", "graph", "epsilon")}
            raise InputError(
                f"Cannot resume {quoted_path(path)}: this sweep would lose "
                f"{count(len(strangers), 'row')} of it, such as that of {first['setting']} on "
                f"{first['graph']} at epsilon {first['epsilon']}. Give the same seed, and at least "
                "the same graphs, protocols, settings and trials. Or choose another --out."
            )

    def add(self, rows: Mapping[int, Row]) -> None:
        """Own scores are known only once their protocol has run, so the header may have to grow."""
        self._rows |= rows
        names = (name for row in rows.values() for name, cell in row.items() if cell is not None)
        if self._columns and set(names) <= set(self._columns):
            self._file.append("".join(map(self._line, rows)).encode(errors="backslashreplace"))
        else:
            self._file.replace(self._everything())

    def finish(self) -> None:
        self._file.finish(self._everything())

    def abandon(self) -> int:
        """The sweep ended early. The file stays if it has finished runs. Returns how many."""
        finished = sum(not row["failed_because"] for row in self._rows.values()) or len(self.kept)
        self._file.abandon(keep=bool(finished))
        return finished

    def _everything(self) -> bytes:
        self._columns = [*columns_of(self._rows.values(), self._swept), "run_id"]
        lines = [csv_line(self._columns), *map(self._line, sorted(self._rows))]
        return "".join(lines).encode(errors="backslashreplace")

    def _line(self, place: int) -> str:
        row = self._rows[place] | {"run_id": self._ids[place]}
        return csv_line(map(row.get, self._columns))


def _read(path: Path) -> Iterator[dict[str, str]]:
    with open_source(path) as source:
        text = b"".join(utf8_chunks(source)).decode(errors="replace")
        try:
            header, *rows = [row for row in csv.reader(io.StringIO(text, newline="")) if row] or [
                []
            ]
        except csv.Error as error:
            raise InputError(f"it is not the CSV of a sweep ({error}).") from None
        if header and "run_id" not in header:
            raise InputError(
                "it has no column run_id, so no sweep can resume from it. Choose another --out."
            )
        # A row ends in its run_id, so one that a kill has cut short lacks some of that.
        if rows and not text.endswith(("\n", "\r")):
            rows.pop()
        names = [name[1:] if csv_cell(name[1:]).strip('"') == name else name for name in header]
        for number, row in enumerate(rows, start=1):
            if len(row) != len(names):
                raise InputError(f"row {number} has {len(row)} cells, and not {len(names)}.")
            yield dict(zip(names, row, strict=True))


def _figures_in(row: Mapping[str, str], trial: Trial, path: Path) -> Row:
    """The cells that the plan does not give. All of them are numbers."""
    given = {*trial.swept, "setting", "protocol", "preset", "graph", "run_id"}
    figures = {}
    for name, cell in row.items():
        if name in given:
            continue
        if cell not in _WORDS and not is_number(cell):
            raise InputError(
                f"Cannot resume {quoted_path(path)}: {quoted(cell)} in the column {quoted(name)} "
                "is no number. Choose another --out."
            )
        is_whole = cell.lstrip("-").isdecimal()
        figures[name] = _WORDS[cell] if cell in _WORDS else int(cell) if is_whole else float(cell)
    return figures
