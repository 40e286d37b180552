"""The declarations that all programs share, and the values of their sorts.

A value is a number or a bool, or a tuple for an array, a record or a map. Terms are the three
constants `c0` to `c2`, and a map is what it holds at those.
"""

from dataclasses import dataclass
from random import Random
from typing import Any

Value = Any

ENUM = ["A", "B", "C"]
TERMS = ["c0", "c1", "c2"]
FIELDS = {"v": "bool", "e": "E", "r": "R", "d": "_"}
TABLES = {"[R]T": ("R", "T"), "[E]bool": ("E", "bool"), "[bool]S": ("bool", "S")}
MAPS = {"[_]_": ("_", "_"), "[_]T": ("_", "T"), "[_][_]_": ("_", "[_]_")}
VARIABLES = {
    **{"x": "_", "y": "_", "a": "bool", "b": "bool", "e": "E", "i": "R", "j": "R", "s": "S"},
    **{"t": "T", "ts": "[R]T", "fs": "[E]bool", "ss": "[bool]S"},
}
# The second of each pair starts as the first, so the two agree at every key that is no constant.
MAP_VARIABLES = {"m": "[_]_", "m2": "[_]_", "h": "[_]T", "h2": "[_]T", "mm": "[_][_]_"}
FUNCTIONS = {
    "f": (["_"], "_"),
    "add": (["_", "_"], "_"),
    "op": (["_"], "E"),
    "alu": (["E", "_"], "_"),
    "pick": (["bool", "E"], "R"),
    "q": (["R", "_"], "bool"),
    "make": (["_"], "T"),
}
# The parameters, the outputs and the local of the procedure.
LOCALS = {"p": "T", "k": "R", "o": "T", "n": "R", "l": "R"}

DEFINITIONS = """def hit(z: T, u: E): bool = z.v && z.e = u;
def near(z: R): R = z = i ? j : z + 1;
"""
AXIOMS = """fun w/1;
axiom commutative(add);
axiom forall u :: w(u) = (q(0, u) ? f(u) : alu(op(u), u));
"""


@dataclass(frozen=True)
class Sorts:
    slots: int
    spread: int
    has_maps: bool
    has_axioms: bool

    def variables(self) -> dict[str, str]:
        return VARIABLES | MAP_VARIABLES if self.has_maps else VARIABLES

    def values(self, sort: str) -> list[Value]:
        """Of a sort without parts."""
        ranges = {"R": range(self.slots), "S": range(2, 2 + self.spread)}
        return [False, True] if sort == "bool" else list(ranges.get(sort, range(3)))

    def parts(self, sort: str) -> list[tuple[str, str]]:
        """What is written after a value to name each of its parts, and the sort of that."""
        if sort == "T":
            return [(f".{name}", inner) for name, inner in FIELDS.items()]
        if sort in TABLES | MAPS:
            index, inner = (TABLES | MAPS)[sort]
            return [(f"[{literal(index, value)}]", inner) for value in self.values(index)]
        return []

    def arbitrary(self, sort: str, random: Random) -> Value:
        parts = tuple(self.arbitrary(inner, random) for _, inner in self.parts(sort))
        return parts or random.choice(self.values(sort))

    def equations(self, place: str, sort: str, value: Value) -> list[str]:
        if not self.parts(sort):
            return [f"{place} = {literal(sort, value)}"]
        pairs = zip(self.parts(sort), value, strict=True)
        return [
            line
            for (step, inner), part in pairs
            for line in self.equations(place + step, inner, part)
        ]

    def declarations(self) -> str:
        lines = [
            f"param N = {self.slots};\nenum E {{ {', '.join(ENUM)} }}",
            f"sort R = 0..N, S = 2..2 + {self.spread};",
            f"record T {{ {' '.join(f'{name}: {sort};' for name, sort in FIELDS.items())} }}",
            f"const {', '.join(TERMS)};",
        ]
        for name, sort in self.variables().items():
            lines.append(f"var {name}: {sort}{f' = {name[0]}' if name.endswith('2') else ''};")
        for name, (arguments, result) in FUNCTIONS.items():
            lines.append(f"fun {name}({', '.join(arguments)}): {result};")
        return "\n".join([*lines, DEFINITIONS + AXIOMS * self.has_axioms])


def literal(sort: str, value: Value) -> str:
    names = {"E": ENUM, "_": TERMS, "bool": ["false", "true"]}
    return names[sort][value] if sort in names else str(value)
