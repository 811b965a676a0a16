"""Every note and error has a code, and only the command line speaks of flags."""

import ast
import pickle
import re
from pathlib import Path

import pytest

import vmcol
from vmcol.examples import FOLDER

PACKAGE = Path(vmcol.__file__).parent
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}
# What words flags for the command line, what only commands print, and a line for pip.
FOR_COMMANDS = {
    "model/option_names.py",
    "io/formats/table_source.py",
    "report/terminal.py",
    "report/demo.py",
    "_extras.py",
}
MESSAGES = {"InputError", "InfeasibleError", "Note", "warning"}


def calls_in(tree):
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)]


def test_every_note_and_error_is_made_with_a_code():
    uncoded = [
        f"{path}:{call.lineno}"
        for path, tree in TREES.items()
        for call in calls_in(tree)
        if call.func.id in MESSAGES and not {"code", None} & {keyword.arg for keyword in call.keywords}
    ]
    assert not uncoded


def test_no_flag_is_named_to_a_python_user():
    named = []
    for path, tree in TREES.items():
        if path.parts[0] == "cli" or path.as_posix() in FOR_COMMANDS:
            continue
        for_commands = [
            node.value for node in ast.walk(tree) if isinstance(node, ast.keyword) and node.arg == "command_line"
        ]
        docstrings = [
            node for node in ast.walk(tree) if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        ]
        allowed = {inner for node in for_commands + docstrings for inner in ast.walk(node)}
        for node in set(ast.walk(tree)) - allowed:
            if isinstance(node, ast.Constant) and re.search(r"(^|[ (])--[a-z]", str(node.value)):
                named.append(f"{path}:{node.lineno}")
    assert not named


def test_notes_are_strings_that_keep_their_codes_and_fields_in_a_pickle():
    options = {"margin": 0.55, "capacity": 200, "fills": FOLDER / "fills.csv", "policy": vmcol.Periodic(7)}
    [outcome] = pickle.loads(pickle.dumps(vmcol.plan_sales(FOLDER / "sales.csv", 15, only="Library", **options)))
    notes = {note.code: note for note in outcome.notes}
    assert all(isinstance(note, str) for note in outcome.notes)
    assert "uncoded" not in notes
    assert notes["slow_stock"].fields["longest"] in notes["slow_stock"]


def test_an_error_names_the_keyword_in_python_and_the_flag_on_the_command_line(run):
    with pytest.raises(vmcol.InputError, match="visit_cost=") as caught:
        vmcol.plan_sales(FOLDER / "sales.csv", margin=0.55, capacity=10)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.code, error.fields) == ("missing_options", {"options": ["visit_cost"]})
    assert "--visit-cost" in run("plan", FOLDER / "sales.csv", "--margin=55%", "--capacity=10")[2]
