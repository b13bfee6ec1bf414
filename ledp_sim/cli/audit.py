"""The audit command: of one transcript against its graph, or of a protocol by itself."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit

from ledp_sim.cli import counterexample as examples
from ledp_sim.cli import verdicts
from ledp_sim.cli.options import (
    OUTPUT,
    PROTOCOL,
    Json,
    ProtocolCode,
    ReadingFlags,
    Set,
    TrueGraph,
    TrueToggle,
    flag,
    parse_settings,
    reserve,
    switch,
)
from ledp_sim.cli.printing import (
    print_json,
    print_written,
    progress,
    read_true_graph,
)
from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.audits.audit import Audit
    from ledp_sim.audits.small_graphs import ProtocolAudit

_UNKNOWN_LOSS = {"max_loss": None, "log_ratio": None, "belief": None, "within_epsilon": False}


@dataclass(frozen=True)
class SearchFlags:
    """How far the check of a protocol by itself goes."""

    heading = "Without a transcript"

    size: int = flag("N", "How many vertices the small graphs have, 2 to 5.", default=4)
    rounds: int = flag("R", "How many rounds to check on them.", default=30)
    histories: int = flag(
        "N", "Check each round after at most N sequences of earlier answers.", default=400
    )
    silence: bool = switch("--silence", "Let any vertex fall silent in any round.")
    run_size: int = flag(
        "N",
        "How many vertices the two generated graphs have. With 0, they are as small as "
        "the others, and longer neighbour lists are not searched.",
        default=1000,
    )


def audit(
    transcript: Annotated[
        str | None,
        Argument(
            metavar="[TRANSCRIPT]",
            help="A file written by --transcript. Without one, --protocol is checked on every "
            "small graph, and in whole runs on two generated ones.",
        ),
    ] = None,
    *,
    graph: TrueGraph = None,
    toggle: TrueToggle = None,
    edge: tuple[str, str] | None = flag("U V", "Audit this one pair of vertices."),
    top: int = flag(
        "N", "List the N pairs that lose most, and in which rounds.", default=0, least=0
    ),
    out: str | None = flag(
        "FILE.csv", "Write the same for every examined pair. The file holds the graph.", OUTPUT
    ),
    counterexample: str | None = flag(
        "FILE.py",
        "If there is a counterexample, write it as a script to run. The rounds that the "
        "script needs go to FILE.history.jsonl.",
        OUTPUT,
    ),
    json: Json = False,
    protocol: ProtocolCode = None,
    epsilon: float | None = flag("E", "Short for --set epsilon=E.", PROTOCOL),
    set_: Set = None,
    search: SearchFlags,
    reading: ReadingFlags,
) -> None:
    """Check what a transcript, or a protocol, reveals about edges.

    The verdict is holds, broken or undecided. Only the first has the exit status 0.
    """
    from ledp_sim.audits import audit as auditing
    from ledp_sim.audits.whole_runs import audit_protocol
    from ledp_sim.curator.settings import check_recorded, choose_protocol, files_of
    from ledp_sim.transcript.reading import read_transcript

    typed = parse_settings([*(set_ or ()), *([] if epsilon is None else [f"epsilon={epsilon}"])])
    source = reading.locate(graph) if graph and transcript else None
    outputs: list[str | Path | None] = [out]
    if counterexample is not None:
        if not counterexample.lower().endswith(".py"):
            raise InputError("--counterexample writes a Python script. Give a name ending in .py.")
        outputs += [counterexample, examples.history_beside(counterexample)]
    if any(outputs):
        inputs = [transcript, *files_of(protocol), *(reading.inputs(source) if source else ())]
        reserve(outputs, inputs)
    found: Audit | ProtocolAudit
    if transcript is None:
        if protocol is not None and (toggle or edge or top or out):
            raise InputError("--toggle, --edge, --top and --out need a transcript and its --graph.")
        if protocol is None or graph:
            raise InputError(
                "Give a transcript and its --graph, or --protocol alone to check every small graph."
            )
        chosen = choose_protocol(protocol, typed)
        keywords = {name: value for name, value in vars(search).items() if name != "size"}
        with progress("Checking"):
            found = audit_protocol(chosen, search.size, **keywords)
        if not json:
            verdicts.print_small_graphs(found, chosen.name, search.size, search.rounds)
            verdicts.print_verdict(found)
    else:
        if source is None:
            raise InputError(
                "An audit needs the true graph. Give it with --graph. Or, to audit a protocol "
                "without a transcript, give that with --protocol."
            )
        loaded = read_transcript(transcript)
        check_recorded(loaded.header, protocol, typed)
        truth = read_true_graph(source, loaded, toggle)
        with progress("Auditing"):
            found = auditing.audit(loaded, truth, edge, protocol, top=top, out=out)
        if not json:
            verdicts.print_audit(found, one_pair=edge is not None)
            verdicts.print_verdict(found, one_pair=edge is not None, finished=found.finished)
        if out is not None and found.loss_is_known:
            print_written(out, table=out, remark="It holds the graph, so it is NOT PRIVATE.")
        elif out is not None:
            print(f"\nThe losses are unknown, so {quoted_path(out)} is not written.")
    if json:
        print_json(_as_json(found))
    if found.counterexample and counterexample:
        examples.write_script(counterexample, found, protocol)
        print(f"\nWrote {quoted_path(counterexample)}. Run it with python.")
    elif found.counterexample and found.counterexample.calls and not json:
        print("\nFor a script that runs it, add --counterexample FILE.py.")
    elif counterexample:
        print("\nThere is no counterexample to write.")
    if not found.passed:
        raise Exit(1)


def _as_json(found: "Audit | ProtocolAudit") -> Any:
    derived = ("belief", "max_loss", "within_epsilon", "passed", "verdict", "cause")
    figures = {name: value for name, value in vars(found).items() if name != "finding"}
    figures |= {name: getattr(found, name) for name in derived if hasattr(found, name)}
    figures["unbounded"] = found.max_loss == math.inf
    figures |= {} if getattr(found, "loss_is_known", True) else _UNKNOWN_LOSS
    return _plain(figures | {"counterexample": examples.example_as_json(found.counterexample)})


def _plain(value: Any) -> Any:
    """A named tuple becomes a dictionary. JSON has no infinity or NaN, so they become null."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
