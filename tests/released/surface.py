"""What a program can rely on, as plain data. Run it in the newest release to print that release's record."""

import contextlib
import importlib
import inspect
import io
import json
import tempfile
import tomllib
import warnings
from functools import partial
from pathlib import Path

import numpy as np

THEORY = ("", ".rao_1994", ".schein_ahmad_2005", ".schein_ahmad_2006", ".van_rossum_smith_1998")
PACKAGES = ("", ".circuit", ".fitting", ".morphology", ".plots", ".protocols", ".quantal", ".recordings", ".starlight")
PACKAGES += tuple(f".theory{each}" for each in THEORY)
# Paths that the docs, the notebooks and networks/ import from.
SHOWN = {
    ".plots.recordings": ["plot_amplitude_fit"],
    ".plots.counts": ["plot_counts"],
    ".plots.cell": ["plot_cell"],
    ".plots.style": ["BLACK", "BLUE", "GREY", "ORANGE", "style"],
}


def arguments(function):
    """Return each argument's name, its kind, and its default if that is plain data."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | tuple | None) else "given"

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
    """Return the values of these presets, and the defaults of these parts."""
    from rodcircuit import Circuit, preset

    made = {name: preset(name) for name in presets}
    for slot in optional:
        needed = {"aii": "on"} if slot == "ganglion" else {}
        made[slot] = Circuit().with_values(needed | {slot: "on"})
    return {name: tomllib.loads(each.to_toml()) for name, each in made.items()}


def keys(data, path=""):
    if isinstance(data, list):
        return keys(data[0], path) if data else []
    items = data.items() if isinstance(data, dict) else ()
    return [found for name, value in items for found in (f"{path}{name}", *keys(value, f"{path}{name}."))]


def measurements():
    """Return a brief call of each measurement, which waits for its seed and its folder."""
    from rodcircuit import Circuit, Measurement, Target, fit, protocols, sensitivity, starlight, sweep
    from rodcircuit.fitting import error_rates

    cell = Circuit(2).with_values({"rod.thermal_rate": "0.02 Hz"})
    brief = {"duration": "64 s", "photons": 16}
    rates = Measurement(error_rates, duration="16 s", photons=16)
    free = {"rod.amplitude": ("0.8 mV", "1.4 mV")}
    search = {"generations": 1, "repeats": 3}

    def fit_flashes(**where):
        times = np.arange(0, 1.5, 0.004)
        shape = np.exp(-(((times - 0.9) / 0.15) ** 2))
        sweeps = protocols.flash_family(np.outer([39, 40, 41], shape), [2], flash="0.5 s", dt="4 ms")
        return protocols.fit_flashes(cell, sweeps, free, trials=5, **search, **where)

    return {
        "sweep": partial(sweep, cell, rods=[1, 2], **brief),
        "count_events": partial(starlight.count_events, cell, ["0.5 Hz", "2 Hz"], **brief),
        "best_settings": partial(
            starlight.best_settings, cell, ["1 Hz", "2 Hz"], rods=[1, 2], vary={"cascade.gain": [1, 3]}, **brief
        ),
        "compare_placements": partial(starlight.compare_placements, cell, duration="16 s", photons=16),
        "efficiency_course": partial(starlight.efficiency_course, cell, "40 s", period="20 s"),
        "flash_responses": partial(starlight.flash_responses, cell, [0.5], trials=16),
        "photon_responses": partial(starlight.photon_responses, cell, trials=16),
        "flashes": partial(protocols.flashes, cell, [0.5, 2, 8], trials=5, dark="1 s", single_photons=False),
        "seeing": partial(protocols.seeing, cell, window="1 s", trials=100, best_of={"cascade.gain": [2, 3]}),
        "fit_flashes": fit_flashes,
        "fit": partial(fit, cell, free, Target(rates, "response_mv", 30, "7%"), **search),
        "sensitivity": partial(sensitivity, cell, "rod.noise", measurement=rates, result="response_mv", repeats=3),
    }


def folders():
    """Return the files that each measurement writes, the columns of its tables, and the keys of its result."""
    from rodcircuit import Circuit
    from rodcircuit.fitting import error_rates

    found = {"error_rates": sorted(error_rates(Circuit(1), duration="16 s", photons=16, seed=1))}
    for name, call in measurements().items():
        with tempfile.TemporaryDirectory() as folder:
            result = call(seed=1, jobs=1, out=folder)
            found[f"files of {name}"] = sorted(each.name for each in Path(folder).glob("[!.]*"))
            for table in Path(folder).glob("*.csv"):
                found[f"{table.name} of {name}"] = table.read_text(encoding="utf-8").partition("\n")[0].split(",")
        if name in ("flashes", "seeing"):
            found[f"{name} --json"] = sorted(keys(result.to_dict()))
    return found


def outputs():
    """Return the columns of each result, and the keys of each command's JSON."""
    from rodcircuit import Circuit, starlight, sweep
    from rodcircuit.cli import main

    one = Circuit(1)
    short = {"duration": "64 s", "photons": 32, "seed": 1}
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
    return found | folders()


if __name__ == "__main__":
    from rodcircuit.circuit.names import OPTIONAL
    from rodcircuit.presets import PRESETS

    warnings.simplefilter("ignore")
    record = {"names": names(), "flags": flags(), "circuits": circuits(PRESETS, OPTIONAL), "outputs": outputs()}
    sections = (
        f'"{k}": {{\n' + ",\n".join(f"{json.dumps(n)}: {json.dumps(x)}" for n, x in v.items()) + "}"
        for k, v in record.items()
    )
    print("{" + ",\n".join(sections) + "}")
