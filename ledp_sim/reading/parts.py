"""A graph in several files: which hold edges, which hold vertices, and what they share."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.folders import files_among, is_about
from ledp_sim.files.source import open_source, zip_members
from ledp_sim.reading.building import Batch
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.formats.detection import TABLES, read_batches, recognise
from ledp_sim.reading.formats.input import Input, Lead
from ledp_sim.reading.formats.layout import detect_layout, split_sample
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.evidence import Column, Pair, columns_of, pairs_of
from ledp_sim.reading.vertices import vertices_in

# Words in the names of files.
_OF_VERTICES = {
    *("node", "nodes", "nodelist", "vertex", "vertices", "label", "labels", "feat", "features"),
    *("attributes", "names", "content", "communities", "community", "cmty", "circles", "target"),
    *("groups", "classes", "indicator", "mapping", "featnames", "egofeat"),
}
_OF_EDGES = {"edge", "edges", "edgelist", "links", "arcs"}
_OF_NEITHER = re.compile(
    r"(_|readme|licen[cs]e).*|(citation|manifest|description|rel)(\..*)?|.*\.log"
    r"|.*edge.?(labels|attributes|features).*"
)
_PROSE = re.compile(r"(?m)^[^\t\n]*?(?:\b[^\W\d]+[,.]? ){5}")


@dataclass(frozen=True)
class Part:
    path: str
    member: str | None = None  # Of a zip archive.
    lead: Lead | None = None  # The first part's header, for one that lacks its own.
    vertices_only: bool = False

    @property
    def name(self) -> str:
        return PurePath(self.member or self.path).name

    def batches(self, options: ReadOptions, notes: list[str]) -> Iterator[Batch]:
        with open_source(self.path, self.member) as source:
            file = Input(source, options, notes, self.lead)
            if self.vertices_only:
                rows = [row.cells[:1] for row in recognise(file)[1].table_rows()]
                yield Batch(vertices_in(rows, []))
            else:
                yield from read_batches(file)


@dataclass
class _Glance:
    """What a file's first rows show. A file that is no text table shows nothing."""

    columns: Sequence[Column] = ()
    whole: bool = True
    prose: bool = False
    ends: Pair | None = None
    lead: Lead | None = None


def _glance(part: Part, options: ReadOptions) -> _Glance:
    seen = _Glance()
    # Reading it in earnest will say what is wrong.
    with open_source(part.path, part.member) as source, suppress(InputError):
        key, file = recognise(Input(source, options, []))
        if key in TABLES:
            lines = [line for line in file.start.split("\n")[:50] if line and line[0] not in "#%"]
            wordy = sum(bool(_PROSE.match(line[:200])) for line in lines)
            seen.prose = key == "edgelist" and 2 * wordy > len(lines)
            _, header, body = split_sample(file)
            if header is None and len(body) > 1 and names.is_key(body[0].cells[0]):
                header, body = body[0].cells, body[1:]
            rows = [row.cells for row in body]
            seen.columns, seen.whole = columns_of(header, rows), file.sample.whole
            layout = detect_layout(file)
            seen.lead = Lead(layout.header, layout.ends) if layout.header else None
            cells = columns_of([""] * (max(layout.ends) + 1), rows)
            seen.ends = Pair(*(cells[end] for end in layout.ends))
    return seen


def plan_parts(
    paths: Sequence[str], options: ReadOptions, notes: list[str], listed: bool
) -> list[Part]:
    """`listed` says that the user named each file, and so is only warned of an odd one."""
    parts = []
    for path in paths:
        members = files_among(path, zip_members(path))
        parts += [Part(path, member) for member in members] or [Part(path)]
    listed = listed and len(parts) == len(paths)
    if not _are_a_series(parts) and (kept := [part for part in parts if not is_about(part.name)]):
        notes.extend(f"{quoted(part.name)} left out" for part in parts if part not in kept)
        parts = kept
    tables: list[Part] = []
    if not _are_a_series(parts):
        parts, tables = _sort_out(parts, options, notes, listed=listed)
    lead = _glance(parts[0], options).lead if len(parts) > 1 else None
    return [parts[0], *(replace(part, lead=lead) for part in parts[1:]), *tables]


def _are_a_series(parts: Sequence[Part]) -> bool:
    """Their names differ only in a serial number, or in the letters that `split` gives."""
    return len({re.sub(r"[0-9a-f-]{8,}|\d+|^x[a-z]{2}$", "", p.name.lower()) for p in parts}) == 1


def _sort_out(
    parts: list[Part], options: ReadOptions, notes: list[str], listed: bool
) -> tuple[list[Part], list[Part]]:
    """The files of edges, and those of vertices. A name raises a suspicion, and the rows decide."""
    seen = {part: _glance(part, options) for part in parts}
    common = set.intersection(*(set(names.words_of(part.name)) for part in parts))
    of_vertices = {part for part in parts if _is_of_vertices(part, common, seen[part])}
    suspects = of_vertices | {
        p for p in parts if _OF_NEITHER.fullmatch(p.name.lower()) or seen[p].prose
    }
    if len(suspects) == len(parts):
        return parts, []
    edges, tables = [], []
    for part in parts:
        name, columns, pair = quoted(part.name), seen[part].columns, seen[part].ends
        others = (seen[other].ends for other in parts if other != part and other not in suspects)
        ends = {label for each in others if each for label in each.one.labels | each.other.labels}
        # In a table of vertices each has one row, and every endpoint is among them.
        once = bool(columns) and columns[0].distinct
        found = ends & columns[0].labels if once else set()
        lists_them = bool(found) and (found == ends or not seen[part].whole)
        like_edges = pair is not None and pair.meets_well and not seen[part].prose
        if part not in suspects:
            edges.append(part)
            if lists_them and len(columns[0].cells) > 3 and not (pair and pair.overlap > 0.7):
                if not listed:
                    raise InputError(
                        f"One of the files may not be edges: {name} looks like a table of "
                        "vertices. Give the edge files themselves."
                    )
                notes.append(Doubt(f"{name} may describe vertices, but was read as edges"))
        elif like_edges and not (once and part in of_vertices):
            edges.append(part)
            notes.append(Doubt(f"{name} may not be edges, by its name, but was read as edges"))
        elif lists_them and part in of_vertices:
            tables.append(replace(part, vertices_only=True))
            notes.append(Doubt(f"{name} is not edges, and was read for its vertices only"))
        else:
            notes.append(Doubt(f"{name} may not be edges, and was left out"))
    return edges, tables


def _is_of_vertices(part: Part, common: set[str], seen: _Glance) -> bool:
    """By the words of its name that are not `common` to all, or by a header such as id,age."""
    words = set(names.words_of(part.name)) - common
    if words & _OF_VERTICES and not words & _OF_EDGES:
        return True
    header = [column.name for column in seen.columns]
    paired = names.named_pairs(header)
    meeting = any(pair.meets_well for pair in pairs_of(seen.columns))
    return bool(header) and seen.columns[0].is_key and not paired and not meeting
