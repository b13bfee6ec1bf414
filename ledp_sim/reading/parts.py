"""A graph in several files: which hold edges, which hold vertices, and what they share."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import PurePath

from ledp_sim.datatypes.text import quoted, quoted_path
from ledp_sim.errors import InputError
from ledp_sim.files.folders import files_among, is_about
from ledp_sim.files.source import Opener, zip_members
from ledp_sim.files.workbooks import Sheet
from ledp_sim.reading.building import Batch
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.formats.detection import TABLES, read_batches, recognise
from ledp_sim.reading.formats.input import Input, Lead
from ledp_sim.reading.formats.layout import detect_layout, split_sample
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.evidence import Column, Pair, column_at, columns_of, pairs_of
from ledp_sim.reading.vertices import vertices_in

# Words in the names of files.
_OF_VERTICES = {
    *("node", "nodes", "nodelist", "vertex", "vertices", "label", "labels", "feat", "features"),
    *("attributes", "names", "content", "communities", "community", "cmty", "circles", "target"),
    *("groups", "classes", "indicator", "mapping", "featnames", "egofeat"),
}
_OF_EDGES = {"edge", "edges", "edgelist", "links", "arcs"}
_OF_NEITHER = re.compile(
    r"(_|licen[cs]e).*|(citation|manifest|description|rel)(\..*)?|.*\.log"
    r"|.*edge.?(labels|attributes|features).*"
)
_BACKUP = re.compile(r"(?i)(~|\.(bak|backup|orig|old|save|swp|tmp)\d*|\.~\d+~)$|^#|#$")
_COPY = re.compile(
    r"(?i)^(copy of |(old|backup)[ ._-])"
    r"|([ ._-]+(copy|backup|bak|old|orig)( ?\d+)?| ?\(\d+\))(?=\.|$)"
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

    def batches(self, opener: Opener, options: ReadOptions, notes: list[str]) -> Iterator[Batch]:
        with opener.open(self.path, self.member) as source:
            file = Input(source, options, notes, self.lead)
            if isinstance(self.member, Sheet):
                notes.append(f"sheet {quoted(self.member)}")
            if self.vertices_only:
                rows = [row.cells for row in recognise(file)[1].table_rows()]
                headers = (i for i, row in enumerate(rows[:20]) if names.is_key(row[0]))
                rows = rows[next(headers, 0) :]  # Below any title.
                key = 1 if _has_an_index(rows[0]) else 0
                yield Batch(vertices_in([row[key : key + 1] or [""] for row in rows], []))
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
    labels: frozenset[str] = frozenset()  # Of the two ends.
    meets_well: bool = False
    keys: frozenset[str] = frozenset()  # The first column, if no label repeats there.


def _has_an_index(header: Sequence[str]) -> bool:
    """pandas writes one without a name before the vertices' own column."""
    return len(header) > 1 and not header[0] and names.names_vertices(header[1])


def _glance(part: Part, opener: Opener, options: ReadOptions) -> _Glance:
    seen = _Glance()
    # Reading it in earnest will say what is wrong.
    with suppress(InputError), opener.open(part.path, part.member) as source:
        key, file = recognise(Input(source, options, []))
        if key in TABLES:
            lines = [line for line in file.start.split("\n")[:50] if line and line[0] not in "#%"]
            wordy = sum(bool(_PROSE.match(line[:200])) for line in lines)
            seen.prose = key == "edgelist" and 2 * wordy > len(lines)

            _, header, body = split_sample(file)
            if header is None and len(body) > 1 and names.is_key(body[0].cells[0]):
                header = body[0].cells
                body = body[1:]
            rows = [row.cells for row in body]
            seen.columns = columns_of(header, rows)
            if header and _has_an_index(header):
                seen.columns = seen.columns[1:]
            if seen.columns and seen.columns[0].distinct:
                seen.keys = seen.columns[0].labels
            seen.whole = file.sample.whole

            layout = detect_layout(file)
            seen.lead = Lead(layout.header, layout.plan) if layout.header else None
            seen.ends = Pair(*(column_at(end, None, rows) for end in layout.plan.ends[:2]))
            seen.labels = seen.ends.one.labels | seen.ends.other.labels
            seen.meets_well = layout.plan.is_wide or seen.ends.meets_well
            if layout.plan.is_wide:
                seen.keys = frozenset()
    return seen


