"""A counterexample in the terminal, in JSON, and as a script to run."""

import textwrap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING, Any

from ledp_sim.cli.printing import print_fields
from ledp_sim.datatypes.text import first_few, quoted
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.audits.audit import Audit
    from ledp_sim.audits.small_graphs import ProtocolAudit
    from ledp_sim.audits.verdict import Counterexample, Neighbours
    from ledp_sim.transcript.records import Header

_MOST_LISTED = 10
_MOST_ENTRIES = 4

_SCRIPT = Template("""\
# A counterexample from ledp-sim audit. Run it with python.
#
$cause

from pathlib import Path

import numpy as np

import ledp_sim

# The randomizer of round $round, and the public board as it was before that round.
history = Path(__file__).with_name($history)
protocol = $protocol
code, board = ledp_sim.rewind(history, $round, protocol)
""")
# A script gets those of these functions that its counterexample calls.
_SCRIPT_FUNCTIONS = {
    "matrix": """

def matrix(*lists):
    from scipy.sparse import csr_array

    return csr_array(np.array([np.bincount(each, minlength=board.n) for each in lists]))

""",
    "in_a_new_process": '''

def in_a_new_process(calls):
    """The start of this script runs again, so that the code has seen no list before these."""
    import subprocess, sys

    start = Path(__file__).read_text("utf-8").partition("\\nprint(")[0]
    program = f"__file__ = {__file__!r}\\n{start}\\nprint({calls})"
    python = [sys.executable, "-X", "utf8"]
    return subprocess.check_output(python, input=program, encoding="utf-8").strip()

''',
    "log_chances": '''

def log_chances(counts, thresholds):
    """Of staying until the last round, and then of each answer. `counts` are active neighbours."""
    rate, highest = float(code.offset() or 0), -np.inf
    reach = rate and int(40 / rate + np.abs(np.subtract(counts, thresholds)).max())
    offsets = np.arange(0 if code.one_sided else -reach, reach + 1, dtype=np.int64)
    stay = -rate * np.abs(offsets) - np.logaddexp.reduce(-rate * np.abs(offsets))
    for count, threshold in zip(counts, thresholds):
        with np.errstate(all="ignore"):
            here = code.log_stop(count + offsets - threshold, threshold - highest)
            stop, stay = stay + here, stay + np.log(-np.expm1(here))
        highest = max(highest, threshold)
    return {"stop": float(np.logaddexp.reduce(stop)), "stay": float(np.logaddexp.reduce(stay))}

''',
    "moves_by_round": '''

def moves_by_round(vertex, rounds):
    """The value without the edge and with it, in each of these rounds in which the two differ."""
    from scipy.sparse import csr_array

    def value(code, board, neighbours):
        try:
            return np.asarray(code.value(vertex, neighbours, board))
        except NotImplementedError:
            row = csr_array(np.bincount(neighbours, minlength=board.n)[None])
            return np.asarray(code.values(np.array([vertex]), row, board))[0]

    moves = {}
    for number in rounds:
        code, board = ledp_sim.rewind(history, number, protocol)
        values = [value(code, board, each).tolist() for each in (without, with_edge)]
        if values[0] != values[1]:
            moves[number] = values
    return moves

''',
    "draws_coins": '''

def draws_coins(call):
    """Whether the call moves a generator: a global one, or one in the code's own module."""
    import pickle, random, sys

    named = vars(sys.modules[type(code).__module__]).values()
    own = [each for each in named if isinstance(each, (np.random.Generator, random.Random))]
    before = pickle.dumps((random.getstate(), np.random.get_state(), own))
    call()
    return before != pickle.dumps((random.getstate(), np.random.get_state(), own))

''',
}


def _ends(example: "Counterexample") -> Iterator["Counterexample"]:
    return filter(None, (example, example.other_end))


def _added_neighbour(end: "Counterexample") -> int:
    [other] = set(end.lists[1]) - set(end.lists[0])
    return other


def example_as_json(example: "Counterexample | None") -> dict[str, Any] | None:
    if example is None:
        return None
    shown = {name: getattr(example, name) for name in ("round", "vertex", "lists", "values")}
    return shown | {"other_end": example_as_json(example.other_end)}


