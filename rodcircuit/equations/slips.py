"""Common slips in equations, each with the words that name it and its fix."""

import re

# Each pattern is looked for in an expression that the grammar has refused.
_IN_EXPRESSIONS = {
    r"\^": "Write a power with **, as in x**2.",
    r"\b(np|numpy|math|brian2|b2)\.": "Call a function by its bare name, as in exp(x).",
    r"&": "Join two comparisons with 'and'.",
    r"\|": "Join two comparisons with 'or', and write |x| as abs(x).",
    r"\bif\b": "Brian2 has no 'if'. Multiply by a comparison, as in a*int(x > 0).",
    r"[\[\]{}]": "Use round brackets only.",
    r"(?<![<>=!])=(?!=)": "It has a second '='. End each equation with ': unit', and compare with ==.",
    r"(?<![\w.])\d+\.?\d*(?![eE][-+]?\d)\s*(?!(and|or)\b)[A-Za-z(]|\)\s*(?!(and|or)\b)[\w(]": (
        "Write each product with *, as in 10*ms or 2*(1 - x)."
    ),
}
_FOR_FUNCTIONS = {
    "max": "Use clip(a, b, inf) for the larger of a and b.",
    "min": "Use clip(a, -inf, b) for the smaller of a and b.",
    "ln": "The natural logarithm is log.",
    "log2": "Use log(x)/log(2).",
    "pow": "Write a power with **, as in x**2.",
    "round": "Use floor(x + 0.5).",
    "mod": "Write a remainder with %, as in x % y.",
    "where": "Multiply by a comparison, as in a*int(x > 0).",
    "heaviside": "Use int(x > 0).",
}
_ALIASES = {"maximum": "max", "fmax": "max", "minimum": "min", "fmin": "min", "power": "pow", "fmod": "mod"}
_LEFT_SIDE = re.compile(r"\s*(?:d\s*(\w+)\s*/\s*dt|(\w+))\s*=(?!=)", re.ASCII)


def fix_for_expression(text: str) -> str:
    """Return how to mend an expression that the grammar has refused."""
    for pattern, fix in _IN_EXPRESSIONS.items():
        if re.search(pattern, text):
            return fix
    if text.count("(") != text.count(")"):
        return f"It opens {text.count('(')} brackets and closes {text.count(')')}."
    return "Use names, numbers, + - * / **, comparisons and functions."


def fix_for_function(name: str) -> str:
    """Return what to write for a function that other languages have and Brian2 lacks, or nothing."""
    name = name.lower()
    return _FOR_FUNCTIONS.get(_ALIASES.get(name, name), "")


def lacks_unit(text: str) -> str:
    """Return the variable of the text's first equation if that ends without ': unit', or else nothing."""
    left = _LEFT_SIDE.match(text)
    if left is None:
        return ""
    right, colon, _ = text[left.end() :].partition(":")
    runs_into_next = any(_LEFT_SIDE.match(line) for line in right.split("\n")[1:])
    if runs_into_next or not colon:
        return left[1] or left[2]
    return ""