def plan_parts(
    paths: Sequence[str], options: ReadOptions, notes: list[str], listed: bool
) -> list[Part]:
    """`listed` says that the user named each file, and so is only warned of an odd one."""
    parts = [part for path in dict.fromkeys(paths) for part in _parts_in(path, options)]
    listed = listed and len(parts) == len(set(paths))
    if options.part:
        parts, listed = _chosen(parts, options.part), True
    elif not listed:
        parts = _without_backups(parts, notes)

    # The first of a series speaks for the others, which may be thousands.
    data = [part for part in parts if not is_about(part.name)] or parts
    later = set(data[1:] if _are_a_series(data) else ())
    judged = [part for part in parts if part not in later]
    tables: list[Part] = []
    with Opener() as opener:
        glance = cache(lambda part: _glance(part, opener, options))
        if len(judged) > 1 and not options.part:
            edges, tables = _sort_out({part: glance(part) for part in judged}, notes, listed)
            kept = later.union(edges)
            parts = [part for part in parts if part in kept]
        lead = glance(parts[0]).lead if len(parts) > 1 else None
    sheets = [part.name for part in parts if isinstance(part.member, Sheet)]
    if len(set(sheets)) > 1 and not options.part:
        text = f"{len(sheets)} sheets were read as one graph. To read only the first, say"
        notes.append(Doubt(text, part=sheets[0]))
    return [parts[0], *(replace(part, lead=lead) for part in parts[1:]), *tables]


def _chosen(parts: Sequence[Part], wanted: Sequence[str]) -> list[Part]:
    names = [part.name for part in parts]
    for name in wanted:
        if name not in names:
            listed = ", ".join(map(quoted, names[:20]))
            raise InputError(f"The graph has no sheet or part {quoted(name)}. It has {listed}.")
    return [part for part in parts if part.name in wanted]


def _without_backups(parts: Sequence[Part], notes: list[str]) -> list[Part]:
    """A backup's name is that of another part, with an editor's mark or with a person's."""
    names = {part.name for part in parts}
    kept = []
    for part in parts:
        name = quoted(part.name)
        if (original := _BACKUP.sub("", part.name)) != part.name and original in names:
            notes.append(Doubt(f"{name} seems to be a backup, and was left out"))
            continue
        kept.append(part)
        if (original := _COPY.sub("", part.name)) != part.name and original in names:
            text = f"{name} may be a backup, but was read too. To leave it out, say"
            notes.append(Doubt(text, part=[other.name for other in parts if other != part]))
    return kept


def _parts_in(path: str, options: ReadOptions) -> list[Part]:
    """The members of an archive, or else the file itself."""
    members = zip_members(path)
    if not (options.part or any(isinstance(member, Sheet) for member in members)):
        members = files_among(path, members)
    # A later member of one name may add to the earlier one, or may be meant to replace it.
    for member, times in Counter(members).items():
        if times > 1 and not is_about(member):
            raise InputError(
                f"Cannot read {quoted_path(path)}: it holds {times} files with the name "
                f"{quoted(member)}. Make the archive again, with a name of its own for each part."
            )
    return [Part(path, member) for member in members] or [Part(path)]


def _are_a_series(parts: Sequence[Part]) -> bool:
    """Their names differ only in a serial number, or in the letters that `split` gives."""
    if any(isinstance(part.member, Sheet) for part in parts):
        return False  # Sheet2 may hold anything.
    return len({re.sub(r"[0-9a-f-]{8,}|\d+|^x[a-z]{2}$", "", p.name.lower()) for p in parts}) == 1


