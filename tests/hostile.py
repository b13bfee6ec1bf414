"""A curator who drops, repeats, reorders, forks and alters lines, and a judge of what it gained.

`python tests/hostile.py SECONDS` plays for that long, with new seeds.
"""

import json
import math
import random
import sys
import time
import warnings
from collections import Counter, defaultdict
from contextlib import suppress
from fractions import Fraction

import numpy as np

from ledp_sim import LedpError, Member, RefusalError, SumQuery, TableQuery, ThresholdSum
from ledp_sim.transcript import bits
from ledp_sim.transcript.messages import Ask, parsed
from ledp_sim.transcript.packed import PackedRows
from ledp_sim.transcript.queries.release import ReleaseQuery, built_in_release

N = 5
SHARES = ["1/20", "1/10", "1/10", "1/5", "1/4", "2/5"] * 4 + ["1", "1/10000000000000", "1000000"]
JUNK = [
    *(None, True, "", "\ud800", "stop", "1/0", "-1", "1/3", "100", "none", "round", "ask", "AA=="),
    *(0, 1, 2, -1, 0.5, 1e-320, 1e15, 1e308, math.nan, 2**31, 2**63 - 1, -(2**63), 10**400),
    *([], [0], [[0]], [[], []], [0, 0], [N], {}, {"kind": "none"}, "MoveUp", "ClosedPairs"),
]


def some_noise(rng):
    a, b = rng.choices(SHARES, k=2)
    geometric = {"kind": "geometric", "threshold": a, "query": b}
    stepped = {"kind": "stepped", "offset": a, "stride": rng.randint(1, 3), "follow_up": b}
    others = [
        {"kind": "laplace", "epsilon": a, "sensitivity": rng.choice(["2", "1/2", "1000000"])},
        {"kind": "hazard", "late": a, "early": b, "settle": rng.choice([None, geometric])},
        {"kind": "fresh", "epsilon": a},
    ]
    return rng.choice([geometric, stepped, stepped, *others])


def some_release(rng, board, name=None):
    releases = {
        "MoveUp": {"level": rng.randint(-1, 2), "degree_bias": rng.choice([0, 3, -(2**62)])},
        "SecondLook": {"high_from": rng.choice([1, 3, 10**30])},
        "LaterNeighbours": {},
        "ClosedPairs": {"slack": rng.choice([-9, 9, 2**63 - 1]), "flip_chance": 0.25},
    }
    name = name or rng.choice(list(releases))
    with suppress(LedpError):
        release = built_in_release(name)(epsilon=rng.choice(SHARES), **releases[name])
        query = ReleaseQuery.of(board, release).model_dump(mode="json")
        return query | rng.choice([{}] * 9 + [{"joint_cost": None, "own_cost": 0}])
    return None


def some_weights(rng, *shape):
    numbers = rng.choice([[0, 0, 1], [0, 0, 1], [-1, 0, 1], [-7, 0, 2], [0, 1, 10**9]])
    return np.reshape(rng.choices(numbers, k=math.prod(shape)), shape)


def some_arrays(rng, board):
    cost, row, among = rng.choice(SHARES), rng.choice([(), (2,)]), some_weights(rng, board.n) > 0
    ones = np.reshape(rng.choices([0.5, 0.5, 0.52, 0.55, 0], k=3 * math.prod(row)), (3, *row))
    ranks = rng.choice([None, None, some_weights(rng, board.n)])
    query = rng.choice(
        [
            SumQuery(weights=some_weights(rng, board.n, *row), cost=cost, later_in=ranks),
            TableQuery(values=some_weights(rng, 3, *row), cost=cost, among=among),
            TableQuery(chances=np.stack([1 - ones, ones], axis=-1), among=among),
        ]
    )
    with suppress(LedpError):
        return query.recorded(board).model_dump(mode="json")
    return None


