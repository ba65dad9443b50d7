"""`ryabko codes`."""

import inspect
import json

from ryabko.cli.common import AsJson
from ryabko.core.errors import InputError


def command(as_json: AsJson = False) -> None:
    """List the codes, plug-ins included, and the shipped suites.

    \b
    Examples:
      ryabko codes
      ryabko codes --json
    """
    from ryabko.battery.suites import load_suite, shipped_suites
    from ryabko.codes import names
    from ryabko.report.document import SCHEMA_VERSION
    from ryabko.report.text import columns, printable

    codes = [_describe(name) for name in names()]
    suites = [{"name": name, "description": load_suite(name).description} for name in shipped_suites()]
    if as_json:
        listing = {"schema_version": SCHEMA_VERSION, "command": "codes", "reject": False}
        print(json.dumps(listing | {"codes": codes, "suites": suites}, indent=2))
        return
    rows = [["Code", ""]]
    for code in codes:
        rows.append([code["name"], code["description"]])
        rows += [["", f"  options: {code['options']}"]] * bool(code["options"])
    rows += [["", ""], ["Suite", ""], *([suite["name"], suite["description"]] for suite in suites)]
    print("\n".join(printable(line) for line in columns(rows, "<<")))


def _describe(name: str) -> dict[str, str]:
    from ryabko.codes.registry import factory_of

    try:
        factory = factory_of(name)
    except InputError as error:
        return {"name": name, "description": str(error), "options": ""}
    options = [
        option.name + ("" if option.default is option.empty else f"={option.default!r}")
        for option in inspect.signature(factory).parameters.values()
    ]
    summary = (inspect.getdoc(factory) or "").partition("\n")[0]
    return {"name": name, "description": summary, "options": ", ".join(options)}