def _sort_out(
    seen: dict[Part, _Glance], notes: list[str], listed: bool
) -> tuple[list[Part], list[Part]]:
    """The files of edges, and those of vertices. A name raises a suspicion, and the rows decide."""
    of_vertices, documents, suspects = _suspects(seen)
    uses = Counter(label for part in seen.keys() - suspects for label in seen[part].labels)
    others = set(uses)  # The endpoints in all the files but the one at hand.
    edges = []
    tables = []
    for part, glance in seen.items():
        name = quoted(part.name)
        # A new set for each file would take quadratic time, so its own are put back below.
        own = {label for label in glance.labels if uses[label] == 1 and part not in suspects}
        others -= own
        like_edges = _is_like_edges(glance, others, part in of_vertices, part in documents)

        if part not in suspects:
            edges.append(part)
            lists_all = _lists_all(glance, others)
            if lists_all and not listed:
                raise InputError(
                    f"One of the files may not be edges: {name} looks like a table of vertices. "
                    "Give the edge files themselves."
                )
            unnamed = glance.lead and not names.named_pairs(glance.lead.header)
            is_apart = others and glance.labels and others.isdisjoint(glance.labels)
            if lists_all or ((unnamed or is_apart) and not like_edges):
                notes.append(Doubt(f"{name} may describe vertices or data, but was read as edges"))
        elif like_edges:
            edges.append(part)
            notes.append(Doubt(f"{name} may not be edges, but was read as edges"))
        elif part in of_vertices and _lists_most(glance, others):
            tables.append(replace(part, vertices_only=True))
            notes.append(Doubt(f"{name} is not edges, and was read for its vertices only"))
        elif is_about(part.name) and not glance.meets_well:
            notes.append(f"{name} left out")
        else:
            notes.append(Doubt(f"{name} may not be edges, and was left out (--part chooses)"))
        others |= own
    return edges, tables


def _suspects(seen: dict[Part, _Glance]) -> tuple[set[Part], set[Part], set[Part]]:
    """The likely tables of vertices, the likely documents, and all that may not be edges."""
    about = {part for part in seen if is_about(part.name)}
    sheets = {part for part in seen if isinstance(part.member, Sheet) and not seen[part].meets_well}
    documents = about | sheets | {part for part in seen if seen[part].prose}
    data = seen.keys() - documents
    if len(data) < 2:
        data = set(seen)
    common = set.intersection(*(set(names.words_of(part.name)) for part in data))
    of_vertices = {part for part in seen if _is_of_vertices(part, common, seen[part])}
    named = about | of_vertices | {p for p in seen if _OF_NEITHER.fullmatch(p.name.lower())}

    # Some file has the edges, so the weaker suspicions give way.
    unlike_edges = {part for part in documents if not seen[part].meets_well}
    tiers: list[set[Part]] = [named | documents, named | unlike_edges, documents, about, set()]
    return of_vertices, documents, next(each for each in tiers if len(each) < len(seen))


def _is_like_edges(glance: _Glance, others: set[str], of_vertices: bool, document: bool) -> bool:
    """`others` are the endpoints in the other files."""
    if of_vertices:
        return glance.meets_well and not glance.keys
    if glance.ends is None or _lists_all(glance, others):
        return False
    # The words of a document meet by chance, but are not the graph's vertices.
    columns = (column.labels for column in glance.ends.columns)
    known = all(2 * len(others & labels) > len(labels) for labels in columns)
    return known or (glance.meets_well and not document)


def _lists_most(glance: _Glance, ends: set[str]) -> bool:
    least = min(len(ends), len(glance.keys)) / 2 if glance.whole else 0
    return len(ends & glance.keys) > least


def _lists_all(glance: _Glance, ends: set[str]) -> bool:
    """As a table of vertices does, it has one row for each of the other files' endpoints."""
    if len(glance.keys) < 4 or (glance.ends and glance.ends.overlap > 0.7):
        return False
    listed = len(ends & glance.keys)
    return bool(listed) and (listed == len(ends) or not glance.whole)


def _is_of_vertices(part: Part, common: set[str], seen: _Glance) -> bool:
    """By the words of its name that are not `common` to all, or by a header such as id,age."""
    words = set(names.words_of(part.name)) - common
    if words & _OF_VERTICES and not words & _OF_EDGES:
        return True
    header = [column.name for column in seen.columns]
    paired = names.named_pairs(header)
    meeting = any(pair.meets_well for pair in pairs_of(seen.columns))
    return bool(seen.keys) and names.is_key(header[0]) and not paired and not meeting
