"""Seeded tables as people make them, each with the edges that it stands for."""

import itertools
import random

import networkx as nx

FIRST = [
    "Ann",
    "Bo",
    "Cy",
    "Di",
    "Ed",
    "Flo",
    "Gus",
    "Hal",
    "Ivy",
    "Jo",
    "Kai",
    "Lea",
    "Max",
    "Nia",
    "Oz",
    "Pia",
    "Quin",
    "Rae",
    "Sam",
    "Zoë",
    "Mary-Jane",
]
LAST = ["Lee", "Wu", "O'Neil", "van der Berg", "Diaz", "Okoro", "Smith Jr.", "Kim", "Novak", "Ali"]


def labels(draw, n, kinds=("zero", "one", "hundred", "sparse", "prefixed", "names", "mail")):
    names = [f"{one} {other}" for one in FIRST for other in LAST]
    return {
        "zero": lambda: list(map(str, range(n))),
        "one": lambda: list(map(str, range(1, n + 1))),
        "hundred": lambda: list(map(str, range(101, n + 101))),
        "sparse": lambda: list(map(str, draw.sample(range(1000, 99_999), n))),
        "prefixed": lambda: [f"u{i}" for i in range(n)],
        "names": lambda: draw.sample(FIRST if n <= len(FIRST) else FIRST + names, n),
        "mail": lambda: [f"user{i}@example.org" for i in range(n)],
    }[draw.choice(kinds)]()


ATTRIBUTES = {
    "weight": lambda draw, i: draw.randint(1, 10),
    "count": lambda draw, i: 1 + int(draw.expovariate(0.2)),
    "km": lambda draw, i: draw.randint(1, 100),
    "w": lambda draw, i: round(draw.uniform(0.01, 1), 2),
    "time": lambda draw, i: 1_600_000_000 + draw.randrange(10**7),
    "t": lambda draw, i: i // 3,
    "seconds": lambda draw, i: draw.randrange(1000),
    "date": lambda draw, i: f"2024-0{draw.randint(1, 9)}-1{draw.randrange(10)}",
    "year": lambda draw, i: draw.randint(1990, 2024),
    "kind": lambda draw, i: draw.choice(["friend", "family", "work"]),
    "sign": lambda draw, i: draw.choice([-1, 1]),
}
ENDS = [("source", "target"), ("from", "to"), ("u", "v"), ("node1", "node2"), ("user", "friend")]


def edge_list(seed):
    """Gives rows, of which the first may be a header, and the edges."""
    draw = random.Random(seed)
    n = draw.choice([5, 8, 12, 20, 40, 100, 200])
    graph = draw.choice(
        [
            lambda: nx.gnm_random_graph(n, n * draw.choice([1, 2, 4]), seed),
            lambda: nx.gnm_random_graph(n, n * 2 // 3, seed),
            lambda: nx.barabasi_albert_graph(n, draw.choice([1, 2]), seed),
            lambda: nx.cycle_graph(n),
        ]
    )()
    name = labels(draw, n)
    step = draw.choice([1, -1])
    edges = [[name[end] for end in edge[::step]] for edge in graph.edges]
    if draw.random() < 0.5:
        draw.shuffle(edges)
    extra = draw.sample(list(ATTRIBUTES), draw.randrange(4))
    rows = [[*edge, *(ATTRIBUTES[key](draw, i) for key in extra)] for i, edge in enumerate(edges)]
    if draw.random() < 0.6:
        rows.insert(0, [*draw.choice(ENDS), *extra])
        if (start := draw.choice([None, None, 0, 1])) is not None:
            rows = [[key, *row] for key, row in zip(itertools.chain(["id"], itertools.count(start)), rows, strict=False)]  # fmt: skip
    return rows, set(map(frozenset, edges))


QUESTIONS = [
    "friend{}".format,
    "Friend {}".format,
    "Q3_{}".format,
    "amigo{}".format,
    lambda k: ["First", "Second", "Third", "Fourth", "Fifth"][k - 1] + " choice",
]
ANSWERS = {
    "age": lambda draw: draw.randint(12, 19),
    "How happy are you?": lambda draw: draw.randint(1, 5),
    "siblings": lambda draw: draw.randrange(4),
    "colour": lambda draw: draw.choice(["red", "green", "blue"]),
    "consent": lambda draw: draw.choice(["yes", "no"]),
}


def survey(seed):
    """Gives rows below a header, the edges, and all who are named."""
    draw = random.Random(seed)
    people = labels(draw, draw.choice([12, 25, 60, 150]))
    asked = people[: len(people) * draw.choice([7, 10]) // 10]
    if draw.random() < 0.5:
        draw.shuffle(asked)
    most = draw.randint(3, 5)
    fewest = draw.choice([0, most])
    separator = draw.choice([None, None, None, "; ", ", "])
    stamp = ["Timestamp"] * draw.randrange(2)
    before, after = (draw.sample(list(ANSWERS), 2)[: draw.randrange(3)] for _ in range(2))
    after = [key for key in after if key not in before]
    own = draw.choice(["id", "name", "Your name", "student", "Q1"])
    questions = ["friends"] if separator else list(map(draw.choice(QUESTIONS), range(1, most + 1)))
    rows, edges = [[*stamp, own, *before, *questions, *after]], set()
    for i, person in enumerate(asked):
        friends = draw.sample(
            [each for each in people if each != person], draw.randint(fewest, most)
        )
        edges |= {frozenset((person, friend)) for friend in friends}
        cells = [separator.join(friends)] if separator else friends + [""] * (most - len(friends))
        time = [f"2024/03/01 {9 + i // 60}:{i % 60:02}:07 AM GMT+1" for _ in stamp]
        left, right = ([ANSWERS[key](draw) for key in keys] for keys in (before, after))
        rows.append([*time, person, *left, *cells, *right])
    return rows, edges, {*asked, *itertools.chain(*edges)}
