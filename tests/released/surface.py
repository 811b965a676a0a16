"""What vmcol offers to programs: its names, their signatures, and the commands' flags."""

import contextlib
import inspect
import io
import re

import vmcol
from vmcol.cli import main


def parameters_of(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        {"name": p.name, "kind": p.kind.name, "default": None if p.default is p.empty else repr(p.default)}
        for p in parameters
    ]


def members_of(kind):
    """A class's public fields, properties and methods. Only a method has parameters."""
    members = dict.fromkeys(getattr(kind, "__dataclass_fields__", ()))
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("vmcol"):
            for name in vars(base):
                member = getattr(kind, name)
                is_method = inspect.isfunction(member) or inspect.ismethod(member)
                members[name] = parameters_of(member) if is_method else None
    return {name: parameters for name, parameters in members.items() if not name.startswith("_")}


def python_names():
    names = {}
    for module in (vmcol, vmcol.plot, vmcol.reference):
        for name in module.__all__:
            thing, entry = getattr(module, name), {}
            if inspect.isclass(thing):
                entry["members"] = members_of(thing)
                entry["bases"] = [base.__name__ for base in thing.__mro__[1:] if issubclass(base, Exception)]
            with contextlib.suppress(ValueError):  # an exception without an __init__ of its own has no signature
                entry["parameters"] = parameters_of(thing)
            names[f"{module.__name__}.{name}"] = entry
    return names


def help_text(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue()


def flags():
    commands = re.search(r"\{([a-z,]+)\}", help_text())[1].split(",")
    return {command: sorted(set(re.findall(r"--[a-z][a-z-]*", help_text(command)))) for command in commands}
