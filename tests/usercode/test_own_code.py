"""The code that runs is the code that was named: here, in a sweep's workers and on Dask."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest
from examples import copy_of

from ledp_sim import (
    AbortedError,
    InputError,
    Number,
    interact,
    read_transcript,
    simulate,
    sweep,
    verify,
)
from ledp_sim.protocols.catalogue import BUILT_IN
from ledp_sim.protocols.names import OUR_NAMES

PROTOCOL = """
import sys
from ledp_sim import *
{top}

class Constant(Release):
    def value(self, vertex, neighbours, board):
        return {value}

    def joint_cost(self, board):
        return 2 * self.epsilon

class {name}(Protocol):
    {members}

    def run(self, board):
        yield Constant(epsilon=self.epsilon_share(0.5))
        return {outcome}
"""
FIRST = "Number(value=board.released()[0])"
EXACT = {"noise": False}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def text(value="0", top="", members="", outcome=FIRST, name="Mine"):
    return PROTOCOL.format(value=value, top=top, members=members, outcome=outcome, name=name)


def write(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(textwrap.dedent(content))


def values(protocols, jobs):
    return [
        row["value"]
        for row in sweep("kite", protocols, EXACT | {"epsilon": 1}, trials=1, jobs=jobs)
    ]


def python(*words, **options):
    done = subprocess.run(
        [sys.executable, *words], capture_output=True, text=True, timeout=120, **options
    )
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    return done.stdout


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_built_in_name_is_kept_from_users():
    assert {kind.name for kind in BUILT_IN} | {"broken", "by-hand"} == OUR_NAMES


def test_a_copy_of_a_built_in_protocol_does_not_replace_it(cli):
    ours = copy_of("triangles")
    write("mine.py", ours.replace("value=max(0,", "value=-1 + 0 * max(0,"))
    assert values(["mine.py:Triangles", "triangles"], 1) == [-1, 18 - 7]
    copy = cli(
        "triangles", "kite", "--protocol", "mine.py:Triangles", "--transcript", "t", "--json"
    )
    assert (copy.json["protocol"], copy.json["origin"]) == ("user.triangles", None)
    assert "ledp-sim's own" in cli("triangles", "kite").out
    assert "ledp-sim's own" not in cli("inspect", "t").out

    # As release 0.2.0 wrote it.
    Path("t").write_text(Path("t").read_text().replace("user.triangles", "triangles"))
    assert "ledp-sim's own" not in cli("inspect", "t").out
    cli("verify", "t", "--protocol", "mine.py:Triangles")
    cli("report", "t", "--protocol", "mine.py:Triangles", "--graph", "kite", "--out", "r.html")


HELPERS = {
    "import": ("import helper", "helper.NUMBER"),
    "from": ("from helper import NUMBER", "NUMBER"),
    "late": ("def late():\n    import helper\n    return helper.NUMBER", "late()"),
    "by name": ("import importlib.util", "importlib.import_module('hel' + 'per').NUMBER"),
    "package": ("import tools.inner.deep", "tools.inner.deep.number()"),
    "bare folder": ("from bare import thing as other", "other.NUMBER"),
    "on the path": ("sys.path.append(__file__[:-7] + 'lib')\nimport far", "far.NUMBER"),
    "tidy": (
        "sys.path.append(L := __file__[:-7] + 'lib')\nimport far\nsys.path.remove(L)",
        "far.NUMBER",
    ),
    "ahead": ("sys.path.insert(0, __file__[:-7] + 'lib')\nimport twice", "twice.NUMBER"),
    "in a pickle": ("import pickle", "pickle.loads(b'chelper\\nNUMBER\\n.')"),
    "as data": (
        "from importlib.resources import files",
        "int((files('tools') / 'number.txt').read_text())",
    ),
}


def with_helpers(folder, number, how):
    top, value = HELPERS[how]
    write(f"{folder}/mine.py", text(value, top))
    write(f"{folder}/helper.py", f"NUMBER = {number}")
    write(f"{folder}/lib/far.py", f"NUMBER = {number}")
    write(f"{folder}/lib/twice.py", f"NUMBER = {number}")
    write(f"{folder}/twice.py", "NUMBER = 0")
    write(f"{folder}/tools/number.txt", str(number))
    write(f"{folder}/bare/thing.py", "from helper import *")
    write(f"{folder}/tools/__init__.py", "from helper import NUMBER")
    write(f"{folder}/tools/inner/__init__.py", "")
    write(
        f"{folder}/tools/inner/deep.py",
        """
        import functools, threading
        LOCK = threading.Lock()

        @functools.cache
        def number():
            from .. import NUMBER
            with LOCK:
                return NUMBER
        """,
    )
    return f"{folder}/mine.py:Mine"


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_file_has_its_own_helpers(jobs):
    both = [with_helpers(f"{how}{n}", n, how) for how in HELPERS for n in (1, 2)]
    assert values(both, jobs) == [1, 2] * len(HELPERS)


def test_an_edited_helper_is_loaded_again():
    mine = with_helpers("a", 1, "import")
    assert simulate("kite", mine, **EXACT).value == 1
    write("a/helper.py", "NUMBER = 3")
    assert simulate("kite", mine, **EXACT).value == 3


def test_a_file_neither_hides_a_library_nor_finds_a_strangers_helper():
    simulate("kite", with_helpers("a", 1, "import"))
    write("b/mine.py", text("helper.NUMBER", "import helper"))
    with pytest.raises(InputError, match="line 4: ModuleNotFoundError: No module named 'helper'"):
        simulate("kite", "b/mine.py:Mine")
    write("c/random.py", text("len(numpy.zeros(2)) + random.randint(1, 1)", "import numpy, random"))
    write("c/numpy.py", "raise ValueError")
    assert simulate("kite", "c/random.py:Mine", **EXACT).value == 3


def test_a_module_in_a_package_is_loaded_by_its_name():
    with_helpers("a", 0, "import")
    write("study/__init__.py", "NUMBER = 5")
    write("study/variants/mine.py", text("NUMBER", "from .. import NUMBER"))
    assert values(["study.variants.mine:Mine"], 2) == [5]


def test_dask_workers_get_the_source_and_need_no_file():
    from ledp_sim.curator.settings import choose_protocol

    chosen = choose_protocol(with_helpers("a", 4, "package"), noise=False)
    Path("a").rename("gone")
    assert simulate("kite", chosen, engine="dask").value == 4


def test_two_classes_with_one_name_stay_apart():
    for number in (1, 2):
        write(f"{number}.py", text(f"{number} * len(neighbours)", name="Twin"))
    one, other = (simulate("kite", f"{n}.py:Twin", transcript=f"t{n}") for n in (1, 2))
    assert type(verify(one.transcript).protocol) is type(one.protocol) is not type(other.protocol)
    with pytest.raises(InputError, match=r"Several protocols .*1\.py:Twin and .*2\.py:Twin"):
        verify("t1")

    write("2.py", Path("1.py").read_text())
    rows = sweep("kite", ["1.py:Twin", "2.py:Twin"], {"epsilon": 0.01}, trials=3, seed=1)
    assert len({row["value"] for row in rows}) == 6


def test_a_sweep_keeps_a_class_and_its_redefinition():
    kinds = []
    for number in (1, 2):
        names = {"__name__": "notebook"}
        exec(text(number, name="Cell"), names)
        kinds.append(names["Cell"])
    assert values([*kinds, kinds[0]], 1) == values([kind() for kind in kinds], 2) == [1, 2]
    assert simulate("kite", "Cell", **EXACT).value == 2


def test_a_sweeps_seed_gives_what_the_release_gave():
    rows = sweep("karate", ["peel", "degree"], {"epsilon": 1}, trials=2, seed=1)
    assert [round(row["mean_error"] * 34) for row in rows] == [31, 18, 110, 115]
    same = sweep("karate", ["levels", "levels:tuned"], {"epsilon": 1}, trials=1, seed=1)
    assert [row["rounds"] for row in same] == [17, 17]


def test_a_subclass_has_its_own_name():
    heir = "\nclass Junior(Elder):\n    extra: int = 1"
    write("mine.py", text(members="name = 'elder'", name="Elder") + heir)
    simulate("kite", "mine.py:Junior", transcript="t")
    assert verify("t").header.protocol == read_transcript("t").header.protocol == "Junior"


CACHES = """
import functools
from tools.inner import SCALE

