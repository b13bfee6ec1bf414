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

from ledp_sim import LedpError, Member, RefusalError
from ledp_sim.transcript import bits
from ledp_sim.transcript.messages import Ask, parsed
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


def some_release(rng, board):
    name, fields = rng.choice(
        [
            ("MoveUp", {"level": rng.randint(-1, 2), "degree_bias": rng.choice([0, 3, -(2**62)])}),
            ("SecondLook", {"high_from": rng.choice([1, 3, 10**30])}),
            ("LaterNeighbours", {}),
            ("ClosedPairs", {"slack": rng.choice([-9, 9, 2**63 - 1]), "flip_chance": 0.25}),
        ]
    )
    with suppress(LedpError):
        release = built_in_release(name)(epsilon=rng.choice(SHARES), **fields)
        query = ReleaseQuery.of(board, release).model_dump(mode="json")
        return query | rng.choice([{}] * 9 + [{"joint_cost": None, "own_cost": 0}])
    return None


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
    kind, noise = query["kind"], query.get("randomizer") or query.get("parameters") or query
    rate = {key: Fraction(v) for key, v in noise.items() if str(v)[0].isdigit() and key != "kind"}
    if kind == "threshold":
        assert "own_value" not in query or query["own_value"] is None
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


class Victim:
    """A member, the lines that it was sent, and the judge's account of what it answered."""

    def __init__(self, rng, number):
        self.rng, self.number, self.epsilon = rng, number, rng.choice([0.5, 1, 3])
        lists = [rng.sample(range(N + 1), rng.randrange(N)) for _ in range(2)]
        self.neighbours, self.left = set(map(str, lists[0])) - {str(number)}, defaultdict(set)
        seed = rng.randrange(1 << 30)
        # The twin has another list, and must refuse alike for as long as it answers alike.
        self.member, self.twin = (Member(number, each, self.epsilon, seed) for each in lists)
        self.noise, self.lanes, self.threshold = some_noise(rng), rng.choice([1, 1, 2]), -9
        self.sent, self.replies, self.refusal = [], {}, None
        self.spent, self.peeling, self.stopped, self.followed_up = 0, None, set(), False
        self.unposted, self.opens_as_triangles = None, rng.random() < 0.2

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
            assert query["epsilon"] == self.peeling["randomizer"]["follow_up"]
            self.followed_up = True
        elif query["kind"] == "threshold":
            self.judge_threshold(query, answer)
        elif query.get("name") == "MoveUp":  # The degree that it released sets its rounds.
            lowered = (np.array([self.replies[1][1]]) - query["parameters"]["degree_bias"]).item()
            group = math.ceil(math.log(max(self.n, 2), 1.5)) / 4
            rounds = math.floor(group * math.ceil(math.log2(max(lowered, 0) + 1))) + 1
            self.spent += cost_of(query) / rounds
        else:
            self.spent += cost_of(query)
        assert self.spent <= self.epsilon * (1 + 1e-9), "it overspent"

    def judge_threshold(self, query, answer):
        noise, stops = query["randomizer"], {i for i, word in enumerate(answer) if word == "stop"}
        assert len(self.stopped) < len(answer), "it answered after its stop"
        assert not stops & self.stopped
        active = self.neighbours - self.left["silent"]
        counts = [len(active - self.left[lane]) for lane in range(len(answer))]
        assert self.member._vertex._counts == counts, "an edge must move a count by one"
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
            "version": 3,
            "protocol": "hostile",
            "epsilon": self.rng.choice([self.epsilon] * 19 + [2 * self.epsilon]),
            "private": True,
            "parameters": {},
            "vertices": list(map(str, range(N))),
        }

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
        count = {"kind": "count", "neighbours": rng.choice(["all", "later"]), "epsilon": share}
        others = [some_release(rng, board) or count, count, {"kind": "pairs", "epsilon": share}]
        if board.peeling and "follow_up" in self.noise:
            others += [{"kind": "follow-up", "epsilon": self.noise["follow_up"]}] * 2
        query = rng.choice([peeling] * 3 + others + others[:1])
        if self.opens_as_triangles and board.next_round <= 3:  # Its last release needs those.
            query = others[2] if board.next_round == 3 else count
        elif self.opens_as_triangles and board.next_round == 4:
            query = others[0]
        return {"type": "ask", "round": board.next_round, "query": query}

    def round_for(self, ask, board):
        """The others say anything that they could, and now and then so does the victim."""
        rng, query = self.rng, self.member._query
        parties = query.parties(board, board.next_round).tolist() if query else []
        silent = [v for v in parties if rng.random() < 0.05]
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
            numbers = [rng.choice(choices) if each is None else each for each in said.values()]
            answers["values" if kind == "release" else "counts"] = numbers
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


def play(seed):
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
        board = victim.member._keeper.board
        if rng.random() < mischief:  # Two queries for one round.
            deliver(victim, victim.ask(board))
        deliver(victim, ask := victim.ask(board))
        deliver(victim, victim.round_for(ask, board))
    for victim in victims:
        outcome = {"kind": "cores", "estimates": [0] * N}
        rounds = len(victim.member._keeper.board.rounds) if victim.member._vertex else 0
        deliver(victim, {"type": "result", "rounds": rounds, "outcome": outcome})
    return victims


if __name__ == "__main__":
    warnings.simplefilter("error")
    end, totals = time.monotonic() + float(sys.argv[1]), Counter()
    while time.monotonic() < end:
        seed = random.getrandbits(48)
        try:
            for victim in play(seed):
                totals.update(members=1, lines=len(victim.sent), refused=bool(victim.refusal))
                totals.update(
                    query.get("name", query["kind"]) for query, _ in victim.replies.values()
                )
        except Exception as error:
            error.add_note(f"To repeat it: play({seed})")
            raise
    print(dict(totals))
