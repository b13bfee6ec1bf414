"""A sweep's CSV file, which grows by a row for each run, and from which a sweep can be resumed.

A row's `run_id` has two hashes. The first is of the request: what the user asked for. The second is
of the row's figures and of what else they depend on, and no longer fits if the same request would
now give another row, or if the row was edited. Such a row is outdated.
"""

import csv
import hashlib
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from itertools import takewhile
from os.path import normpath
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.text import printable, quoted, quoted_path
from ledp_sim.datatypes.words import count, is_number
from ledp_sim.errors import InputError
from ledp_sim.files.decoding import utf8_chunks
from ledp_sim.files.output import GrowingFile, versions_of
from ledp_sim.files.source import PathLike, open_source
from ledp_sim.files.table import csv_cell, csv_line, form_of
from ledp_sim.graph.graph import Graph
from ledp_sim.reading import Doubt
from ledp_sim.sweeps.plan import Row, Trial, sweep_columns, unprinted
from ledp_sim.usercode.loading import home_of
from ledp_sim.versions import __version__

_WORDS: Row = {"": None, "True": True, "False": False, "TRUE": True, "FALSE": False}
_RUN_ID = re.compile(r"[0-9a-f]{16}_[0-9a-f]{8}")
_OUTDATED = (
    "may not be what this sweep would give now: the file was edited or saved by a spreadsheet, or "
    "the code, the version or the graphs have changed. To run those again, say"
)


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


class RunIds:
    def __init__(
        self, graphs: Mapping[str, Graph], trials: Sequence[Trial], seed: int | None
    ) -> None:
        self.trials = trials
        self._seed = seed
        self._edges = {name: _fingerprint(graph) for name, graph in graphs.items()}
        self._code = {kind: _code_of(kind) for kind in {type(trial.protocol) for trial in trials}}
        self._places: dict[tuple[str, str], dict[str, int]] = {}

    def request(self, trial: Trial, names: tuple[str, str] | None = None) -> str:
        """`names` are other ones for its graph and its setting."""
        graph, setting = names or (trial.graph, trial.setting)
        hidden = filter(None, [unprinted(trial.protocol, trial.swept)])
        choice = setting, trial.protocol, sorted(trial.network.items()), *hidden
        return _hash((graph, self._edges[trial.graph]), choice, trial.number, self._seed)

    def seal(self, trial: Trial, figures: Row) -> str:
        cells = sorted((name, str(cell)) for name, cell in figures.items() if cell is not None)
        code = self._code[type(trial.protocol)] + unprinted(trial.protocol, vars(trial.protocol))
        return _hash(_hash(trial.seed, code), cells)[:8]

    def place_of(self, row: Mapping[str, str]) -> int | None:
        """Of the row's trial. A graph is known by its edges, and a file by where it is."""
        graph, setting = names = _as_typed(row.get("graph", "")), _as_typed(row.get("setting", ""))
        if names not in self._places:
            namesakes_last = sorted(enumerate(self.trials), key=lambda each: each[1].graph == graph)
            self._places[names] = {
                self.request(trial, names): place
                for place, trial in namesakes_last
                if Path(trial.setting).absolute() == Path(setting).absolute()
            }
        return self._places[names].get(row["run_id"].partition("_")[0])


class _Earlier(NamedTuple):
    """What a file of an earlier sweep has for this one. Failed runs do not count."""

    path: Path
    rows: dict[int, Row]  # Their figures, by their trials' places.
    outdated: dict[int, str]  # The seals of those that no longer fit.
    refusal: InputError | None  # Why this sweep cannot go on with the file.