def exposure_of(query):
    """For each vertex, from the manual. Also what is charged in full."""
    weights = PackedRows(**query["weights"]).array
    if query["kind"] == "chances":
        places = PackedRows(**query["table"]).array
        laws = np.array(query["chances"])[places].reshape(len(places), -1, query["answers"])
        with np.errstate(all="ignore"):
            ratios = np.nan_to_num(np.diff(np.log(laws), axis=0), posinf=1e9, neginf=-1e9)
        loss = max(each.max(axis=2).sum(axis=1).max(initial=0) for each in (ratios, -ratios))
        return weights[:, 0] * loss, 0
    cost, sizes = Fraction(query["cost"]), np.abs(weights).sum(axis=1)
    if query.get("later_in"):
        return 0, cost
    if query["kind"] == "table":
        sizes = sizes * np.diff(PackedRows(**query["table"]).array, axis=0).any()
    return float(cost) / 2 * sizes / max(sizes.max(), 1), 0


def two_largest(numbers):
    return np.sort(np.ravel(numbers))[-2:].sum()


def altered(rng, value):
    """One part of it is replaced, removed or doubled."""
    if not (isinstance(value, dict | list) and value) or rng.random() < 0.1:
        return rng.choice(JUNK)
    copy = value.copy()
    key = rng.choice(list(copy) if isinstance(copy, dict) else range(len(copy)))
    if rng.random() < 0.85:
        copy[key] = altered(rng, copy[key])
    elif isinstance(copy, list) and rng.random() < 0.5:
        copy.append(copy[key])
    else:
        del copy[key]
    return copy


def cost_of(query):
    """From the manual, and not from the code under test. MoveUp's is for all its rounds."""
    if "weights" in query:
        exposure, in_full = exposure_of(query)
        return two_largest(exposure) + in_full
    kind, noise = query["kind"], query.get("randomizer") or query.get("parameters") or query
    rate = {key: Fraction(v) for key, v in noise.items() if str(v)[0].isdigit() and key != "kind"}
    if kind == "threshold":
        if query.get("own_value"):
            assert "weights" in query["own_value"]
            return rate["epsilon"]
        return len(query["thresholds"]) * cost_of_a_lane(noise, rate)
    if kind == "release":
        return rate["epsilon"] * (2 if query["name"] in ("SecondLook", "MoveUp") else 1)
    return rate["epsilon"] * (2 if query.get("neighbours") == "all" else 1)


def cost_of_a_lane(noise, rate):
    match noise["kind"]:
        case "laplace":
            return 2 * rate["epsilon"] / rate.get("sensitivity", 2)
        case "fresh":
            return 2 * rate["epsilon"]
        case "geometric":
            return max(2 * rate["threshold"] + rate["query"], 2 * rate["query"])
        case "hazard":
            settle = noise.get("settle") or {"threshold": 0, "query": 0}
            a, b = Fraction(settle["threshold"]), Fraction(settle["query"])
            return max(2 * rate["late"] + 2 * a + b, 2 * rate["early"], 2 * b)
    offset = float(rate["offset"])
    within_stride = math.exp(-offset) * math.expm1(-offset * noise["stride"]) / math.expm1(-offset)
    return offset + max(offset, math.log1p(1 / within_stride), rate.get("follow_up", 0))


def new_account(epsilon):
    costs = {"spent": 0, "exposures": 0, "largest_weights": 0, "followed_up": False}
    stops = {"peeling": None, "stopped": set(), "left": defaultdict(set)}
    return {"epsilon": epsilon, "replies": {}, **costs, **stops}


