"""Describes the interface of whichever ryabko is imported. Run it to print the record of a release."""

import inspect
import json
import pkgutil
from importlib import import_module

import typer

import ryabko
from ryabko.cli import app


def parameters(function):
    try:
        signature = inspect.signature(function)
    except ValueError:
        return []
    return [
        f"{item.kind.name} {item.name}" + ("" if item.default is item.empty else f"={item.default!r}")
        for item in signature.parameters.values()
    ]


def calls(path, item):
    """The parameters of a function, or of a class and its public methods. Other attributes have none."""
    found = {path: parameters(item) if callable(item) else []}
    if inspect.isclass(item) and not issubclass(item, BaseException):
        for name, member in inspect.getmembers(item):
            if not name.startswith("_"):
                found[f"{path}.{name}"] = parameters(member) if inspect.isroutine(member) else []
    return found


def flags():
    return {
        name: sorted(flag for option in command.params for flag in option.opts if flag.startswith("-"))
        for name, command in typer.main.get_command(app).commands.items()
    }


def describe():
    modules = [item.name for item in pkgutil.walk_packages(ryabko.__path__, "ryabko.")]
    names = {}
    for module in map(import_module, ["ryabko", *modules]):
        for name in getattr(module, "__all__", ()):
            names |= calls(f"{module.__name__}:{name}", getattr(module, name))
    codes = {}
    for name in ryabko.codes.names():
        factory = ryabko.codes.registry.factory_of(name)
        codes[name] = parameters(factory)
        if hasattr(ryabko.codes, factory.__name__):
            names[f"ryabko.codes:{factory.__name__}"] = codes[name]
    return {"names": names, "codes": codes, "flags": flags()}


if __name__ == "__main__":
    sections = [
        f'"{title}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items()) + "\n}"
        for title, rows in describe().items()
    ]
    print("{" + ",\n".join(sections) + "}")