class SweepFile(AbstractContextManager[Any]):
    """To resume, it takes the finished rows of the target and of its partial files.

    Only with `redo` do outdated ones run again. A file is rewritten before the end only if it loses
    no row by that. Rows are added inside a `with` block.
    """

    def __init__(self, target: PathLike, ids: RunIds, *, resume: bool, redo: bool) -> None:
        if form_of(target) == "xlsx":
            raise InputError(
                "A sweep saves its rows as CSV, one by one. Give a name ending in .csv."
            )
        self._ids = ids
        self._swept = list(ids.trials[0].swept)
        self._columns: list[str] = []
        self._rows: dict[int, Row] = {}
        files = list(map(self._earlier, versions_of(target))) if resume or redo else []
        own = [file for file in files if not file.refusal]
        # Only a partial file that is newer than the target was meant to replace it.
        for file in takewhile(lambda file: file.refusal, files):
            if file.refusal and (file.path == Path(target).resolve() or not own):
                raise file.refusal
        newest = {place: file for file in reversed(files) for place in file.rows}
        outdated = {p: file.outdated[p] for p, file in newest.items() if p in file.outdated}
        self.kept = {p: file.rows[p] for p, file in newest.items() if not (redo and p in outdated)}
        self._old_seals = {} if redo else outdated
        doubt = Doubt(f"{count(len(outdated), 'kept row')} {_OUTDATED}", redo=True)
        self.doubt = doubt if self._old_seals else None
        self.resumed = [file.path for file in own]
        # Whether the target has something that is lost when this sweep ends.
        self.replaces = Path(target).is_file() and Path(target).resolve() not in self.resumed
        loses_none = own and own[0].rows.keys() <= self.kept.keys()
        self._file = GrowingFile(target, own[0].path if loses_none else None)

    def _earlier(self, path: Path) -> _Earlier:
        rows, outdated, strangers = {}, {}, []
        try:
            for row in (row for row in _read(path) if not row.get("failed_because")):
                place = self._ids.place_of(row)
                if place is None or place in rows:
                    strangers.append(row)
                    continue
                cells = self._without_text(row).items()
                rows[place] = {name: _number_in(cell, name, path) for name, cell in cells}
                seal = row["run_id"].partition("_")[2]
                if seal != self._ids.seal(self._ids.trials[place], rows[place]):
                    outdated[place] = seal
        except InputError as error:
            return _Earlier(path, rows, outdated, error)
        return _Earlier(path, rows, outdated, self._refusal(strangers, path) if strangers else None)

    def _refusal(self, strangers: Sequence[Row], path: Path) -> InputError:
        planned = [trial.settings() for trial in self._ids.trials]
        cause = (
            "repeat each other, or were made with another seed, other edges or other settings, "
            "as after an edit of a default"
        )
        for column in ("graph", "setting", "epsilon", *self._swept, "trial"):
            cells = {".", *(normpath(csv_cell(each[column]).strip('"')) for each in planned)}
            found = (row.get(column, "") for row in strangers)
            if missing := [cell for cell in found if normpath(cell) not in cells]:
                lacking = f"{printable(column)} {quoted(missing[0])}"
                cause = f"include the {lacking}, which this sweep lacks"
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

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        """If the sweep ended early, the file stays only if it has finished runs."""
        if error is None:
            self._file.finish(self._everything(), self.resumed)
            return
        finished = sum(not row["failed_because"] for row in self._rows.values()) or len(self.kept)
        self._file.abandon(keep=bool(finished))
        if finished:
            where = f"{count(finished, 'finished run')} kept in {quoted_path(self._file.path)}"
            error.add_note(f"{where}. To go on from there, add --resume.")

    def _everything(self) -> bytes:
        self._columns = [*sweep_columns(self._rows.values(), self._swept), "run_id"]
        lines = [csv_line(self._columns), *map(self._line, sorted(self._rows))]
        return "".join(lines).encode(errors="backslashreplace")

    def _line(self, place: int) -> str:
        row = self._rows[place]
        trial = self._ids.trials[place]
        seal = self._old_seals.get(place) or self._ids.seal(trial, self._without_text(row))
        run_id = f"{self._ids.request(trial)}_{seal}"
        return csv_line(map((row | {"run_id": run_id}).get, self._columns))

    def _without_text(self, row: Mapping[str, Any]) -> Row:
        """Only numbers are left. The plan gives the rest."""
        text = {*self._swept, "setting", "protocol", "preset", "graph", "run_id"}
        return {name: cell for name, cell in row.items() if name not in text}


def _read(path: Path) -> Iterator[dict[str, str]]:
    with open_source(path) as source:
        text = b"".join(utf8_chunks(source)).decode(errors="replace")
        reader = csv.reader(io.StringIO(text, newline=""))
        try:
            rows = [row for row in reader if "".join(row).strip()]
        except csv.Error as error:
            raise InputError(f"it is not the CSV of a sweep ({error}).") from None
        header = rows.pop(0) if rows else ["run_id"]
        if "run_id" not in header:
            raise InputError(
                "its first line has no column run_id, between commas, as a sweep writes it. "
                "Save it with commas and decimal points, or choose another --out."
            )
        # A row ends in its run_id, so one that a kill has cut short lacks some of that.
        if rows and not text.endswith(("\n", "\r")) and not any(map(_RUN_ID.fullmatch, rows[-1])):
            rows.pop()
        names = list(map(_as_typed, header))
        for number, row in enumerate(rows, start=1):
            if len(row) != len(names):
                raise InputError(f"row {number} has {len(row)} cells, and not {len(names)}.")
            yield dict(zip(names, row, strict=True))


def _as_typed(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    is_guarded = cell.startswith("'") and csv_cell(cell[1:]).startswith(("'", "\"'"))
    return cell[1:] if is_guarded else cell


def _number_in(cell: str, column: str, path: Path) -> object:
    if cell in _WORDS:
        return _WORDS[cell]
    if not is_number(cell):
        raise InputError(
            f"Cannot resume {quoted_path(path)}: {quoted(cell)} in the column {quoted(column)} "
            "is no number. Mend it or delete that column, or choose another --out."
        )
    return int(cell) if cell.lstrip("-").isdecimal() else float(cell)
