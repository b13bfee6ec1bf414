"""Every public name is in the reference, with its arguments, results, errors and an example."""

import inspect
import re

import pytest
from examples import ROOT
from pydantic import BaseModel

import ledp_sim
from ledp_sim import broken

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (ledp_sim, broken)
    for name in module.__all__
}
PAGES = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/python/*.md"))
ENTRIES = re.findall(r"^\.\. auto\w+:: ([\w.]+)(.*)\n((?:\n? +.*\n)*)", PAGES, re.MULTILINE)
MEMBERS = {
    f"{name}.{member}": getattr(PUBLIC[name], member)
    for name, _, options in ENTRIES
    for member in re.findall(r"\w+", re.sub(r":members:|\.\. automethod::", "", options))
}


def section(documented, *titles):
    pattern = rf"^(?:{'|'.join(titles)}):\n((?:(?:    .*)?\n)*)"
    return "".join(re.findall(pattern, f"{inspect.getdoc(documented)}\n", re.MULTILINE))


def arguments_of(documented):
    if inspect.isclass(documented):
        if issubclass(documented, BaseException):
            return set()
        if issubclass(documented, BaseModel):
            return set(documented.model_fields) - {"kind"}
    return set(inspect.signature(documented).parameters) - {"self"}


def unexplained(documented):
    lines = section(documented, "Args", "Attributes")
    heads = re.findall(r"^    ([\w*\\, ]+)[:(]", lines, re.MULTILINE)
    return arguments_of(documented) - set(re.findall(r"\w+", " ".join(heads)))


def test_each_public_name_has_one_entry():
    assert sorted(name for name, *_ in ENTRIES) == sorted(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_its_arguments_and_an_example(name):
    documented = PUBLIC[name]
    assert ">>> " in section(documented, "Example", "Examples")
    assert ">>> " in documented.__doc__, "an inherited example shows another name"
    # A class that users only receive is listed with an empty signature.
    if f":: {name}()" not in PAGES:
        assert not unexplained(documented)
    if not inspect.isclass(documented):
        assert section(documented, "Returns") or "-> None" in str(inspect.signature(documented))
        assert section(documented, "Raises") or not arguments_of(documented)


@pytest.mark.parametrize("name", MEMBERS)
def test_a_public_member_is_explained(name):
    member = MEMBERS[name]
    assert inspect.getdoc(member)
    if inspect.isroutine(member) and callable(member):
        assert not unexplained(member)


@pytest.mark.parametrize(("name", "written"), [e[:2] for e in ENTRIES if e[1] not in ("", "()")])
def test_a_signature_on_a_page_has_the_fields_and_their_defaults(name, written):
    shown = inspect.signature(eval(f"lambda {written[1:-1]}: None")).parameters.values()
    defaults = {each.name: each.default for each in shown if each.kind != each.VAR_KEYWORD}
    assert defaults == {
        key: inspect.Parameter.empty if field.is_required() else field.default
        for key, field in PUBLIC[name].model_fields.items()
        if key not in ("kind", "own_value")  # ledp-sim sets these.
    }
