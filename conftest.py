"""What the tests and the docstrings' examples both need."""

import pytest

import ledp_sim
from ledp_sim import broken
from ledp_sim.curator import settings as _  # noqa: F401  (So that our protocols are known first.)
from ledp_sim.protocols import names


@pytest.fixture(autouse=True)
def forget_protocols_afterwards(monkeypatch):
    """Many tests give a protocol the same name. If those were kept, the name would be ambiguous."""
    monkeypatch.setattr(names, "_classes", {key: dict(of) for key, of in names._classes.items()})


@pytest.fixture(autouse=True)
def run_examples_as_a_reader_would(request, monkeypatch):
    """In an empty folder. An example in the reference also has only the names that it imports."""
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
        example = request.node.dtest
        public = (getattr(module, name) for module in (ledp_sim, broken) for name in module.__all__)
        prefixes = tuple(f"{each.__module__}.{each.__qualname__}." for each in public)
        if f"{example.name}.".startswith(prefixes):
            example.globs = {"__name__": "example"}
