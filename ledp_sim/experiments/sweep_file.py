"""A sweep's CSV file, which grows by a row for each run, and from which a sweep can be resumed.

A row's `run_id` has two hashes. The first is of the request: what the user asked for. The second is
of the row's figures and of what else they depend on, and no longer fits if the same request would
now give another row.
"""

import csv
import hashlib
import io
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.text import count, is_number, printable, quoted, quoted_path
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


class RunId(NamedTuple):
    request: str
    noise_and_code: str

    def with_figures(self, figures: Row) -> str:
        cells = sorted((name, str(cell)) for name, cell in figures.items() if cell is not None)
        return f"{self.request}_{_hash(self.noise_and_code, cells)[:8]}"


def run_ids(graphs: Mapping[str, Graph], trials: Sequence[Trial], seed: int | None) -> list[RunId]:
    edges = {name: _fingerprint(graph) for name, graph in graphs.items()}
    code = {kind: _code_of(kind) for kind in {type(trial.protocol) for trial in trials}}

    def run_id(trial: Trial) -> RunId:
        graph = trial.graph, edges[trial.graph]
        setting = trial.setting, trial.protocol, sorted(trial.network.items())
        request = _hash(graph, setting, trial.number, seed)
        return RunId(request, _hash(trial.seed, code[type(trial.protocol)]))

    return list(map(run_id, trials))


class _Earlier(NamedTuple):
    """What a file of an earlier sweep has for this one. Failed runs do not count."""

    path: Path
    kept: dict[int, Row]  # The figures that still hold, by their trials' places.
    outdated: set[int]  # The places of those that do not.
    refusal: InputError | None  # Why this sweep cannot go on with the file.


class SweepFile:
    """To resume, it takes the rows that still hold from the target and from its partial files.

    A file is rewritten before the end only if it loses no row by that.
    """

    def __init__(
        self, target: PathLike, trials: Sequence[Trial], ids: Sequence[RunId], *, resume: bool
    ) -> None:
        self._trials = trials
        self._ids = ids
        self._swept = list(trials[0].swept)
        self._columns: list[str] = []
        self._rows: dict[int, Row] = {}
        files = list(map(self._earlier, versions_of(target))) if resume else []
        own = [file for file in files if not file.refusal]
        if files and files[0].refusal and not own:
            raise files[0].refusal
        self.kept = {place: row for file in reversed(files) for place, row in file.kept.items()}
        self.outdated = len({place for file in own for place in file.outdated} - self.kept.keys())
        self.is_resumed = bool(own)
        # Whether the target has something that is lost when this sweep ends.
        self.replaces = Path(target).is_file() and Path(target).resolve() not in (
            file.path for file in own
        )
        self._superseded = [file.path for file in own]
        self._file = GrowingFile(target, own[0].path if own and not own[0].outdated else None)

    @property
    def path(self) -> Path:
        return self._file.path

    def _earlier(self, path: Path) -> _Earlier:
        place_of = {run_id.request: place for place, run_id in enumerate(self._ids)}
        kept, outdated, strangers = {}, set(), []
        try:
            for row in (row for row in _read(path) if not row.get("failed_because")):
                place = place_of.get(row["run_id"].partition("_")[0])
                if place is None:
                    strangers.append(row)
                    continue
                cells = self._without_text(row).items()
                figures = {name: _number_in(cell, name, path) for name, cell in cells}
                if row["run_id"] == self._ids[place].with_figures(figures):
                    kept[place] = figures
                else:
                    outdated.add(place)
        except InputError as error:
            return _Earlier(path, kept, outdated, error)
        return _Earlier(path, kept, outdated, self._refusal(strangers, path) if strangers else None)

    def _refusal(self, strangers: Sequence[Row], path: Path) -> InputError:
        planned = [
            {"graph": t.graph, "setting": t.setting, "epsilon": t.protocol.epsilon}
            | t.swept
            | {"trial": t.number}
            for t in self._trials
        ]
        cause = "were made with another seed, other edges or other settings"
        for column in planned[0]:
            cells = {"", *(csv_cell(each[column]).strip('"') for each in planned)}
            if missing := [row[column] for row in strangers if row.get(column, "") not in cells]:
                cause = (
                    f"include the {printable(column)} {quoted(missing[0])}, which this sweep lacks"
                )
                break
        return InputError(
            f"Cannot resume {quoted_path(path)}: this sweep would lose "
            f"{count(len(strangers), 'row')} of it. The file's runs {cause}. Repeat the earlier "
            "command and add to it, or choose another --out."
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
        self._file.finish(self._everything(), self._superseded)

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
        row = self._rows[place]
        run_id = self._ids[place].with_figures(self._without_text(row))
        return csv_line(map((row | {"run_id": run_id}).get, self._columns))

    def _without_text(self, row: Mapping[str, Any]) -> Row:
        """Only numbers are left. The plan gives the rest."""
        text = {*self._swept, "setting", "protocol", "preset", "graph", "run_id"}
        return {name: cell for name, cell in row.items() if name not in text}


def _read(path: Path) -> Iterator[dict[str, str]]:
    with open_source(path) as source:
        text = b"".join(utf8_chunks(source)).decode(errors="replace")
        try:
            rows = [
                row for row in csv.reader(io.StringIO(text, newline="")) if "".join(row).strip()
            ]
        except csv.Error as error:
            raise InputError(f"it is not the CSV of a sweep ({error}).") from None
        header = rows.pop(0) if rows else ["run_id"]
        if "run_id" not in header:
            raise InputError(
                "its first line has no column run_id, between commas, as a sweep writes it. "
                "Choose another --out."
            )
        # A row ends in its run_id, so one that a kill has cut short lacks some of that.
        if rows and not text.endswith(("\n", "\r")):
            rows.pop()
        names = [name[1:] if csv_cell(name[1:]).strip('"') == name else name for name in header]
        for number, row in enumerate(rows, start=1):
            if len(row) != len(names):
                raise InputError(f"row {number} has {len(row)} cells, and not {len(names)}.")
            yield dict(zip(names, row, strict=True))


def _number_in(cell: str, column: str, path: Path) -> object:
    if cell in _WORDS:
        return _WORDS[cell]
    if not is_number(cell):
        raise InputError(
            f"Cannot resume {quoted_path(path)}: {quoted(cell)} in the column {quoted(column)} "
            "is no number. Choose another --out."
        )
    return int(cell) if cell.lstrip("-").isdecimal() else float(cell)
