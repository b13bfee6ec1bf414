"""The audit command: of one transcript against its graph, or of a protocol by itself."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from ledp_sim.cli import counterexample as examples
from ledp_sim.cli.options import (
    Json,
    ProtocolCode,
    ReadingFlags,
    Set,
    TrueGraph,
    parse_settings,
    reads_a_graph,
)
from ledp_sim.cli.printing import print_fields, print_json, print_text, progress, read_and_describe
from ledp_sim.datatypes.text import count, printable, quoted, quoted_path
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.audits.audit import Audit
    from ledp_sim.audits.small_graphs import ProtocolAudit


@reads_a_graph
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
    edge: Annotated[
        tuple[str, str] | None, Option(metavar="U V", help="Audit this one pair of vertices.")
    ] = None,
    protocol: ProtocolCode = None,
    set_: Set = None,
    size: Annotated[int, Option(metavar="N", help="Small graphs: how many vertices, 2 to 5.")] = 4,
    rounds: Annotated[
        int, Option(metavar="R", help="Small graphs: how many rounds to check.")
    ] = 30,
    histories: Annotated[
        int,
        Option(metavar="N", help="Small graphs: check each round after at most N histories."),
    ] = 400,
    silence: Annotated[
        bool, Option("--silence", help="Small graphs: any vertex may fall silent in any round.")
    ] = False,
    run_size: Annotated[
        int,
        Option(
            metavar="N",
            help="Whole runs: how many vertices. With 0, the runs are as small as the small "
            "graphs, and longer neighbour lists are not searched.",
        ),
    ] = 1000,
    counterexample: Annotated[
        str | None,
        Option(
            metavar="FILE.py",
            help="If there is a counterexample, write it as a script to run. The rounds that the "
            "script needs go to FILE.history.jsonl.",
        ),
    ] = None,
    json: Json = False,
    reading: ReadingFlags,
) -> None:
    """Check what a transcript, or a protocol, reveals about edges: holds, broken or undecided."""
    from ledp_sim.audits import audit as auditing
    from ledp_sim.audits.whole_runs import audit_protocol
    from ledp_sim.curator.settings import check_recorded, choose_protocol, files_of
    from ledp_sim.files.output import check_outputs
    from ledp_sim.transcript.reading import read_transcript

    source = reading.locate(graph) if graph and transcript else None
    if counterexample is not None:
        if not counterexample.lower().endswith(".py"):
            raise InputError("--counterexample writes a Python script. Give a name ending in .py.")
        inputs = [transcript, *files_of(protocol), *(reading.inputs(source) if source else ())]
        check_outputs([counterexample, examples.history_beside(counterexample)], inputs)
    found: Audit | ProtocolAudit
    if transcript is None:
        if protocol is None or graph or edge:
            raise InputError(
                "Give a transcript and its --graph, or --protocol alone to check every small graph."
            )
        chosen = choose_protocol(protocol, parse_settings(set_))
        with progress("Checking") as show:
            found = audit_protocol(
                chosen,
                size,
                rounds=rounds,
                histories=histories,
                silence=silence,
                run_size=run_size,
                on_round=lambda round_: show(round_, rounds, f"round {round_}"),
            )
        if not json:
            _print_small_graphs(found, chosen.name, size, rounds)
            _print_verdict(found)
    else:
        if source is None:
            raise InputError("An audit needs the true graph. Give it with --graph.")
        loaded = read_transcript(transcript)
        check_recorded(loaded.header, protocol, parse_settings(set_))
        truth = read_and_describe(source, json=json)
        with progress("Auditing"):
            found = auditing.audit(loaded, truth, edge, protocol)
        if not json:
            _print_audit(found, one_pair=edge is not None)
            _print_verdict(found, one_pair=edge is not None, finished=found.finished)
    if json:
        print_json(_as_json(found))
    if found.counterexample and counterexample:
        examples.write_script(counterexample, found.counterexample, found.cause or "", protocol)
        print(f"\nWrote {quoted_path(counterexample)}. Run it with python.")
    elif found.counterexample and found.counterexample.calls and not json:
        print("\nFor a script that runs it, add --counterexample FILE.py.")
    elif counterexample:
        print("\nThere is no counterexample to write.")
    if not found.passed:
        raise Exit(1)


def _as_json(found: "Audit | ProtocolAudit") -> dict[str, Any]:
    def finite(figures: dict[str, Any]) -> dict[str, Any]:
        """JSON has no infinity or NaN, so they become null."""
        lost = [k for k, v in figures.items() if isinstance(v, float) and not math.isfinite(v)]
        return figures | dict.fromkeys(lost)

    derived = ("belief", "max_loss", "within_epsilon", "passed", "verdict", "cause")
    return finite(
        {name: value for name, value in vars(found).items() if name != "finding"}
        | {name: getattr(found, name) for name in derived if hasattr(found, name)}
        | {"unbounded": found.max_loss == math.inf}
        | {"overrun": found.overrun and finite(found.overrun._asdict())}
        | {"counterexample": examples.as_json(found.counterexample)}
    )


def _loss(loss: float) -> str:
    return f"{loss:.4f}" if math.isfinite(loss) else "infinite"


def _against_epsilon(found: "Audit | ProtocolAudit") -> str:
    side = "within" if found.within_epsilon else "ABOVE"
    return f"{_loss(found.max_loss)}, {side} epsilon {found.epsilon:g}"


def _pair(pair: tuple[str, str]) -> str:
    return " and ".join(map(quoted, pair))


def _search_fields(found: "Audit | ProtocolAudit") -> list[tuple[str, str]]:
    if not found.lists_searched:
        return []
    copies = (
        "with the code loaded twice"
        if found.loaded_afresh
        else "but the code could not be loaded twice, so a cache may hide"
    )
    return [("searched", f"{count(found.lists_searched, 'list')}, {copies}")]


def _print_small_graphs(found: "ProtocolAudit", name: str, size: int, rounds: int) -> None:
    print(
        f"{printable(name)} on every graph with {size} vertices, for up to {count(rounds, 'round')}"
    )
    which = "all that there are" if found.complete else "a sample"
    examined = f"{found.histories:,} ({which}), each with every next answer"
    fields = [("histories", examined if found.histories else "none, as it does not run on them")]
    if found.histories and (found.passed or not found.within_epsilon):
        fields.append(("privacy loss", _against_epsilon(found)))
        if found.max_loss:
            fields.append(("lost by", f"{_pair(found.pair)}, by round {found.round}"))
            fields.append(("other edges", ", ".join(map("-".join, found.edges)) or "none"))
    print_fields(fields)
    fields = _search_fields(found)
    if found.passed and not fields:
        fields = [("costs", "all proved, and within the budget")]
    if found.run_size and fields:
        print(f"\nIn whole runs on generated graphs with {found.run_size:,} vertices")
        print_fields(fields)


def _print_audit(found: "Audit", *, one_pair: bool) -> None:
    from ledp_sim.audits.audit import belief_after

    examined = f"all {count(found.edges, 'edge')} and {count(found.non_edges, 'non-edge')}"
    pair = f"{_pair(found.pair)}, {'an' if found.is_edge else 'no'} edge"
    print("\nAudit against the true graph (not private)")
    if not found.finished:
        print_fields([("transcript", "incomplete: the run did not reach its result")])
    doubted = not found.passed and found.within_epsilon and not found.overrun
    if doubted or math.isnan(found.max_loss):
        # A loss would be computed from code that cannot be believed.
        print_fields([*_search_fields(found), ("privacy loss", "unknown, for the reason below")])
        return
    fields = [("pair", pair)] if one_pair else [("examined", examined), ("most exposed pair", pair)]
    print_fields([*fields, ("privacy loss", _against_epsilon(found)), *_search_fields(found)])
    print()
    print_text(
        f"Someone who knows every other edge, and is at 50% on this one before the run, is at "
        f"{found.belief:.0%} after it. Epsilon {found.epsilon:g} promises between "
        f"{belief_after(-found.epsilon):.0%} and {belief_after(found.epsilon):.0%}."
    )
    print_text("This assumes that both ends answered honestly, which no transcript can show.")


def _print_verdict(
    found: "Audit | ProtocolAudit", *, one_pair: bool = False, finished: bool = True
) -> None:
    print()
    finding = found.finding
    if finding is None:
        scope = " for this pair, in this graph" if one_pair else ""
        if not finished:
            scope += ", as far as the transcript goes"
        print_text(f"Verdict: holds{scope}. That is evidence, and not a proof.")
        return
    if finding.overrun:
        print(f"Verdict: {finding.verdict.upper()}. A claim of cost is WRONG.")
        print_text(printable(finding.overrun.randomizer) + ".")
    else:
        print(f"Verdict: {finding.verdict.upper()}.")
    print_text(finding.cause)
    example = finding.counterexample
    if example and example.transcript:
        examples.print_counterexample(example, example.transcript.header.vertices)
