"""The ids, keys, choices and Python names that users rely on. Run as a script, it prints them as a fixture."""

import inspect
import json

import checkout  # noqa: F401

import isopach.engine
from isopach.algorithms import ALGORITHMS
from isopach.engine.synthetic import CoalField, coal_field


def _ready(kind):
    made = kind()
    made.initAlgorithm()
    return made


def algorithm_interfaces():
    return {
        f"isopach:{each.name()}": {
            "parameters": {
                p.name(): {
                    "type": p.type(),
                    "default": p.defaultValue(),
                    "optional": bool(p.flags() & type(p).Flag.FlagOptional),
                    "options": p.options() if p.type() == "enum" else [],
                }
                for p in each.parameterDefinitions()
            },
            "outputs": {output.name(): output.type() for output in each.outputDefinitions()},
        }
        for each in map(_ready, ALGORITHMS)
    }


def python_interface():
    found = {}
    things = {name: getattr(isopach.engine, name) for name in isopach.engine.__all__}
    for name, thing in (things | {"synthetic.coal_field": coal_field, "synthetic.CoalField": CoalField}).items():
        members = (
            {name: thing} if inspect.isfunction(thing) else {f"{name}.{key}": getattr(thing, key) for key in dir(thing)}
        )
        for key, member in members.items():
            public = "._" not in key or key.endswith(".__init__")
            if public and isinstance(member, property):
                found[key] = []
            elif (
                public
                and (inspect.isfunction(member) or inspect.ismethod(member))
                and not key.endswith(("remarks", "predict_tile"))
            ):
                found[key] = list(inspect.signature(member).parameters)
    return found


def _lines(value, depth):
    """JSON with a line for each parameter or function."""
    if not depth or not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    items = (f"{json.dumps(key)}: {_lines(each, depth - 1)}" for key, each in value.items())
    return "{\n  " + ",\n".join(items).replace("\n", "\n  ") + "\n}"


if __name__ == "__main__":
    print(_lines({"algorithms": algorithm_interfaces(), "python": python_interface()}, 4))
