"""The public interface as data. ``python -m tests.released.interface`` prints it at a release."""

import dataclasses
import inspect
import json
from enum import EnumType
from typing import get_args

import typer

import symmatch as sm
from symmatch.cli.main import app


def _parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else _default(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _default(value):
    return "a function" if callable(value) else repr(value)


def _results():
    paw = sm.MatchingModel(sm.graphs.paw())
    numeric, path = sm.MatchingModel(paw.graph, "degree"), sm.section_six("racket")
    limit, steps = sm.boundary_limit(path), sm.derivation(paw)
    return [
        sm.metrics(numeric),
        sm.stability_region(paw),
        sm.stability_verdict(numeric),
        sm.stability_verdict(sm.MatchingModel(paw.graph, "uniform")).violated,
        sm.edge_flows(paw),
        sm.minimize_max_load(paw.graph),
        sm.optimize_rates(paw.graph),
        sm.edge_effects(numeric)[1, 4],
        sm.prove(paw, paw.empty_probability() <= 1),
        sm.unmatched_distribution(numeric),
        sm.matching_time_distribution(numeric, 1),
        sm.expansion("1/x", "x"),
        limit,
        limit.classes[1],
        limit.time_law(1),
        sm.heavy_traffic(paw.graph, {1, 4}),
        steps,
        steps.lines[0],
        sm.sweep(path, 3),
        sm.stability_slice(sm.MatchingModel(paw.graph, ["a", "b", 3, 1])),
        sm.check_against_chain(sm.MatchingModel(paw.graph, "degree", capacity=1)),
        sm.check_partial_balance(paw, 1),
        sm.verify()[0],
        sm.closed_form(paw, "empty_probability"),
        sm.sojourn_time_distribution(sm.ServerPool(sm.skills.n_model()), 1),
    ]


def interface():
    """Each public name, with its parameters if it is called and with None if it is a value."""
    found, classes = {}, [type(result) for result in _results()]
    for prefix, module in (("", sm), ("graphs.", sm.graphs), ("skills.", sm.skills)):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isclass(thing) and issubclass(thing, Exception):
                found |= {f"{name} is a {base.__name__}": None for base in thing.__mro__}
            elif callable(thing):
                found[prefix + name] = _parameters(thing)
                classes += [thing] * inspect.isclass(thing)
    for kind in classes:
        fields = (
            [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        )
        for name in sorted({*fields, *dir(kind)} - {*dir(tuple)}):
            if not name.startswith("_"):
                member = getattr(kind, name, None)
                called = inspect.isfunction(member) or inspect.ismethod(member)
                found[f"{kind.__name__}.{name}"] = _parameters(member) if called else None
    callbacks = {c.callback.__name__.replace("_", "-"): c.callback for c in app.registered_commands}
    for name, command in typer.main.get_command(app).commands.items():
        parameters = inspect.signature(callbacks[name]).parameters
        for option in command.params:
            declared = parameters[option.name]
            kind = get_args(declared.annotation)[0]
            enums = [k for k in (kind, *get_args(kind)) if isinstance(k, EnumType)]
            default = "required" if declared.default is declared.empty else declared.default
            for flag in (*option.opts, *option.secondary_opts):
                usage = f"symmatch {name} {flag.lower()}"
                found[f"{usage} [{default}]"] = None
                found |= {f"{usage} {choice}": None for enum in enums for choice in enum}
    return found


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    print("{\n" + ",\n".join(rows) + "\n}")
