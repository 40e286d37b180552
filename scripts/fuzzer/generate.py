"""Random sketches, and random programs of a sketch."""

from dataclasses import replace
from random import Random

from .tree import CHOICES, DATA, FUNCTIONS, PROCEDURES, RULES, Node, node, rule

FEATURES = ["while", "choose", "use", "hole", "call"]
TWINS = {"x": "y", "y": "x"}


class Writer:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.features = [feature for feature in FEATURES if random.random() < 0.45]
        self.data = DATA
        self.bools = ["a", "b"]

    def file(self) -> Node:
        main = self.main()
        # The first alternative is plain, so that every rule derives something.
        rules = [node("choose", "", self.block(0, 1), self.block(1, 2)) for _ in RULES]
        self.data, self.bools = [*DATA, "i", "o", "l", "i", "o"], ["a", "k"]
        bodies = [self.block(2, 3) for _ in PROCEDURES]
        if "call" not in self.features:
            bodies = [node("block") for _ in PROCEDURES]
        return node("file", "", main, *rules, *bodies)

    def main(self) -> Node:
        """Half of all sketches do everything twice, so that many are nearly correct."""
        body = self.block(2, 4).children
        if self.random.random() < 0.5:
            return node("block", "", *body, node("assert", "", self.condition(1)))
        x, y = node("variable", "x"), node("variable", "y")
        twice = [self.doubled(statement) for statement in body]
        goal = node("assert", "", node("equal", "", x, y))
        return node("block", "", node("assign", "y", x), *sum(twice, ()), goal)

    def doubled(self, tree: Node) -> tuple[Node, ...]:
        if tree.kind == "assign" and tree.name in TWINS and self.random.random() < 0.9:
            return tuple(with_twin(tree, twin) for twin in TWINS)
        return (replace(tree, children=sum(map(self.doubled, tree.children), ())),)

    def block(self, depth: int, most: int) -> Node:
        count = self.random.randint(1, most)
        return node("block", "", *(self.statement(depth) for _ in range(count)))

    def statement(self, depth: int) -> Node:
        pick = self.random.choice
        kinds = ["assign"] * 5 + ["set", "assume", pick(["havoc", "assert", "assign"])]
        match pick(kinds + (["if", "if", *self.features * 2] if depth else [])):
            case "assign":
                return node("assign", pick(self.data), self.term(2))
            case "set":
                return node("assign", pick(self.bools), self.condition(1))
            case "havoc":
                return node("havoc", pick(self.data))
            case "if":
                arms = [self.block(depth - 1, 2) for _ in range(2)]
                return node("if", "", self.condition(1), *arms)
            case "while":
                return node("while", "", self.condition(1), self.block(depth - 1, 3))
            case "choose":
                return node("choose", "", self.block(depth - 1, 2), self.block(depth - 1, 1))
            case "use":
                return node("use", pick(RULES))
            case "hole":
                extra = pick(["", "; straight", "; size 1", "; size 2", "; loops"])
                reads, symbols = ", ".join(self.random.sample(DATA, 2)), pick(["none", "f", "f, p"])
                return node("hole", f"write {pick(DATA)}; read {reads}; use {symbols}{extra}")
            case "call":
                name = f"{pick(self.data)} {pick(PROCEDURES)}"
                return node("call", name, self.term(1), self.condition(0))
            case kind:
                return node(kind, "", self.condition(1))

    def chooses(self) -> bool:
        return "choose" in self.features and self.random.random() < 0.12

    def term(self, depth: int) -> Node:
        if depth and self.chooses():
            return node("term choice", "", self.term(depth - 1), self.term(depth - 1))
        if self.random.random() < 0.3 * depth:
            name = self.random.choice(["f", "f", "g"])
            return node("apply", name, *(self.term(depth - 1) for _ in range(FUNCTIONS[name])))
        return node("variable", self.random.choice([*self.data, "c"]))

    def condition(self, depth: int) -> Node:
        pick = self.random.choice
        if depth and self.chooses():
            return node("condition choice", "", self.condition(0), self.condition(0))
        atoms = ["equal"] * 4 + ["relation", "bool", "star", "not", pick(["truth", "not"])]
        match pick(atoms + ["binary"] * 3 * depth):
            case "equal":
                return node("equal", "", self.term(1), self.term(0))
            case "relation":
                return node("relation", "p", self.term(1))
            case "bool":
                return node("bool", pick(self.bools))
            case "truth":
                return node("truth", pick(["true", "false"]))
            case "not":
                return node("not", "", self.condition(0))
            case "binary":
                sides = [self.condition(depth - 1) for _ in range(2)]
                return node("binary", pick(["&&", "||", "=>", "<=>"]), *sides)
        return node("star")


def with_twin(tree: Node, twin: str) -> Node:
    children = tuple(with_twin(child, twin) for child in tree.children)
    return Node(tree.kind, twin if tree.name in TWINS else tree.name, children)


def program_of(file: Node, random: Random) -> Node:
    """One program of the grammar. A hole is left empty, or gets one copy."""

    def expand(tree: Node, depth: int) -> tuple[Node, ...]:
        if tree.kind == "use":
            alternatives = rule(file, tree.name).children[: 1 if depth > 3 else None]
            return expand(random.choice(alternatives), depth + 1)[0].children
        if tree.kind in CHOICES:
            chosen = expand(random.choice(tree.children), depth)
            return chosen[0].children if tree.kind == "choose" else chosen
        if tree.kind == "hole":
            writes, reads = (clause.split(None, 1)[1] for clause in tree.name.split(";")[:2])
            copy = node("assign", writes, node("variable", random.choice(reads.split(", "))))
            return (copy,) * random.randrange(2)
        children = [part for child in tree.children for part in expand(child, depth)]
        return (replace(tree, children=tuple(children)),)

    main, bodies = file.children[0], file.children[1 + len(RULES) :]
    main, *procedures = (expand(body, 0)[0] for body in (main, *bodies))
    return node("file", "", main, *(node("choose") for _ in RULES), *procedures)
