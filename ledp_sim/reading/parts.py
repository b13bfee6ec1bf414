"""A graph in several files: which of a folder's files are parts of it, and what they share."""

import dataclasses
import functools
import itertools
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.source import PathLike, open_source
from ledp_sim.reading.building import Batch
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.formats.detection import TABLES, format_of, read_batches
from ledp_sim.reading.formats.input import Input, Lead
from ledp_sim.reading.formats.layout import detect_layout, split_sample
from ledp_sim.reading.formats.sample import sample_of
from ledp_sim.reading.formats.splitting import split_rows
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.evidence import Column, Pair, columns_of, pairs_of

# Spark and Hadoop leave files such as _SUCCESS beside the parts.
_CLUTTER = (".", "_", "readme", "license", "licence")
_ABOUT = re.compile(
    r"(meta|metadata|citation|copying|changelog|manifest|checksums?|md5sums?|sha\d+sums?|"
    r"datapackage|dataset[-_](info|metadata)|description|thumbs|desktop|ent|rel)(\..*)?"
    r"|.*\.(md|rst|pdf|bib|html?|png|jpe?g|svg|crc|md5|sha\d+|py|r|sh|ipynb|log|ya?ml|toml)"
)
_OF_VERTICES = {
    *("node", "nodes", "nodelist", "vertex", "vertices", "label", "labels", "feat", "features"),
    *("attributes", "names", "content", "communities", "community", "cmty", "circles", "target"),
    *("groups", "classes", "indicator", "mapping", "featnames", "egofeat"),
}
_OF_EDGES = {"edge", "edges", "edgelist", "links", "arcs"}


class Part(NamedTuple):
    path: str
    lead: Lead | None = None  # The first part's header, for one that lacks its own.
    vertices_only: bool = False

    def batches(self, options: ReadOptions, notes: list[str]) -> Iterator[Batch]:
        if not self.vertices_only:
            yield from read_batches(self.path, options, notes, self.lead)
            return
        with open_source(self.path) as source:
            file = Input(source, _plain(options), [])
            delimiter, start = sample_of(file).delimiter, _glance(file).start
            for first, block in file.blocks():
                rows = split_rows(block.decode(), first, delimiter, options.comments)
                yield Batch([row.cells[0] for row in rows if row.line >= start and row.cells[0]])


class _Glance(NamedTuple):
    """What a file's first rows show. A file that is no text table shows nothing."""

    columns: Sequence[Column] = ()
    whole: bool = True
    start: int = 1  # The first line below any header.
    ends: frozenset[str] = frozenset()
    lead: Lead | None = None


def _plain(options: ReadOptions) -> ReadOptions:
    return dataclasses.replace(options, columns=None)


def _glance(file: Input) -> _Glance:
    found = _Glance()
    with suppress(InputError):  # Reading it in earnest will say what is wrong.
        if format_of(file) in TABLES:
            _, header, body = split_sample(file)
            if header is None and len(body) > 1 and names.is_key(body[0].cells[0]):
                header, body = body[0].cells, body[1:]
            columns = columns_of(header, [row.cells for row in body])
            found = _Glance(columns, sample_of(file).whole, body[0].line if body else 1 << 62)
            layout = detect_layout(file)
            ends = (row.cells[end : end + 1] for row in body for end in layout.ends)
            lead = Lead(layout.header, layout.ends) if layout.header else None
            found = found._replace(ends=frozenset(itertools.chain(*ends)), lead=lead)
    return found


def _glance_at(path: str, options: ReadOptions) -> _Glance:
    with open_source(path) as source:
        return _glance(Input(source, options, []))


def files_in(path: PathLike) -> list[str]:
    """A file, or a folder's files, with those of partitions such as year=2020."""
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        return [os.fspath(path)]
    try:
        entries = sorted(p for p in Path(path).iterdir() if not p.name.lower().startswith(_CLUTTER))
    except OSError as error:
        raise InputError(f"Cannot list the folder {quoted(path, 200)}: {error.strerror}.") from None
    if not entries:
        raise InputError(f"The folder {quoted(path, 200)} holds no graph files.")
    for entry in entries:
        if entry.is_dir() and ("=" not in entry.name or entry.is_symlink()):
            raise InputError(
                f"{quoted(entry, 200)} is a folder inside a folder. Give the edge files."
            )
    return [file for entry in entries for file in files_in(entry)]


