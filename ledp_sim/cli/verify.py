"""The verify command."""

from ledp_sim.cli.options import Json, ProtocolCode, Set, TranscriptArgument, parse_settings
from ledp_sim.cli.printing import print_json, print_text
from ledp_sim.datatypes.words import count
from ledp_sim.errors import TranscriptError
from ledp_sim.versions import BUILT_IN_FORMAT_VERSION

_JSON_KEYS = ("protocol", "rounds", "private", "epsilon", "spent", "claimed", "proved")


def verify(
    transcript: TranscriptArgument,
    protocol: ProtocolCode = None,
    set_: Set = None,
    json: Json = False,
) -> None:
    """Check that a transcript is what its protocol produces.

    It replays the curator over the recorded answers, and needs no graph. With --set, it also checks
    that the run had that parameter.
    """
    from ledp_sim.curator import settings, verification
    from ledp_sim.protocols.by_hand import ByHand
    from ledp_sim.transcript.summary import summarize
    from ledp_sim.transcript.walking import boards_in

    try:
        checked = verification.verify(transcript, protocol)
        settings.check_recorded(checked.header, protocol, parse_settings(set_))
    except TranscriptError as error:
        if json:
            print_json({"verified": False, "cause": str(error)})
        raise
    header, board = checked.header, checked.board
    if json:
        spent = float(board.spent) if header.private else None
        figures = summarize(checked) | {"spent": spent, "proved": checked.proved}
        print_json({"verified": True, "cause": None} | {key: figures[key] for key in _JSON_KEYS})
        return
    budget = f"It costs epsilon {float(board.spent):g}, of a budget of {header.epsilon:g}."
    if checked.claimed:
        budget += " That cost is its author's claim, which ledp-sim audit can check."
    elif checked.proved and header.version > BUILT_IN_FORMAT_VERSION:
        budget += " That cost is proved."
    stages = f", {count(len(boards_in(board)) - 1, 'stage')}" if board.stages else ""
    how = f"all as {header.protocol} produces them"
    if header.protocol == ByHand.name:
        how = "all chosen by hand, and within the rules"
    rounds = count(len(checked.rounds), "round")
    privacy = budget if header.private else "The run is NOT PRIVATE, as its header says."
    print_text(f"Verified: {rounds}{stages} and a result, {how}. {privacy}")