@functools.cache
def steps(n):
    return n and 1 + steps(n - 1)

class Holder:
    @functools.cached_property
    def two(self):
        return steps(2)
"""
SCRIPTS = {
    "no main guard": "rows = sweep('nested:3000', Mine, EXACT, trials=2, jobs=2)",
    "joblib": """
        from joblib import Parallel, delayed
        [rows] = Parallel(2)([delayed(sweep)('kite', Plain, EXACT, trials=2, jobs=2)])
    """,
    "a pool": """
        import multiprocessing
        def work():
            return sweep('kite', Mine, EXACT, trials=2, jobs=2)
        with multiprocessing.get_context('fork').Pool(1) as pool:
            rows = pool.apply(work)
    """,
    "an imported class": """
        import imported
        imported.SCALE = 3  # Its file says otherwise, and what is in memory must run.
        rows = sweep('kite', imported.Mine, EXACT, trials=2, jobs=2)
    """,
}


@pytest.mark.sample(1)
@posix
@pytest.mark.parametrize(
    ("name", "arguments"), [*((name, ["script.py"]) for name in SCRIPTS), ("no main guard", ["-"])]
)
def test_a_sweep_has_workers_wherever_it_is_called(name, arguments):
    write("tools/__init__.py", "")
    write("tools/inner.py", "SCALE = 3")
    cached = text("SCALE * Holder().two", CACHES)
    write("imported.py", cached + "\nSCALE = 0")
    plain = text("6", name="Plain").replace("Constant", "Six")
    script = f"{cached}{plain}\nEXACT = dict(noise=False, epsilon=1)\n"
    script += textwrap.dedent(SCRIPTS[name]) + "\nprint([row['value'] for row in rows])"
    write("script.py", script)
    assert python(*arguments, input=script) == "[6, 6]\n"


@pytest.mark.sample(2)
@pytest.mark.parametrize(
    ("top", "value", "message"),
    [
        ("import os", "os._exit(7)", "ended in the middle of a run, with the exit status 7"),
        pytest.param("import os", "os.kill(os.getpid(), 9)", "was killed, maybe", marks=posix),
        pytest.param("import os", "os.kill(os.getpid(), 15)", "signal: Terminated", marks=posix),
        ("", "sys.exit(0)", r"mine.py, line 8: it called sys.exit\(0\)"),
        ("open('once', 'x').close()", "0", "cannot load .* mine.py, line 4: FileExistsError"),
    ],
)
def test_a_worker_fails_with_its_real_cause(top, value, message):
    write("mine.py", text(value, top))
    with pytest.raises(AbortedError, match=message):
        values(["mine.py:Mine"], 2)


@pytest.mark.sample(1)
@pytest.mark.parametrize("engine", ["agents", "dask"])
def test_printing_leaves_json_alone(engine):
    write("mine.py", text("print('noise', flush=True) or 0", "print('loaded')"))
    words = ["run", "kite", "--protocol", "mine.py:Mine", "--json", "--engine", engine]
    printed = python("-m", "ledp_sim", *words)
    assert (printed[0], printed[-2], "noise" in printed) == ("{", "}", False)


@pytest.mark.parametrize(
    ("parts", "engine", "line"),
    [
        *(({"value": "sys.exit(0)"}, engine, 8) for engine in ("agents", "array", "dask")),
        ({"outcome": "sys.exit(0)"}, "agents", 18),
        ({"members": "def advice(self, board): sys.exit(0)"}, "agents", 14),
    ],
)
def test_an_exit_is_an_error(cli, parts, engine, line):
    write("mine.py", text(**parts))
    done = cli("run", "kite", "--protocol", "mine.py:Mine", "--engine", engine, status=1)
    assert f"mine.py, line {line}: it called sys.exit(0)" in done.err


ENDLESS = (
    "import pathlib\ndef endless():\n    pathlib.Path('looping').touch()\n    while True: pass"
)
IN_A_NOTEBOOK = """
import asyncio, ledp_sim
async def cell():
    try:
        ledp_sim.simulate("kite", "mine.py:Mine", engine=ENGINE)
    except KeyboardInterrupt:
        raise SystemExit("Interrupted.")