def _listed(neighbours: "Neighbours") -> str:
    """
    >>> _listed(()), _listed((1, 4, 5, 6, 7))
    ('[]', '[1, 4 to 7]')
    """
    import numpy as np

    runs = np.split(np.array(neighbours), np.flatnonzero(np.diff(neighbours) != 1) + 1)
    parts = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
    if len(parts) > _MOST_LISTED:
        parts = [*parts[:_MOST_LISTED], "..."]
    total = f", {len(neighbours):,} in all" if len(neighbours) > _MOST_LISTED else ""
    return f"[{', '.join(parts)}]{total}"


def _values_in_words(one: Any, other: Any) -> Iterator[str]:
    """Of two arrays, only the entries that differ, from the largest ratio down.

    >>> list(_values_in_words(3, 4)), list(_values_in_words([0, 1, 5], [0, 2, 5]))
    ([': value 3', ': value 4'], [': value[1] = 1', ': value[1] = 2'])
    """
    import numpy as np

    values = np.array([one, other])
    differ = values[0] != values[1]
    change = np.ptp(values[:, differ], axis=0) / np.abs(values[:, differ]).max(axis=0)
    places = np.argwhere(differ)[np.argsort(-change, kind="stable")].tolist()

    def in_words(value: Any) -> str:
        if not value.ndim:
            return f": value {value:.15g}"
        entries = first_few(places, lambda at: f"value{at} = {value[tuple(at)]:.6g}", _MOST_ENTRIES)
        return f": {entries if places else 'the same value'}"

    return map(in_words, values)


def print_counterexample(example: "Counterexample", labels: tuple[str, ...]) -> None:
    print(f"\nCounterexample in round {example.round}, with vertices by number")
    for end in _ends(example):
        label = labels[end.vertex]
        vertex = label if label == str(end.vertex) else f"{end.vertex} ({quoted(label)})"
        without, with_edge = _values_in_words(*end.values) if end.values else ("", "")
        print_fields([("vertex" if end is example else "and the other end", vertex)])
        print_fields([("neighbours", _listed(end.lists[0]) + without)])
        print_fields([("with the edge", f"those and vertex {_added_neighbour(end)}{with_edge}")])


def history_beside(script: str) -> Path:
    return Path(script).with_suffix(".history.jsonl")


def _code_of(header: "Header") -> str | None:
    """FILE.py:Class for a protocol that has been loaded."""
    from ledp_sim.curator.settings import recorded_kind
    from ledp_sim.usercode.loading import home_of

    with suppress(InputError):
        if home := home_of(recorded_kind(header)):
            return f"{home.source.files[home.source.entry].path}:{home.name}"
    return None


def write_script(path: str, found: "Audit | ProtocolAudit", protocol: str | None) -> None:
    """The history of an example in a stage is that stage's, as a run by itself."""
    from ledp_sim.files.output import write_file

    example = found.counterexample
    assert example is not None
    assert example.transcript is not None
    if found.stage:
        protocol = _code_of(example.transcript.header)
    where, _, name = (protocol or "").rpartition(":")
    code = f"{Path(where).absolute()}:{name}" if where.lower().endswith(".py") else protocol
    text = _SCRIPT.substitute(
        cause=textwrap.fill(found.cause or "", 100, initial_indent="# ", subsequent_indent="# "),
        round=example.round,
        history=repr(history_beside(path).name),
        protocol=repr(code if where else None),
    )
    calls = "".join(call for end in _ends(example) for call in end.calls)
    text += "".join(function for name, function in _SCRIPT_FUNCTIONS.items() if f"{name}(" in calls)
    for end in _ends(example):
        text += f"\nwithout = np.array({list(end.lists[0])}, dtype=np.int64)\n"
        text += f"with_edge = np.sort(np.append(without, {_added_neighbour(end)}))\n"
        text += f'print("Vertex {end.vertex}, with a list of", len(without), "and one more")\n'
        for call in end.calls:
            shown = f"  {textwrap.shorten(call, 160, placeholder=' ...')} ="
            text += f"print({shown!r}, {call})\n"
    write_file(history_beside(path), example.transcript.to_bytes())
    write_file(path, text.encode())