class Victim:
    """A member, the lines that it was sent, and the judge's account of what it answered."""

    def __init__(self, rng, number):
        self.rng, self.number, self.epsilon = rng, number, rng.choice([0.5, 1, 3])
        lists = [rng.sample(range(N + 1), rng.randrange(N)) for _ in range(2)]
        self.neighbours = set(map(str, lists[0])) - {str(number)}
        seed = rng.randrange(1 << 30)
        # The twin has another list, and must refuse alike for as long as it answers alike.
        self.member, self.twin = (Member(number, each, self.epsilon, seed) for each in lists)
        self.noise, self.lanes, self.threshold = some_noise(rng), rng.choice([1, 1, 2]), -9
        self.sent, self.refusal, self.unposted = [], None, None
        self.compares_sums, self.opens_as_triangles = rng.random() < 0.2, rng.random() < 0.2
        self.around = []  # The judge's account of each board around the stage under way.
        vars(self).update(new_account(self.epsilon))

    @property
    def board(self):
        return self.member._keeper.current.board

    @property
    def cost(self):
        return self.spent + two_largest(self.exposures)

    def send(self, text):
        self.sent.append(text)
        outcome = received(self.member, text)
        if self.twin and (other := received(self.twin, text)) != outcome:
            assert {type(outcome), type(other)} == {str}, (outcome, other)
            self.twin = None
        if isinstance(outcome, tuple):
            self.refusal = self.refusal or outcome
            return
        assert not self.refusal, "it went on after a refusal"
        line = json.loads(text)
        if outcome:
            self.judge_reply(line, json.loads(outcome)["answer"])
        elif line["type"] == "header":
            labels = line["vertices"]
            self.n, self.number = len(labels), labels.index(str(self.number))
            self.neighbours = {labels.index(each) for each in self.neighbours if each in labels}
        elif line["type"] == "round":
            self.judge_round(line)
        elif line["type"] == "stage":
            assert self.unposted is None, "it left a round unposted"
            assert line["private"]
            assert self.cost + line["epsilon"] <= self.epsilon * (1 + 1e-9), "too large a stage"
            self.around.append({name: getattr(self, name) for name in new_account(0)})
            vars(self).update(new_account(line["epsilon"]))
        elif line["type"] == "result" and self.around:
            assert self.unposted is None, "it left a round unposted"
            cost = self.cost
            vars(self).update(self.around.pop())
            self.spent += cost

    def judge_reply(self, ask, answer):
        if ask["round"] in self.replies:
            assert self.replies[ask["round"]][1] == answer, "it answered a round in two ways"
            assert cost_of(self.replies[ask["round"]][0]) == cost_of(ask["query"])
            return
        assert self.unposted is None, "it answered before its last answer was posted"
        self.unposted, query = ask["round"], ask["query"]
        self.replies[ask["round"]] = query, answer
        if query["kind"] == "follow-up":
            assert not self.followed_up
            assert len(self.peeling["thresholds"]) == 1
            assert query["epsilon"] == self.peeling["randomizer"].get("follow_up")
            self.followed_up = True
        elif query["kind"] == "threshold":
            self.judge_threshold(query, answer)
        elif "weights" in query:
            exposure, in_full = exposure_of(query)
            self.exposures, self.spent = self.exposures + exposure, self.spent + in_full
        elif query.get("name") == "MoveUp":  # The degree that it released sets its rounds.
            lowered = (np.array([self.replies[1][1]]) - query["parameters"]["degree_bias"]).item()
            group = math.ceil(math.log(max(self.n, 2), 1.5)) / 4
            rounds = math.floor(group * math.ceil(math.log2(max(lowered, 0) + 1))) + 1
            self.spent += cost_of(query) / rounds
        else:
            self.spent += cost_of(query)
        assert self.cost <= self.epsilon * (1 + 1e-9), "it overspent"

    def judge_threshold(self, query, answer):
        noise, stops = query["randomizer"], {i for i, word in enumerate(answer) if word == "stop"}
        assert len(self.stopped) < len(answer), "it answered after its stop"
        assert not stops & self.stopped
        active = self.neighbours - self.left["silent"]
        counts = [len(active - self.left[lane]) for lane in range(len(answer))]
        if sums := query.get("own_value"):
            sizes = np.abs(PackedRows(**sums["weights"]).array) * sums["grid"]
            self.largest_weights = np.maximum(self.largest_weights, sizes)
            allowed = Fraction(noise.get("sensitivity", 2))
            assert two_largest(self.largest_weights.sum(axis=1)) <= allowed, "too large a weight"
        else:
            own = self.member._vertex.on(self.board)._counts
            assert own == counts, "an edge must move a count by one"
        assert not self.peeling or bool(self.peeling.get("own_value")) == bool(sums)
        if not self.peeling or noise["kind"] == "fresh" or cost_of(self.peeling) != cost_of(query):
            self.spent += cost_of(query)
        elif noise["kind"] == "stepped":
            rises = np.subtract(query["thresholds"], self.peeling["thresholds"])
            assert rises.min() >= noise["stride"], "it took too short a stride"
        self.peeling, self.stopped = query, self.stopped | stops

    def judge_round(self, line):
        self.unposted = None
        self.left["silent"].update(line.get("silent", ()))
        for lane, stopped in enumerate(line["answers"].get("stopped", ())):
            self.left[lane].update(stopped)
        if line["query"]["kind"] == "threshold" and self.number not in line.get("silent", ()):
            said = self.replies.get(line["round"], (None, ()))[1]
            posted = [i for i, lane in enumerate(line["answers"]["stopped"]) if self.number in lane]
            assert posted == [i for i, word in enumerate(said) if word == "stop"], "misquoted"

    def header(self):
        return {
            "type": "header",
            "version": 4,
            "protocol": "hostile",
            "epsilon": self.rng.choice([self.epsilon] * 19 + [2 * self.epsilon]),
            "private": True,
            "parameters": {},
            "vertices": list(map(str, range(N))),
        }

    def result(self):
        outcome = {"kind": "cores", "estimates": [0] * N}
        return {"type": "result", "rounds": len(self.board.rounds), "outcome": outcome}

    def stage(self):
        epsilon = self.epsilon * self.rng.choice([0.25, 0.5, 0.5, 1])
        settings = {"protocol": "hostile", "epsilon": epsilon, "private": True, "parameters": {}}
        return {"type": "stage", **settings}

    def ask(self, board):
        """Mostly one that may pass, since a refusal ends the game."""
        while True:
            ask = self.any_ask(board)
            with suppress(LedpError):
                if parsed(json.dumps(ask), Ask).query.ledger_after(board).spent <= self.epsilon:
                    return ask
            if self.rng.random() < 0.1:
                return ask

    def any_ask(self, board):
        rng, share = self.rng, self.rng.choice(SHARES)
        if rng.random() < 0.05:
            self.noise = some_noise(rng)
        self.threshold += rng.choice([3, 3, 3, 3, 1, 0])
        thresholds = list(range(self.threshold, self.threshold + self.lanes))
        peeling = {"kind": "threshold", "thresholds": thresholds, "randomizer": self.noise}
        if self.compares_sums != (rng.random() < 0.05):
            weights = some_weights(rng, board.n, self.lanes) / rng.choice([1, 3])
            sums = ThresholdSum(weights=weights, threshold=9, cost="1/5", sensitivity=3)
            with suppress(LedpError):
                peeling = sums.recorded(board).model_dump(mode="json")
        count = {"kind": "count", "neighbours": rng.choice(["all", "later"]), "epsilon": share}
        others = [some_release(rng, board) or count, count, {"kind": "pairs", "epsilon": share}]
        if board.peeling and "follow_up" in self.noise:
            others += [{"kind": "follow-up", "epsilon": self.noise["follow_up"]}] * 2
        query = rng.choice([peeling] * 3 + others + others[:1])
        if rng.random() < 0.2:
            query = some_arrays(rng, board) or query
        if self.opens_as_triangles and board.next_round <= 3:  # Its last release needs those.
            query = others[2] if board.next_round == 3 else count
        elif self.opens_as_triangles and board.next_round == 4:
            query = some_release(rng, board, rng.choice(["ClosedPairs"] * 3 + [None])) or count
        return {"type": "ask", "round": board.next_round, "query": query}

    def round_for(self, ask, board):
        """The others say anything that they could, and now and then so does the victim."""
        rng, query = self.rng, None if self.refusal else self.member._query
        parties = query.parties(board, board.next_round).tolist() if query else []
        silent = [v for v in parties if rng.random() < (0.98 if v in board.absent else 0.05)]
        said = {v: None for v in parties if v not in silent}
        if self.number in said and rng.random() < 0.95:
            said[self.number] = self.replies.get(ask["round"], (None, None))[1]
        answers = {"kind": (kind := query.kind if query else "count")}
        if kind == "threshold":
            candidates = range(N) if rng.random() < 0.1 else said  # Also some who have left.
            answers["stopped"] = [
                [v for v in candidates if self.stops(said.get(v), v, lane)]
                for lane in range(len(query.thresholds))
            ]
        elif kind == "pairs":
            made_up = {v: bits.pack(np.array(rng.choices([0, 1], k=N - 1 - v), bool)) for v in said}
            answers["rows"] = [said.get(v) or made_up.get(v, "") for v in range(N)]
        else:
            choices = [0, 1] if getattr(query, "bounds", None) else [0, 2, 9, 10**15, -(10**15)]
            shape = query.layout.shape if query else ()
            numbers = [
                np.full(shape, rng.choice(choices)).tolist() if each is None else each
                for each in said.values()
            ]
            if shape:
                numbers = PackedRows.of(np.array(numbers, int).reshape(-1, *shape)).model_dump()
            answers["counts" if kind in ("count", "follow-up") else "values"] = numbers
        return ask | {"type": "round", "answers": answers, "silent": silent}

    def stops(self, words, vertex, lane):
        if isinstance(words, list) and lane < len(words):
            return words[lane] == "stop"
        return self.rng.random() < (0.05 if vertex in self.left[lane] else 0.3)


