"""The arguments with which a study's command chooses its measurement."""

import argparse
import runpy
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..errors import InputError, unknown
from ..files import as_path
from ._circuits import ParserOrGroup, assignments, comma_separated

if TYPE_CHECKING:
    from ..measuring import Measurement

_SWITCHES = {"on": True, "true": True, "off": False, "false": False}


def add_measurement_arguments(parser: ParserOrGroup, default: str) -> None:
    """Add the measurement's name, and its arguments."""
    parser.add_argument(
        "--measure",
        metavar="NAME",
        help=f"flashes, seeing, count_events and so on, or your own as FILE.py:FUNCTION; default: {default}",
    )
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an argument of that measurement, as in trials=400; commas make a list",
    )


def chosen_measurement(args: argparse.Namespace, **more: Any) -> "Measurement":
    """Return the measurement that the arguments describe, with `more` options besides."""
    from ..defaults import MEASUREMENT
    from ..measuring.measurement import Measurement, measurement_named

    name = args.measure or MEASUREMENT
    function = _own_function(name) if ".py" in name else measurement_named(name)
    options = {option: _option_value(text) for option, text in assignments(args.option, "--option").items()}
    return Measurement(function, **options | more)


def _option_value(text: str) -> Any:
    """Return the value of an --option: a list, a number, True or False, or else the text itself."""
    if "," in text:
        return [_option_value(each) for each in comma_separated(text)]
    for number_type in (int, float):
        try:
            return number_type(text)
        except ValueError:
            continue
    return _SWITCHES.get(text.lower(), text)


def _own_function(text: str) -> Callable[..., Any]:
    """Run the user's file, as Python would import it, and return the function that it defines."""
    file, _, name = text.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f"--measure {text:.60} names no function. Write it as in mine.py:my_function.")
    path = as_path(file)
    if not path.is_file():
        raise InputError(f"there is no file {file}. Check the path.")
    sys.path.insert(0, str(path.parent.absolute()))  # so that it can import its neighbours
    try:
        defined = runpy.run_path(str(path), run_name="own_measurement")
    except Exception as error:
        raise InputError(f"{file} does not run: {error!s:.200} ({type(error).__name__}). Mend it.") from None
    if not callable(defined.get(name)):
        raise unknown(f"function in {file}", name, [each for each in defined if callable(defined[each])])
    return defined[name]
