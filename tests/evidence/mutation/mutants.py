"""The small mistakes that could be made in the statistical core, by Cosmic Ray's operators."""

import ast
import re
from typing import NamedTuple

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator

CORE = ("tsvar/analysis", "tsvar/nulls")
_ARITHMETIC = ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "Pow_Mul")
_COMPARISONS = ("Lt_GtE", "LtE_Gt", "Gt_LtE", "GtE_Lt", "Eq_NotEq")
# Slips that a person makes. Others, such as + to <<, only crash, and would flatter the tests.
OPERATORS = [
    *(f"ReplaceBinaryOperator_{x}" for x in _ARITHMETIC),
    *(f"ReplaceComparisonOperator_{x}" for x in _COMPARISONS),
    *(f"ReplaceUnaryOperator_Delete_{x}" for x in ("USub", "Not", "Invert")),
    *("ReplaceAndWithOr", "ReplaceOrWithAnd", "NumberReplacer"),
]


class Mutant(NamedTuple):
    path: str
    line: int
    operator: str
    occurrence: int

    def applied_to(self, source):
        return mutate_code(source, get_operator(f"core/{self.operator}")(), self.occurrence)


def compiles(mutant, root):
    """The / and * of a signature pass for operators too."""
    try:
        compile(mutant.applied_to((root / mutant.path).read_text("utf-8")), mutant.path, "exec")
    except SyntaxError:
        return False
    return True


def _lines_of_words(source):
    """Messages, and the functions that only make text."""
    for node in ast.walk(ast.parse(source)):
        returns = ast.unparse(node.returns) if getattr(node, "returns", None) else ""
        if isinstance(node, ast.Raise | ast.JoinedStr) or re.fullmatch(r"str|list\[str]", returns):
            yield from range(node.lineno, node.end_lineno + 1)


def every_mutant(root):
    for path in sorted(path for folder in CORE for path in (root / folder).rglob("*.py")):
        source = path.read_text("utf-8")
        nodes, words = list(ast_nodes(get_ast(source))), set(_lines_of_words(source))
        for name in OPERATORS:
            operator = get_operator(f"core/{name}")()
            lines = [start[0] for node in nodes for start, _ in operator.mutation_positions(node)]
            # A number can go up or down by one. Taking one of the two keeps their weight fair.
            for occurrence in range(0, len(lines), 2 if name == "NumberReplacer" else 1):
                if lines[occurrence] not in words:
                    yield Mutant(str(path.relative_to(root)), lines[occurrence], name, occurrence)
