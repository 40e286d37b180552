"""Runs a program on a small random model. It shares nothing with the product."""

from random import Random

from .tree import Node, procedure

LOCALS = {"i", "k", "o", "l"}
FUEL = 40

Frame = dict[str, int]


class Ended(Exception):
    """The run stops: an assumption or an assertion is false, or the fuel is used up."""


class Run:
    def __init__(self, file: Node, random: Random) -> None:
        self.file = file
        self.random = random
        self.values = random.randint(2, 4)
        self.globals: Frame = {}
        self.table: dict[tuple[str, tuple[int, ...]], int] = {}
        self.fuel = FUEL
        self.failed = False

    def fails(self) -> bool:
        try:
            self.statement(self.file.children[0], {})
        except Ended:
            return self.failed
        return False

    def scope(self, name: str, frame: Frame) -> Frame:
        return frame if name in LOCALS else self.globals

    def burn(self) -> None:
        self.fuel -= 1
        if self.fuel < 0:
            raise Ended

    def value(self, tree: Node, frame: Frame) -> int:
        parts = [self.value(child, frame) for child in tree.children]
        is_data = tree.kind in ("variable", "apply")
        arbitrary = self.random.randrange(self.values if is_data else 2)
        match tree.kind:
            case "variable" | "bool":
                return self.scope(tree.name, frame).setdefault(tree.name, arbitrary)
            case "apply" | "relation":
                return self.table.setdefault((tree.name, tuple(parts)), arbitrary)
            case "truth":
                return tree.name == "true"
            case "equal":
                return parts[0] == parts[1]
            case "not":
                return not parts[0]
            case "binary":
                left, right = parts
                results = {"&&": left and right, "||": left or right, "=>": left <= right}
                return results.get(tree.name, left == right)
        return arbitrary

    def statement(self, tree: Node, frame: Frame) -> None:
        parts = tree.children
        match tree.kind:
            case "block":
                for part in parts:
                    self.statement(part, frame)
            case "assign":
                self.scope(tree.name, frame)[tree.name] = self.value(parts[0], frame)
            case "havoc":
                self.scope(tree.name, frame)[tree.name] = self.random.randrange(self.values)
            case "assume" | "assert" if not self.value(parts[0], frame):
                self.failed = tree.kind == "assert"
                raise Ended
            case "if":
                self.statement(parts[1 if self.value(parts[0], frame) else 2], frame)
            case "while":
                while self.value(parts[0], frame):
                    self.burn()
                    self.statement(parts[1], frame)
            case "call":
                self.burn()
                target, name = tree.name.split()
                callee = {"i": self.value(parts[0], frame), "k": self.value(parts[1], frame)}
                self.statement(procedure(self.file, name), callee)
                self.scope(target, frame)[target] = self.value(Node("variable", "o"), callee)
