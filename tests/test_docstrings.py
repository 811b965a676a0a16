"""The public docstrings, from which the manual's Python reference is made."""

import inspect
import re
from pathlib import Path
from typing import get_args

import pytest

import vmcol

BIBLIOGRAPHY = Path(__file__).parents[1] / "docs" / "reference" / "bibliography.md"
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (vmcol, vmcol.plot, vmcol.reference)
    for name in module.__all__
}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if name not in CLASSES}
METHODS = {
    f"{owner}.{name}": method
    for owner, public_class in CLASSES.items()
    for name, method in inspect.getmembers(public_class, inspect.isroutine)
    if not name.startswith("_") and (getattr(method, "__module__", None) or "").startswith("vmcol")
}
WITH_A_SOURCE = ["solve", "expected_interval", "estimate_demand", "visit_rule", "route_rule"]


def sections_of(value):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(value), flags=re.MULTILINE)
    headings = parts[::2]
    assert len(set(headings)) == len(headings)
    return dict(zip(headings, parts[1::2], strict=True))


def parameters_of(value):
    return set(inspect.signature(value).parameters) - {"self"}


def check_parameters(value):
    """Each parameter is described, and nothing else is. `options` stands for the keywords that are passed on."""
    lines = re.findall(r"^\w.*", sections_of(value).get("Parameters", ""), re.MULTILINE)
    described = {name for line in lines for name in line.split(", ")}
    assert described <= parameters_of(value)
    own = inspect.signature(inspect.unwrap(value)).parameters.values()
    rest = {parameter.name for parameter in own if parameter.kind is parameter.VAR_KEYWORD}
    if described & rest:
        assert {parameter.name for parameter in own} - {"self"} <= described
    else:
        assert parameters_of(value) - rest <= described


def check_call(value):
    check_parameters(value)
    assert "Raises" in sections_of(value)
    if inspect.signature(value).return_annotation not in (None, "None"):
        assert "Returns" in sections_of(value)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_takes_returns_and_raises(name):
    check_call(FUNCTIONS[name])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_shows_the_keywords_that_it_passes_on(name):
    function = FUNCTIONS[name]
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            [options] = get_args(parameter.annotation)
            assert set(options.__annotations__) <= parameters_of(function)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_does_too_unless_it_takes_nothing(name):
    assert inspect.getdoc(METHODS[name])
    if parameters_of(METHODS[name]):
        check_call(METHODS[name])


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_parameters_or_else_is_a_result_with_attributes(name):
    sections = sections_of(CLASSES[name])
    if "Parameters" in sections:
        check_parameters(CLASSES[name])
        assert "Raises" in sections
    else:
        assert "Attributes" in sections


@pytest.mark.parametrize("name", WITH_A_SOURCE)
def test_a_method_cites_its_source_as_the_bibliography_does(name):
    listed = " ".join(BIBLIOGRAPHY.read_text(encoding="utf-8").replace("*", "").split())
    for reference in sections_of(getattr(vmcol, name))["References"].strip().split("\n\n"):
        assert " ".join(reference.split()) in listed
