"""What `help` and an editor show of every public name."""

import dataclasses
import inspect
import re

import pytest
from helpers.manual import METHODS, PUBLIC

import onlineumd as ou
from onlineumd.agents.catalogue import AGENTS

BUILT_FOR_THE_USER = (ou.Evaluation, ou.Sweep, ou.Solution)
HOLD_ANYTHING = {("onlineumd.Action", "arm"), ("Agent.observe", "played")}


def parameters_of(thing):
    if thing in BUILT_FOR_THE_USER or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    parameters = inspect.signature(thing).parameters.values()
    return [each for each in parameters if each.name != "self" and not each.name.startswith("_")]


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_each_parameter_has_a_type_and_is_explained(name):
    thing = (PUBLIC | METHODS)[name]
    docstring = inspect.getdoc(thing)
    assert docstring
    for parameter in parameters_of(thing):
        assert re.search(rf"^ +\**{parameter.name}: ", docstring, re.MULTILINE), parameter.name
        assert parameter.annotation is not parameter.empty
        if (name, parameter.name) not in HOLD_ANYTHING:
            assert str(parameter.annotation) not in ("Any", "typing.Any"), parameter.name


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_has_its_own_example(name):
    assert "Example:\n" in inspect.cleandoc(PUBLIC[name].__doc__)


def test_each_algorithm_shows_its_update_and_its_paper():
    for agent in set(AGENTS.values()) - {ou.Uniform}:
        assert "::\n" in agent.__doc__, agent
        assert "References:" in agent.__doc__, agent


def test_a_result_s_fields_are_all_explained():
    for kind in (ou.Result, ou.AgentResult, ou.WorstCase, ou.Action):
        public = {each.name for each in dataclasses.fields(kind) if not each.name.startswith("_")}
        explained = re.findall(r"^    (\w+): ", inspect.getdoc(kind), re.MULTILINE)
        assert public <= set(explained)


def test_the_api_reference_lists_every_public_name(root):
    listed = re.findall(r"^   ([\w.]+)$", (root / "docs/api.rst").read_text(), re.MULTILINE)
    listed += [agent.__name__ for agent in AGENTS.values()]  # The site lists those by itself.
    assert sorted(f"onlineumd.{name}" for name in listed) == sorted(PUBLIC)
