"""What a program can rely on, as plain data. Run it in a release to print that release's record."""

import contextlib
import importlib
import inspect
import io
import json
import tempfile
import tomllib
import warnings
from pathlib import Path

import numpy as np

THEORY = ("", ".rao_1994", ".schein_ahmad_2005", ".schein_ahmad_2006", ".van_rossum_smith_1998")
PACKAGES = ("", ".circuit", ".plots", ".quantal", ".recordings", ".starlight", *(f".theory{each}" for each in THEORY))
# Paths that the docs, the notebooks and networks/ import from.
SHOWN = {
    ".plots.recordings": ["plot_amplitude_fit"],
    ".plots.counts": ["plot_counts"],
    ".plots.cell": ["plot_cell"],
    ".plots.style": ["BLUE", "GREY", "ORANGE", "style"],
}


def arguments(function):
    """Each argument's name, kind and default, if that is plain data."""

    def default(value):
        plain = isinstance(value, str | int | float | tuple | None)
        return "required" if value is inspect.Parameter.empty else repr(value) if plain else "given"

    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[each.name, each.kind.name, default(each.default)] for each in found if not each.name.startswith("_")]


def described(value):
    if not inspect.isclass(value):
        return {"arguments": arguments(value)} if callable(value) else {}
    public = [name for name in (*dir(value), *getattr(value, "__dataclass_fields__", ())) if not name.startswith("_")]
    methods = {name: getattr(value, name, None) for name in sorted(set(public))}
    members = {
        name: arguments(each) if inspect.isfunction(each) or inspect.ismethod(each) else []
        for name, each in methods.items()
    }
    return {"arguments": arguments(value.__init__)[1:], "members": members}


def names():
    modules = {path: importlib.import_module(f"rodcircuit{path}") for path in (*PACKAGES, *SHOWN)}
    return {
        f"rodcircuit{path}:{name}": described(getattr(module, name))
        for path, module in modules.items()
        for name in SHOWN.get(path) or module.__all__
    }


def flags():
    from rodcircuit.cli import _parser

    commands = next(each for each in _parser()._actions if each.choices).choices
    return {
        command: {flag: repr(action.default) for action in parser._actions for flag in action.option_strings}
        for command, parser in commands.items()
    }


def circuits(presets, optional):
    """The values of these presets, and the defaults of these parts."""
    from rodcircuit import Circuit, preset

    made = {name: preset(name) for name in presets} | {slot: Circuit().with_values({slot: "on"}) for slot in optional}
    return {name: tomllib.loads(each.to_toml()) for name, each in made.items()}


def keys(data, path=""):
    if isinstance(data, list):
        return keys(data[0], path) if data else []
    items = data.items() if isinstance(data, dict) else ()
    return [found for name, value in items for found in (f"{path}{name}", *keys(value, f"{path}{name}."))]


def outputs():
    """The columns of each result, and the keys of each command's JSON."""
    from rodcircuit import Circuit, starlight, sweep
    from rodcircuit.cli import main

    one, short = Circuit(1), {"duration": "64 s", "photons": 32, "seed": 1}
    heated = one.with_values({"rod.thermal_rate": "0.1 Hz"})
    result = sweep(one, progress=False, **short)
    tables = {
        "sweep table": result.table(),
        "sweep data": result.data.variables,
        "sweep attributes": result.data.attrs,
        "sweep settings": result.settings,
        "count_events": starlight.count_events(one, "0.5 Hz", **short),
        "best_settings": starlight.best_settings(one, "1 Hz", vary={"cascade.gain": [1, 3]}, **short),
        "flash_responses": starlight.flash_responses(one, 1, trials=32, seed=1).variables,
        "photon_responses": starlight.photon_responses(one, trials=32, seed=1).variables,
        "efficiency_course": starlight.efficiency_course(heated, "20 s", period="20 s", seed=1),
    }
    found = {name: sorted(map(str, each)) for name, each in tables.items()}
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "a.txt"), rng.poisson(1, 400) + rng.normal(0, 0.2, 400))
        np.save(Path(folder, "s.npy"), rng.normal(0, 1, (12, 400)) + 5 * (np.arange(400) > 150))
        trains = np.column_stack([rng.normal(10, 1, 60), np.tile([30, *[0.01] * 5], 10)])
        np.savetxt(Path(folder, "t.txt"), trains)
        commands = {
            "counts": [],
            "histogram": [f"{folder}/a.txt"],
            "fluctuations": [f"{folder}/s.npy", "--dt", "0.1ms", "--baseline", "0ms:10ms", "--window", "15ms:39ms"],
            "trains": [f"{folder}/t.txt"],
        }
        for command, more in commands.items():
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                main([command, *more, "--json"])
            found[f"{command} --json"] = sorted(keys(json.loads(printed.getvalue())))
    return found


if __name__ == "__main__":
    from rodcircuit.circuit.names import OPTIONAL

    try:
        from rodcircuit.presets import PRESETS
    except ImportError:
        from rodcircuit.circuit.presets import PRESETS
    warnings.simplefilter("ignore")
    record = {"names": names(), "flags": flags(), "circuits": circuits(PRESETS, OPTIONAL), "outputs": outputs()}
    sections = (
        f'"{k}": {{\n' + ",\n".join(f"{json.dumps(n)}: {json.dumps(x)}" for n, x in v.items()) + "}"
        for k, v in record.items()
    )
    print("{" + ",\n".join(sections) + "}")