def received(member, text):
    """Its reply, or its refusal in a tuple. Any other error is a crash."""
    try:
        return member.receive(text)
    except RefusalError as error:
        return (str(error),)


def play(seed, stages=False):
    """Two members, each on a board of its own. Raises AssertionError if either is let down."""
    rng = random.Random(seed)
    victims = [Victim(rng, number) for number in rng.sample(range(N), 2)]
    mischief = rng.choice([0, 0.05, 0.3])

    def deliver(victim, line):
        text = json.dumps(line)
        earlier = [each for one in victims for each in one.sent] or [text]
        cut = rng.randrange(len(text))
        tricks = [
            [],
            [text, text],
            [rng.choice(earlier), text],
            [text, rng.choice(earlier)],
            [text[:cut] + rng.choice(["", "0", "-", '"', "\0", "[" * 500]) + text[cut + 1 :]],
            *([json.dumps(altered(rng, line))] for _ in range(5)),
        ]
        for each in rng.choice(tricks) if rng.random() < mischief else [text]:
            victim.send(each)

    for victim in victims:
        deliver(victim, victim.header())
    for _ in range(rng.randrange(40)):
        victim = rng.choice(victims)
        if victim.refusal or victim.member._vertex is None:
            victim.send(rng.choice(victim.sent or ["{}"]))
            continue
        if stages and rng.random() < 0.25:
            deliver(
                victim, victim.result() if victim.around and rng.random() < 0.7 else victim.stage()
            )
            continue
        board = victim.board
        if rng.random() < mischief:  # Two queries for one round.
            deliver(victim, victim.ask(board))
        deliver(victim, ask := victim.ask(board))
        deliver(victim, victim.round_for(ask, board))
    for victim in victims:
        deliver(victim, victim.result())
    return victims


if __name__ == "__main__":
    warnings.simplefilter("error")
    end, totals = time.monotonic() + float(sys.argv[1]), Counter()
    while time.monotonic() < end:
        seed = random.getrandbits(48)
        try:
            for victim in play(seed, stages=seed % 2):
                totals.update(members=1, lines=len(victim.sent), refused=bool(victim.refusal))
                totals.update(
                    query.get("name", query["kind"]) for query, _ in victim.replies.values()
                )
        except Exception as error:
            error.add_note(f"To repeat it: play({seed}, stages={seed % 2})")
            raise
    print(dict(totals))
