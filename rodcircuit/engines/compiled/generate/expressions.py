"""An expression as code on lanes. What is constant in it is worked out beforehand, in double precision."""

import ast

from ....equations.expressions import tree
from ....equations.functions import NAMED
from ....model.graph import Graph

_RENAMED = {"abs": "absolute", "int": "trunc"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "=="}
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}


def _is_infinite(node: ast.expr) -> bool:
    """Return whether an expression is `inf`, alone or times a unit."""
    match node:
        case ast.Name("inf"):
            return True
        case ast.BinOp(ast.Name("inf"), ast.Mult(), ast.Name(unit)):
            return unit in NAMED
    return False


class Translator:
    """Writes expressions as code, and notes which constants, tables and decks of intervals that code reads.

    Where a user's equations compare or round, the code divides and takes powers as C does, `to_last_digit`.
    Elsewhere it multiplies by reciprocals and sums series, which is faster.
    """

    def __init__(self, graph: Graph, to_last_digit: bool) -> None:
        self.graph = graph
        self.to_last_digit = to_last_digit
        self.columns: dict[str, str] = {}  # the code's name for each constant expression
        self.tables: dict[str, None] = {}  # their names, in order
        self.decks: dict[str, int] = {}  # the number of the deck for each gamma order

    def __call__(self, expression: str) -> str:
        """Return code whose value is lanes, even if the expression is constant."""
        code = self._lanes(tree(expression))
        return ast.unparse(tree(code))  # which drops the needless brackets

    def constant(self, expression: str) -> str:
        """Return the name, or the literal, of a constant expression."""
        match tree(expression):
            case ast.Constant(number):
                return repr(float(number))  # type: ignore[arg-type]
            case ast.Name(name) if name in self.graph.fixed or name == "dt" or name.startswith("_"):
                return self.columns.setdefault(expression, name)
            case ast.BinOp(ast.Constant(1), ast.Div(), ast.Name(name)):
                return self.columns.setdefault(expression, f"_per_{name}")
        return self.columns.setdefault(expression, f"_constant{len(self.columns)}")

    def _is_constant(self, node: ast.expr) -> bool:
        """Return whether an expression reads only the circuit's constants, and none of the code's own names."""
        local = any(isinstance(each, ast.Name) and each.id.startswith("_") for each in ast.walk(node))
        return not local and self.graph.is_fixed(ast.unparse(node))

    def _lanes(self, node: ast.expr) -> str:
        """Return code whose value is lanes."""
        return f"lanes.like({self._code(node)}, _zero)" if self._is_constant(node) else self._code(node)

    def _code(self, node: ast.expr) -> str:
        """Return code whose value is lanes, or a plain number if the expression is constant."""
        if self._is_constant(node):
            return self.constant(ast.unparse(node))
        match node:
            case ast.Name(name):
                return name
            case ast.UnaryOp(ast.USub(), operand):
                return f"(-{self._code(operand)})"
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._code(operand)
            case ast.UnaryOp(ast.Not(), operand):
                return f"lanes.where({self._truth(operand)}, _zero, 1)"
            case ast.Compare(a, [ast.NotEq()], [b]):
                return f"lanes.where({self._code(a)} == {self._code(b)}, _zero, 1)"
            case ast.Compare() | ast.BoolOp():
                return f"lanes.where({self._truth(node)}, 1, _zero)"
            case ast.BinOp(a, sign, b):
                return self._operation(a, sign, b)
            case ast.Call(ast.Name(name), arguments):
                return self._call(name, arguments)
        raise AssertionError(f"{ast.dump(node)} is outside the grammar")

    def _truth(self, node: ast.expr) -> str:
        """Return code whose value is a mask, which is set wherever the expression is true or not 0."""
        match node:
            case ast.Compare(a, [sign], [b]) if not isinstance(sign, ast.NotEq) and not self._is_constant(node):
                return f"({self._code(a)} {_COMPARISONS[type(sign)]} {self._code(b)})"
            case ast.BoolOp(sign, values):
                symbol = " & " if isinstance(sign, ast.And) else " | "
                return f"({symbol.join(map(self._truth, values))})"
        return f"(lanes.absolute({self._lanes(node)}) > 0)"

    def _operation(self, a: ast.expr, sign: ast.operator, b: ast.expr) -> str:
        """Return the code for an arithmetic operator between a and b."""
        match sign, b:
            case ast.Div(), ast.Constant(int() | float() as divisor) if divisor and not self.to_last_digit:
                return f"({self._code(a)} * {1 / divisor})"
            case ast.Div(), _ if self._is_constant(b) and not self.to_last_digit:
                reciprocal = ast.BinOp(ast.Constant(1), sign, b)
                return f"({self._code(a)} * {self._code(reciprocal)})"
            case ast.FloorDiv(), _:
                return f"lanes.floor({self._code(a)} / {self._code(b)})"
            case ast.Mod(), _:
                return f"lanes.remainder({self._lanes(a)}, {self._lanes(b)})"
            case ast.Pow(), ast.Constant(0.5):
                return f"lanes.sqrt({self._code(a)})"
            case ast.Pow(), ast.Constant(int() | float() as n) if n in range(1, 65):
                return f"lanes.whole_power({self._code(a)}, {int(n)})"
            case ast.Pow(), _ if self.to_last_digit:
                return f"lanes.c_power({self._lanes(a)}, {self._lanes(b)})"
            case ast.Pow(), ast.UnaryOp(ast.USub(), ast.Constant() as positive):
                return f"(1 / {self._operation(a, sign, positive)})"
            case ast.Pow(), _ if self._is_constant(b):
                return f"lanes.fixed_power({self._code(a)}, {self._code(b)})"
            case ast.Pow(), _:
                return f"lanes.power({self._lanes(a)}, {self._lanes(b)})"
        return f"({self._code(a)} {_SIGNS[type(sign)]} {self._code(b)})"

    def _call(self, name: str, arguments: list[ast.expr]) -> str:
        """Return the code for a call of a function or of a table."""
        if name in self.graph.tables:
            self.tables[name] = None
            return f"lanes.interpolate(_table_{name}, {self._code(arguments[0])})"
        match name, arguments:
            case "clip", [x, low, high]:  # with x second, a NaN is passed on
                code = f"max({self._code(low)}, {self._lanes(x)})"
                return code if _is_infinite(high) else f"min({self._code(high)}, {code})"
            case "int", [ast.Compare() | ast.BoolOp() as test]:
                return self._code(test)
            case "timestep", [time, step]:
                return f"lanes.floor({self._code(time)} / {self._code(step)} + 0.001)"
            case "exp" | "log" | "log10", [x] if self.to_last_digit:
                return f"lanes.c_{name}({self._code(x)})"
            case "rand" | "randn", _:
                return f"lanes.{name}(_random, _zero)"
            case "poisson", [mean]:
                return f"lanes.poisson(_random, lanes.where(_due, {self._code(mean)}, _zero))"
            case "gamma_interval", [order]:
                deck = self.decks.setdefault(ast.unparse(order), len(self.decks))
                return f"lanes.like(lanes.deal(_decks{deck}.intervals, _top{deck}, _due), _zero)"
        return f"lanes.{_RENAMED.get(name, name)}({self._code(arguments[0])})"
