"""Runs the structured forms as they are written. It knows nothing of how they are lowered."""

import operator
from collections.abc import Callable, Iterator
from itertools import product
from random import Random

from ..tree import Node
from .sorts import FIELDS, FUNCTIONS, LOCALS, Sorts, Value

FUEL = 30
SIGNS: dict[str, Callable[[Value, Value], Value]] = {
    **{"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le},
    **{">": operator.gt, ">=": operator.ge, "+": operator.add, "-": operator.sub},
    **{"&&": operator.and_, "||": operator.or_, "=>": operator.le, "<=>": operator.eq},
}

# A choice or a cover, with the values of the indices of the `for`s round it.
Site = tuple[str, tuple[Value, ...]]
Frame = dict[str, Value]


class Ended(Exception):
    """Its argument is "failed", "blocked" or "endless"."""


class Model:
    def __init__(self, sorts: Sorts, random: Random) -> None:
        self.sorts = sorts
        self.start = {name: sorts.arbitrary(s, random) for name, s in sorts.variables().items()}
        self.start |= {name: self.start[name[0]] for name in self.start if name.endswith("2")}
        self.tables = {
            name: {
                row: sorts.arbitrary(result, random) for row in product(*map(sorts.values, args))
            }
            for name, (args, result) in FUNCTIONS.items()
        }
        sums = self.tables["add"]
        sums |= {(left, right): sums[right, left] for left, right in sums if left < right}


def sites(
    tree: Node, kind: str, sorts: Sorts, copy: tuple[Value, ...] = ()
) -> Iterator[tuple[Site, Node]]:
    if tree.kind == kind:
        yield (tree.name, copy), tree
    inner = sorts.values(tree.name.split()[1]) if tree.kind == "for" else [None]
    for index, child in product(inner, tree.children):
        yield from sites(child, kind, sorts, copy if index is None else (*copy, index))


def alternatives(choice: Node, sorts: Sorts) -> list[Node]:
    def copies(alternative: Node) -> list[Node]:
        indices = [Node("literal", f"R {index}") for index in sorts.values("R")]
        elements = [Node("index", "R", (Node("variable", "ts"), index)) for index in indices]
        return elements if alternative.kind == "each" else [alternative]

    return [copy for alternative in choice.children for copy in copies(alternative)]


class Run:
    def __init__(self, file: Node, model: Model, picks: dict[Site, Node]) -> None:
        self.file, self.model, self.sorts, self.picks = file, model, model.sorts, picks
        self.globals = dict(model.start)
        self.covered: set[Site] = set()
        self.copy: tuple[Value, ...] = ()
        self.fuel = FUEL
        self.end = "done"
        try:
            self.statement(file.children[0], {})
        except Ended as ended:
            self.end = ended.args[0]

    def apply(self, name: str, *arguments: Value) -> Value:
        first = arguments[0]
        match name:
            case "hit":
                return first[0] and first[1] == arguments[1]
            case "near":
                later = (first + 1) % self.sorts.slots
                return self.globals["j"] if first == self.globals["i"] else later
            case "w" if self.apply("q", 0, first):
                return self.apply("f", first)
            case "w":
                return self.apply("alu", self.apply("op", first), first)
        return self.model.tables[name][arguments]

    def position(self, step: Node, frame: Frame) -> int:
        if step.kind == "field":
            return list(FIELDS).index(step.name)
        return self.sorts.values(step.name).index(self.value(step.children[1], frame))

    def value(self, tree: Node, frame: Frame) -> Value:
        words = tree.name.split()
        match tree.kind:
            case "choice":
                return self.value(self.picks[tree.name, self.copy], frame)
            case "field" | "index":
                return self.value(tree.children[0], frame)[self.position(tree, frame)]
            case "quantifier":
                frames = [frame | {words[1]: value} for value in self.sorts.values(words[2])]
                return (all, any)[words[0] == "exists"](
                    self.value(tree.children[0], f) for f in frames
                )
        parts = [self.value(child, frame) for child in tree.children]
        match tree.kind:
            case "variable":
                return (frame if tree.name in frame else self.globals)[tree.name]
            case "literal":
                return bool(int(words[1])) if words[0] == "bool" else int(words[1])
            case "apply":
                return self.apply(tree.name, *parts)
            case "conditional":
                return parts[1] if parts[0] else parts[2]
            case "arithmetic":
                values = self.sorts.values(words[0])
                return values[(SIGNS[words[1]](*parts) - values[0]) % len(values)]
            case "distinct":
                return len(set(parts)) == len(parts)
            case "not":
                return not parts[0]
        return SIGNS[tree.name](*parts)

    def path(self, place: Node, frame: Frame) -> tuple[str, list[int]]:
        if place.kind == "variable":
            return place.name, []
        name, steps = self.path(place.children[0], frame)
        return name, [*steps, self.position(place, frame)]

    def write(self, paths: list[tuple[str, list[int]]], values: list[Value], frame: Frame) -> None:
        def changed(whole: Value, steps: list[int], value: Value) -> Value:
            if not steps:
                return value
            at = steps[0]
            return (*whole[:at], changed(whole[at], steps[1:], value), *whole[at + 1 :])

        for (name, steps), value in zip(paths, values, strict=True):
            scope = frame if name in LOCALS else self.globals
            scope[name] = changed(scope[name], steps, value)

    def demand(self, holds: bool, otherwise: str = "failed") -> None:
        if not holds:
            raise Ended(otherwise)

    def statement(self, tree: Node, frame: Frame) -> None:
        parts = tree.children
        match tree.kind:
            case "block" | "hole":
                for part in parts:
                    self.statement(part, frame)
            case "assign" | "havoc":
                half = len(parts) // 2
                paths = [self.path(place, frame) for place in parts[:half]]
                self.write(paths, [self.value(part, frame) for part in parts[half:]], frame)
            case "assert" | "assume":
                self.demand(
                    self.value(parts[0], frame), "failed" if tree.kind == "assert" else "blocked"
                )
            case "agree":
                first, second = self.globals[tree.name], self.globals[f"{tree.name}2"]
                free = self.value(parts[0], frame)
                self.demand(all(first[key] == second[key] for key in range(3) if key != free))
            case "cover" if self.value(parts[0], frame):
                self.covered.add((tree.name, self.copy))
            case "if":
                self.statement(parts[1 if self.value(parts[0], frame) else 2], frame)
            case "for":
                (name, sort), outer = tree.name.split(), self.copy
                for index in self.sorts.values(sort):
                    frame[name], self.copy = index, (*outer, index)
                    self.statement(parts[0], frame)
                self.copy = outer
            case "while":
                self.demand(self.value(parts[1], frame))
                while self.value(parts[0], frame):
                    self.fuel -= 1
                    self.demand(self.fuel > 0, "endless")
                    self.statement(parts[2], frame)
                    self.demand(self.value(parts[1], frame))
            case "call":
                paths = [self.path(place, frame) for place in parts[:2]]
                record, slot = (self.value(part, frame) for part in parts[2:])
                callee, outer, self.copy = {"p": record, "k": slot}, self.copy, ()
                callee |= {"o": record, "n": slot, "l": slot}
                self.statement(self.file.children[1], callee)
                self.copy = outer
                self.write(paths, [callee["o"], callee["n"]], frame)