asyncio.new_event_loop().run_until_complete(cell())
"""


@pytest.mark.sample(2)
@posix
@pytest.mark.parametrize("engine", ["agents", "array"])
@pytest.mark.parametrize("where", ["command", "notebook"])
def test_one_interrupt_ends_an_endless_loop(where, engine):
    write("mine.py", text("endless()", ENDLESS))
    words = ["-m", "ledp_sim", "run", "kite", "--protocol", "mine.py:Mine", "--engine", engine]
    if where == "notebook":
        words = ["-c", IN_A_NOTEBOOK.replace("ENGINE", repr(engine))]
    with subprocess.Popen([sys.executable, *words], stderr=subprocess.PIPE, text=True) as process:
        try:
            while process.poll() is None and not Path("looping").exists():
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            assert (process.wait(60), process.stderr.read()) == (1, "Interrupted.\n")
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"outcome": "{0: 1}"}, "line 16: run must return one of"),
        (
            {"outcome": "{'kind': 'cores'}"},
            "line 16: bad Result: outcome.cores.estimates is missing",
        ),
        (
            {"members": "weigh: object = lambda x: x"},
            "The parameter weigh of Mine must be a number",
        ),
        (
            {"outcome": "Values(values=[[1, 2]] * 10)"},
            "line 18: bad Values: values should be a flat",
        ),
        ({"outcome": "Values(values=[float('nan')] * 10)"}, "no matrix, NaN or infinity"),
        ({"outcome": "Number(name='rounds', value=1)"}, "the name rounds is taken"),
        (
            {"outcome": "Cores(estimates=[1] * 10, low=[0] * 9 + [3], high=[2] * 10)"},
            "low is above high for vertex number 9: 3 and 2",
        ),
        ({"members": "finds = 'values'"}, "Number is returned, and finds says 'values'"),
        ({"members": "least = 10"}, "least needs an annotation to be a parameter"),
        ({"outcome": "setattr(self, 'epsilon', 2)"}, "epsilon cannot be set"),
        ({"value": "0\n    def bounds(self): return 0, 1"}, "as in bounds = (low, high)"),
        ({"value": "0\n    bounds = (1, 0)"}, "with low below high"),
        (
            {"value": "0\n    def parties(self, board): return [0, 1] * 5"},
            "line 9: parties gives a 0 or 1 for each vertex",
        ),
    ],
)
def test_a_wrong_outcome_or_field_is_one_sentence(parts, message):
    write("mine.py", text(**parts))
    with pytest.raises((AbortedError, InputError)) as raised:
        simulate("kite", "mine.py:Mine")
    assert message in str(raised.value)


def test_an_argument_without_its_name_is_explained(cli):
    write("mine.py", text(outcome="Number(1)"))
    done = cli("run", "kite", "--protocol", "mine.py:Mine", status=1)
    assert "line 18: Bad Number: give each argument by its name" in done.err


def test_no_key_of_a_summary_can_be_taken_for_a_number(cli):
    from ledp_sim.curator.run_checks import TAKEN_KEYS

    keys = set(cli("run", "kite", "--dropout", 0.5, "--transcript", "t", "--json").json)
    assert keys | set(cli("inspect", "t", "--json").json) <= TAKEN_KEYS | {"proved"}


def test_a_number_keeps_the_name_that_a_newer_key_has(cli):
    interact("kite").finish(Number(name="proved", value=7)).transcript.write("t")
    assert cli("inspect", "t", "--json").json["proved"] == 7
    assert cli("verify", "t", "--json").json["proved"] is True


@pytest.mark.parametrize("spec", ["mine.py:Mine", "mine:Mine"])
@pytest.mark.parametrize("target", ["mine.py", "helper.py"])
def test_no_output_replaces_the_code(cli, spec, target):
    with_helpers(".", 1, "late")
    before = Path(target).read_text()
    for words in (["run", "--out"], ["run", "--transcript"], ["sweep", "--out"]):
        assert "already reads" in cli(*words, target, "kite", "--protocol", spec, status=2).err
    assert Path(target).read_text() == before


@pytest.mark.parametrize("member", ["advice(self, board)", "interval_caveat(self)", "origin(self)"])
def test_a_protocols_words_stay_text(cli, member):
    write("mine.py", text(members=f"def {member}: return 'a\\x1b[2Jb'"))
    assert r"a\x1b[2Jb" in cli("run", "kite", "--protocol", "mine.py:Mine").out


@pytest.mark.parametrize("engine", ["agents", "array"])
def test_lanes_that_do_not_fit_in_memory_are_refused(cli, engine, monkeypatch):
    monkeypatch.setattr("ledp_sim.vertex.shards.memory._memory", lambda: 1e8)
    words = ["run", "path:2000", "--protocol", "levels-parallel", "--engine", engine]
    assert "a larger --eta" in cli(*words, "--eta", 0.01, status=2).err
    cli(*words, "--eta", 10)


def test_a_list_in_a_releases_field_is_explained():
    write("mine.py", text().replace("(Release):", "(Release):\n    group: list = [1]"))
    with pytest.raises(InputError, match="parameter group of Constant must be a number"):
        simulate("kite", "mine.py:Mine")
