"""The public interface, as plain data."""

import dataclasses
import inspect
from importlib import import_module

MODULES = ["minvo_cad", "minvo_cad.bases", "minvo_cad.simplexes", "minvo_cad.derive"]


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def functions():
    """Each function's and method's arguments, and None for other names."""
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _arguments(value) if inspect.isfunction(value) else None
            if dataclasses.is_dataclass(value):
                for member in {*dir(value), *(field.name for field in dataclasses.fields(value))}:
                    own = getattr(value, member, None)
                    plain = inspect.isfunction(own) or inspect.ismethod(own)
                    if not member.startswith("_"):
                        found[f"{path}.{member}"] = _arguments(own) if plain else None
    return found


def commands():
    """Each command's options, with their defaults."""
    import typer

    from minvo_cad.cli._app import app

    return {
        f"{name} {option}": repr(parameter.default)
        for name, command in typer.main.get_command(app).commands.items()
        for parameter in command.params
        for option in parameter.opts
    }