def plan_parts(
    paths: Sequence[str], options: ReadOptions, notes: list[str], *, listed: bool
) -> list[Part]:
    """`listed` says that the user named each file, and so is only warned of an odd one."""
    if len(paths) == 1:
        return [Part(paths[0])]
    about = [path for path in paths if _ABOUT.fullmatch(Path(path).name.lower())]
    tables: dict[str, bool] = {}
    glance = functools.cache(lambda path: _glance_at(path, options))
    if len(set(map(_pattern, paths))) > 1 and len(about) < len(paths):
        notes.extend(f"{_name(path)} left out" for path in about)
        paths = [path for path in paths if path not in about]
        tables = _vertex_tables(paths, glance, notes, listed=listed)
    edges = [path for path in paths if path not in tables]
    lead = glance(edges[0]).lead if len(edges) > 1 else None
    return [
        Part(edges[0]),
        *(Part(path, lead) for path in edges[1:]),
        *(Part(path, vertices_only=True) for path, declares in tables.items() if declares),
    ]


def _name(path: str) -> str:
    return quoted(Path(path).name)


def _pattern(path: str) -> str:
    """What is left of a name without its serial number, or the letters that `split` gives."""
    return re.sub(r"[0-9a-f-]{8,}|\d+|^x[a-z]{2}$", "", Path(path).name.lower())


def _vertex_tables(
    paths: Sequence[str], glance: Callable[[str], _Glance], notes: list[str], *, listed: bool
) -> dict[str, bool]:
    """The files that describe vertices, and whether each one's first column lists them."""
    if len(set(map(_pattern, paths))) == 1:
        return {}
    words = {path: set(names.words_of(Path(path).name)) for path in paths}
    common = set.intersection(*words.values())
    own = {path: each - common for path, each in words.items()}
    named = {p for p in paths if own[p] & _OF_VERTICES and not own[p] & _OF_EDGES}
    named |= {
        p for p in paths if own[p] & {"labels", "attributes", "features"} and own[p] & {"edge"}
    }
    seen = {path: glance(path) for path in paths}
    named |= {path for path in paths if _is_keyed(seen[path].columns)}
    tables = {}
    for path in paths if len(named) < len(paths) else ():
        columns, whole = seen[path][:2]
        ends = frozenset().union(*(seen[p].ends for p in paths if p != path and p not in named))
        # In such a table each vertex has one row, and every endpoint is among them.
        once = bool(columns) and columns[0].distinct
        lists_them = (
            once and bool(ends & columns[0].labels) and (ends <= columns[0].labels or not whole)
        )
        if path in named:
            if not once and len(columns) == 2 and Pair(*columns).meets_well:
                if listed:
                    continue
                raise _odd_one(path)
            tables[path] = lists_them
            use = "read for its vertices only" if lists_them else "left out"
            notes.append(Doubt(f"{_name(path)} is not edges, and was {use}"))
        elif (
            lists_them
            and len(columns[0].cells) > 3
            and not (columns[1:] and Pair(*columns[:2]).overlap > 0.7)
        ):
            if not listed:
                raise _odd_one(path)
            notes.append(Doubt(f"{_name(path)} may describe vertices, but was read as edges"))
    return tables


def _is_keyed(columns: Sequence[Column]) -> bool:
    """Under a header such as id,age,town, with no two columns that could be endpoints."""
    header = [column.name for column in columns]
    if not (header and names.is_key(header[0]) and columns[0].distinct) or names.named_pairs(
        header, bare=True
    ):
        return False
    return not any(pair.meets_well for pair in pairs_of(columns))


def _odd_one(path: str) -> InputError:
    return InputError(
        f"One of the folder's files may not be edges: {_name(path)} looks like a table of "
        "vertices. Give the edge files themselves."
    )
