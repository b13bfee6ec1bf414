"""The built-in protocols, and what a user needs to choose among them."""

from typing import NamedTuple

from ledp_sim.protocols.degree import Degree
from ledp_sim.protocols.densest import Densest
from ledp_sim.protocols.k_cored import KCoreD
from ledp_sim.protocols.levels import Levels
from ledp_sim.protocols.levels_2022 import Levels2022
from ledp_sim.protocols.levels_parallel import LevelsParallel
from ledp_sim.protocols.levels_stepped import DensestStepped, LevelsStepped, OrderStepped
from ledp_sim.protocols.names import OUR_NAMES
from ledp_sim.protocols.order import Order
from ledp_sim.protocols.peel import Peel
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.protocols.randomized_response import RandomizedResponse
from ledp_sim.protocols.triangles import Triangles
from ledp_sim.protocols.two_round import TwoRound


class Entry(NamedTuple):
    kind: type[Protocol]
    rounds: str  # In the worst case, for n vertices.
    use: str
    whose: str = "ours"
    in_the_paper: str | None = None  # What the preset "paper" runs, if there is that preset.


_ENTRIES = (
    Entry(
        Peel,
        "O(n)",
        "the default; best for graphs that peel slowly, or a large epsilon",
        in_the_paper="Algorithm 4",
    ),
    Entry(LevelsStepped, "O(log^2 n)", "often the least error on social graphs, in fewer rounds"),
    Entry(Levels, "O(log^2 n)", "like peel, but quicker on deep cores", in_the_paper="Algorithm 7"),
    Entry(LevelsParallel, "O(log n)", "only with a huge epsilon", in_the_paper="Section 5"),
    Entry(TwoRound, "2", "the fewest useful rounds; its top core is far too high"),
    Entry(KCoreD, "O(log^2 n)", "k-CoreD, the best published one", "baseline"),
    Entry(Degree, "1", "noisy degrees: the one to beat", "baseline"),
    Entry(RandomizedResponse, "1", "peels a noisy graph; small n only", "baseline"),
    Entry(Levels2022, "O(log^2 n)", "what the paper improves on", "baseline"),
    Entry(Densest, "O(n)", "the default; it has a proved bound", in_the_paper="Algorithm 8"),
    Entry(DensestStepped, "O(log^2 n)", "fewer rounds, with no bound"),
    Entry(Order, "O(n)", "the default; it has the best bound", in_the_paper="Algorithm 9"),
    Entry(OrderStepped, "O(log^2 n)", "about as good, in fewer rounds"),
    Entry(Triangles, "4", "graphs with many triangles"),
)
BUILT_IN = tuple(entry.kind for entry in _ENTRIES)
_WITH_PRESETS = {entry.kind.name for entry in _ENTRIES if entry.in_the_paper}


def list_protocols() -> list[dict[str, str]]:
    """List the built-in protocols, with what you need to choose among them.

    Returns:
        A list with a dictionary for each protocol, and one for each preset "paper". You can pass
        its "name" to `simulate`. The keys are those of `ledp-sim protocols --json`, in
        docs/reference/json.md.

    Example:
        >>> from ledp_sim import list_protocols
        >>> for each in list_protocols():
        ...     if each["finds"] == "ordering":
        ...         print(each["name"], "-", each["use"])
        order - the default; it has the best bound
        order-stepped - about as good, in fewer rounds
        order:paper - Algorithm 9, to study it
    """

    def row(entry: Entry, suffix: str, whose: str, use: str) -> dict[str, str]:
        name, finds = entry.kind.name + suffix, entry.kind.finds
        return {"name": name, "finds": finds, "whose": whose, "rounds": entry.rounds, "use": use}

    return [row(entry, "", entry.whose, entry.use) for entry in _ENTRIES] + [
        row(entry, ":paper", "paper", f"{entry.in_the_paper}, to study it")
        for entry in _ENTRIES
        if entry.in_the_paper
    ]


def preset_that_counts(name: str, preset: object) -> str | None:
    """A run's preset, or None if it says nothing. Every protocol records one, used or not.

    >>> [preset_that_counts(name, "paper") for name in ("peel", "degree", "mine")]
    ['paper', None, 'paper']
    """
    chosen_for_a_users = name not in OUR_NAMES and preset == "paper"
    return str(preset) if name in _WITH_PRESETS or chosen_for_a_users else None


def title_of(name: str, preset: object) -> str:
    """A protocol's name, with its preset if it has presets."""
    return f"{name} ({preset})" if preset_that_counts(name, preset) else name
