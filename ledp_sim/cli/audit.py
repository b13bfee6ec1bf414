"""The audit command: of one transcript against its graph, or of a protocol on all small graphs."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from ledp_sim.cli.options import Code, Json, Reading, Set, TrueGraph, reads_a_graph, typed_settings
from ledp_sim.cli.printing import print_fields, print_json, print_text, progress, read_and_tell
from ledp_sim.errors import InputError
from ledp_sim.text import count, printable, quoted

if TYPE_CHECKING:
    from ledp_sim.analysis.audit import Audit, Overrun
    from ledp_sim.analysis.small_graphs import ProtocolAudit


@reads_a_graph
def audit(
    transcript: Annotated[
        str | None,
        Argument(
            metavar="[TRANSCRIPT]",
            help="A file written by --transcript. Without one, --protocol is checked on every "
            "small graph.",
        ),
    ] = None,
    *,
    graph: TrueGraph = None,
    edge: Annotated[
        tuple[str, str] | None, Option(metavar="U V", help="Audit this one pair of vertices.")
    ] = None,
    protocol: Code = None,
    set_: Set = None,
    size: Annotated[int, Option(metavar="N", help="Small graphs: their vertices, 2 to 5.")] = 4,
    rounds: Annotated[int, Option(metavar="R", help="Small graphs: the rounds to check.")] = 30,
    histories: Annotated[
        int, Option(metavar="N", help="Small graphs: the most histories before each round.")
    ] = 400,
    silence: Annotated[
        bool, Option("--silence", help="Small graphs: any vertex may fall silent in any round.")
    ] = False,
    json: Json = False,
    reading: Reading,
) -> None:
    """Compute exactly what a transcript, or a protocol, reveals about edges."""
    from ledp_sim.analysis import audit as auditing
    from ledp_sim.analysis.small_graphs import audit_protocol
    from ledp_sim.curator.settings import check_recorded, choose_protocol
    from ledp_sim.transcript.reading import read_transcript

    found: Audit | ProtocolAudit
    if transcript is None:
        if protocol is None or graph or edge:
            raise InputError(
                "Give a transcript and its --graph, or --protocol alone to check every small graph."
            )
        chosen = choose_protocol(protocol, typed_settings(set_))
        with progress("Checking") as show:
            found = audit_protocol(
                chosen,
                size,
                rounds=rounds,
                histories=histories,
                silence=silence,
                on_round=lambda round_: show(round_, rounds, f"round {round_}"),
            )
        if not json:
            _print_small_graphs(found, chosen.name, size, rounds)
    else:
        if not graph:
            raise InputError("An audit needs the true graph. Give it with --graph.")
        loaded = read_transcript(transcript)
        check_recorded(loaded.header, protocol, typed_settings(set_))
        truth = read_and_tell(reading.locate(graph), json=json)
        with progress("Auditing"):
            found = auditing.audit(loaded, truth, edge, protocol)
        if not json:
            _print_audit(found, one_pair=edge is not None, claimed=loaded.claimed)
    if json:
        print_json(_figures(found))
    if not found.passed:
        raise Exit(1)


def _figures(found: "Audit | ProtocolAudit") -> dict[str, Any]:
    def finite(figures: dict[str, Any]) -> dict[str, Any]:
        return {k: None if v in (math.inf, -math.inf) else v for k, v in figures.items()}

    derived = ("belief", "max_loss", "within_epsilon", "passed")
    return finite(
        vars(found)
        | {name: getattr(found, name) for name in derived if hasattr(found, name)}
        | {"unbounded": found.max_loss == math.inf}
        | {"overrun": found.overrun and finite(found.overrun._asdict())}
    )


def _loss(loss: float) -> str:
    return f"{loss:.4f}" if math.isfinite(loss) else "infinite"


def _verdict(found: "Audit | ProtocolAudit") -> str:
    verdict = "within" if found.within_epsilon else "ABOVE"
    return f"{_loss(found.max_loss)}, {verdict} epsilon {found.epsilon:g}"


def _pair(pair: tuple[str, str]) -> str:
    return " and ".join(map(quoted, pair))


def _print_overrun(overrun: "Overrun", *more: tuple[str, str]) -> None:
    print("\nA claim of cost is WRONG")
    print_fields(
        [
            ("round", overrun.round),
            ("randomizer", printable(overrun.randomizer)),
            ("pair", _pair(overrun.pair)),
            *more,
            ("can lose", f"{_loss(overrun.loss)}, where {overrun.claim:.4f} is claimed"),
        ]
    )


def _print_small_graphs(found: "ProtocolAudit", name: str, size: int, rounds: int) -> None:
    def listed(edges: tuple[tuple[str, str], ...]) -> str:
        return ", ".join(map("-".join, edges)) or "none"

    which = "all that there are" if found.complete else "a sample"
    print(
        f"{printable(name)} on every graph with {size} vertices, for up to {count(rounds, 'round')}"
    )
    print_fields(
        [
            ("histories", f"{found.histories:,} ({which}), each with every next answer"),
            ("privacy loss", _verdict(found)),
            ("lost by", f"{_pair(found.pair)}, by round {found.round}"),
            ("other edges", listed(found.edges)),
        ]
    )
    if found.overrun:
        _print_overrun(found.overrun, ("other edges", listed(found.overrun_edges)))
    elif found.passed:
        print("\nEvery stated cost held. That is evidence, and no proof for larger graphs.")


def _print_audit(found: "Audit", *, one_pair: bool, claimed: bool) -> None:
    from ledp_sim.analysis.audit import belief_after

    examined = f"all {count(found.edges, 'edge')} and {count(found.non_edges, 'non-edge')}"
    pair = f"{_pair(found.pair)}, {'an' if found.is_edge else 'no'} edge"
    print("\nAudit against the true graph (not private)")
    print_fields(
        [("examined", examined)] * (not one_pair)
        + [("pair" if one_pair else "most exposed pair", pair), ("privacy loss", _verdict(found))]
        + [("claimed costs", "hold for all that was examined")] * (claimed and not found.overrun)
    )
    print()
    print_text(
        f"Someone who knows every other edge, and is at 50% on this one before the run, is at "
        f"{found.belief:.0%} after it. Epsilon {found.epsilon:g} promises between "
        f"{belief_after(-found.epsilon):.0%} and {belief_after(found.epsilon):.0%}."
    )
    print_text("This assumes that both ends answered honestly, which no transcript can show.")
    if found.overrun:
        _print_overrun(found.overrun)
