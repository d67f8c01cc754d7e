"""Each preset's values, with their sources."""

from rodcircuit.presets import PRESETS
from rodcircuit.presets.sourced import Preset

from .markup import paragraphs, table


def section() -> str:
    """Return a heading and a table for each preset."""
    return paragraphs(*(_preset_section(preset) for preset in PRESETS.values()))


def _preset_section(preset: Preset) -> str:
    rows = [(f"`{name}`", value, source) for name, (value, source) in preset.values.items()]
    values = table(("Parameter", "Value", "Source"), rows)
    return paragraphs(f"### {preset.name}", preset.summary, f"Reference: {preset.reference}.", values)
