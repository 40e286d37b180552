"""Random well-sorted trees, and their text. A node's name holds what its text needs."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random

from ..tree import Node, node, walk
from .sorts import FIELDS, FUNCTIONS, LOCALS, MAPS, TABLES, Sorts, literal

SIMPLE = ["_", "bool", "E", "R", "R", "S"]
FINITE = ["bool", "E", "R", "S"]


class Writer:
    def __init__(self, sorts: Sorts, random: Random) -> None:
        self.sorts = sorts
        self.random = random
        self.variables = sorts.variables()
        # The indices and quantified variables in scope.
        self.bound: dict[str, str] = {}
        self.choices = random.choice([0, 0, 2, 3])
        self.serial = 0
        self.extras = [kind for kind in ["while", "call", "cover", "hole"] if random.random() < 0.3]

    def file(self) -> Node:
        """The children are `main` and the body of the procedure."""
        main = self.block(2, 5)
        self.variables = self.variables | LOCALS
        has_call, self.extras = "call" in self.extras, []
        return node("file", "", main, self.block(1, 3) if has_call else node("block"))

    def fresh(self, stem: str) -> str:
        self.serial += 1
        return f"{stem}{self.serial}"

    def block(self, depth: int, most: int) -> Node:
        count = self.random.randint(1, most)
        return node("block", "", *(self.statement(depth) for _ in range(count)))

    def any_sort(self) -> str:
        wholes = ["T", "T", *TABLES, *(["[_]_", "[_]T"] if self.sorts.has_maps else [])]
        return self.random.choice(SIMPLE * 3 + wholes)

    def statement(self, depth: int) -> Node:
        pick = self.random.choice
        match pick(["assign"] * 5 + ["havoc", "check"] + (["if", "for", *self.extras] * depth)):
            case "assign":
                sorts = [self.any_sort()] * 3 if self.random.random() < 0.5 else []
                sorts = (sorts or [self.any_sort() for _ in range(3)])[: pick([1, 1, 2, 3])]
                places = {text(place): (place, s) for s in sorts for place in [self.place(s, 2)]}
                targets = [place for place, _ in places.values()]
                return node("assign", "", *targets, *(self.value(s, 2) for _, s in places.values()))
            case "havoc":
                sort = pick(FINITE)
                name = pick([name for name, its in self.variables.items() if its == sort])
                return node("havoc", sort, node("variable", name), self.literal(sort))
            case "if":
                arms = [self.block(depth - 1, 2) for _ in range(2)]
                return node("if", "", self.value("bool", 2), *arms)
            case "for":
                name, sort = self.fresh("z"), pick(FINITE)
                self.bound[name] = sort
                body = self.block(depth - 1, 2)
                del self.bound[name]
                return node("for", f"{name} {sort}", body)
            case "while":
                test = node("compare", "!=", node("variable", "s"), self.value("S", 1))
                invariant = node("binary", "||", self.value("bool", 1), self.value("bool", 1))
                step = node("arithmetic", "S +", node("variable", "s"), node("literal", "R 1"))
                turn = self.block(0, 2).children
                advance = node("assign", "", node("variable", "s"), step)
                return node("while", "", test, invariant, node("block", "", *turn, advance))
            case "call":
                outputs = [self.place(sort, 1) for sort in "TR"]
                return node("call", "", *outputs, self.value("T", 1), self.value("R", 1))
            case "hole":
                return self.hole()
            case "cover":
                either = node("binary", "||", self.value("bool", 1), self.value("bool", 1))
                return node("cover", self.fresh("goal"), either)
        if self.sorts.has_maps and self.random.random() < 0.4:
            return node("agree", pick(["m", "h"]), self.value("_", 1))
        either = node("binary", "||", self.value("bool", 2), self.value("bool", 1))
        return node(pick(["assert", "assert", "assume"]), "", either)

    def hole(self) -> Node:
        """Its child is one assignment that it allows."""
        pick = self.random.choice
        sort = pick(SIMPLE)
        target, value = self.place(sort, 0), self.place(sort, 0)
        match pick(["entry", "source", "application", "constant"]):
            case "entry":
                target = self.entry(sort)
            case "source":
                value = self.entry(sort)
            case "application" if sort in ("_", "E", "R"):
                name = pick([name for name, (_, result) in FUNCTIONS.items() if result == sort])
                value = node("apply", name, *(self.place(s, 0) for s in FUNCTIONS[name][0]))
            case "constant" if sort != "_":
                value = self.literal(sort)
        move = node("assign", "", target, value)
        reads = dict.fromkeys(part.name for part in walk(move) if part.kind == "variable")
        uses = value.name if value.kind == "apply" else "none"
        extra = pick(["", "; size 1", "; size 2", "; straight", "; size 1; loops"])
        clauses = f"write {next(iter(reads))}; read {', '.join(reads)}; use {uses}{extra}"
        return node("hole", clauses, move)

    def entry(self, sort: str) -> Node:
        def element(table: str, index: str) -> Node:
            at = self.place(index, 0) if self.random.random() < 0.7 else self.literal(index)
            return node("index", index, node("variable", table), at)

        if sort == "_" and self.sorts.has_maps and self.random.random() < 0.5:
            return node("index", "_", node("variable", "m"), self.place("_", 0))
        if sort == "S":
            return element("ss", "bool")
        records = [element("ts", "R"), node("variable", "t")]
        records += [
            node("index", "_", node("variable", "h"), self.place("_", 0))
        ] * self.sorts.has_maps
        name = next(name for name, its in FIELDS.items() if its == sort)
        return node("field", name, self.random.choice(records))

    def literal(self, sort: str) -> Node:
        return node("literal", f"{sort} {int(self.random.choice(self.sorts.values(sort)))}")

    def place(self, sort: str, depth: int) -> Node:
        """Each place is in a variable, so it has a sort of its own."""
        options = [("variable", name) for name, its in self.variables.items() if its == sort]
        if depth:
            options += [("field", name) for name, its in FIELDS.items() if its == sort]
            tables = TABLES | MAPS if self.sorts.has_maps else TABLES
            # Only the maps of a pair may be copied or compared, and `mm[k]` is in none.
            options += [("index", name) for name, its in tables.items() if its[1] == sort != "[_]_"]
            options += [("nested", "")] * (self.sorts.has_maps and sort == "_")
        kind, name = self.random.choice(options)
        if kind == "field":
            return node("field", name, self.place("T", depth))
        if kind == "nested":
            row = node("index", "_", node("variable", "mm"), self.value("_", 0))
            return node("index", "_", row, self.value("_", depth - 1))
        if kind == "index":
            index = (TABLES | MAPS)[name][0]
            return node("index", index, self.place(name, 0), self.value(index, depth - 1))
        return node("variable", name)

    def typed(self, sort: str, depth: int) -> Node:
        """A value that is no number, whatever is chosen in it."""
        options = [name for name, (_, result) in FUNCTIONS.items() if result == sort]
        if depth and options and self.random.random() < 0.4:
            name = self.random.choice(options)
            return node("apply", name, *(self.value(s, depth - 1) for s in FUNCTIONS[name][0]))
        return self.place(sort, depth)

    def value(self, sort: str, depth: int) -> Node:
        pick = self.random.choice
        if depth and self.choices and self.random.random() < 0.1:
            saved, self.choices = self.choices - 1, 0
            alternatives = [self.value(sort, depth - 1) for _ in range(pick([2, 2, 3]))]
            if sort == "T" and self.random.random() < 0.5:
                alternatives.append(node("each"))
            self.choices = saved
            return node("choice", self.fresh(""), *alternatives)
        kinds = ["typed"] * 3 + ["literal", "bound", "bound"] * (sort in SIMPLE)
        if depth:
            special = {"bool": ["compare"] * 4 + ["binary", "not", "quantifier", "hit", "distinct"]}
            special |= {"R": ["arithmetic"] * 3 + ["near"], "S": ["arithmetic"] * 3}
            kinds += ["conditional", *special.get(sort, [])]
            kinds += ["w"] * (sort == "_" and self.sorts.has_axioms)
        match pick(kinds):
            case "literal":
                return self.literal(sort)
            case "bound" if names := [name for name, its in self.bound.items() if its == sort]:
                return node("variable", pick(names))
            case "conditional":
                values = [self.value(sort, depth - 1) for _ in range(2)]
                return node("conditional", "", self.value("bool", depth - 1), *values)
            case "arithmetic":
                sides = [self.typed(sort, depth - 1), self.value(sort, depth - 1)]
                self.random.shuffle(sides)
                return node("arithmetic", f"{sort} {pick('+-')}", *sides)
            case "compare":
                inner = self.any_sort()
                signs = ["=", "!="] + ["<", "<=", ">", ">="] * (inner in ("R", "S"))
                sides = [self.value(inner, depth - 1) for _ in range(2)]
                return node("compare", pick(signs), *sides)
            case "distinct":
                inner = pick(["_", "E", "R", "T"])
                return node("distinct", "", *(self.value(inner, depth - 1) for _ in range(3)))
            case "binary":
                sides = [self.value("bool", depth - 1) for _ in range(2)]
                return node("binary", pick(["&&", "||", "=>", "<=>"]), *sides)
            case "not":
                return node("not", "", self.value("bool", depth - 1))
            case "quantifier":
                name, inner = self.fresh("z"), pick(FINITE)
                self.bound[name] = inner
                body = self.value("bool", depth)
                del self.bound[name]
                return node("quantifier", f"{pick(['forall', 'exists'])} {name} {inner}", body)
            case "hit":
                return node("apply", "hit", self.value("T", depth - 1), self.value("E", depth - 1))
            case "near":
                return node("apply", "near", self.value("R", depth - 1))
            case "w":
                return node("apply", "w", self.value("_", depth - 1))
        return self.typed(sort, depth)


FORMATS = {
    "variable": "{name}",
    "field": "{0}.{name}",
    "index": "{0}[{1}]",
    "conditional": "({0} ? {1} : {2})",
    "arithmetic": "({0} {words[1]} {1})",
    "compare": "({0} {name} {1})",
    "binary": "({0} {name} {1})",
    "not": "(!{0})",
    "quantifier": "({words[0]} {words[1]}: {words[2]} :: {0})",
    "each": "ts[copy] for copy in R",
    "havoc": "{0} := *; assert(exists any: {name} :: {0} = any); assume({0} = {1});",
    "assert": "assert({0});",
    "assume": "assume({0});",
    "agree": "assert(forall key :: key != {0} => {name}[key] = {name}2[key]);",
    "hole": "??({name});",
    "cover": "cover {name}: {0};",
    "if": "if ({0}) {1} else {2}",
    "for": "for {words[0]} in {words[1]} {0}",
    "while": "while ({0}) invariant {1} {2}",
    "call": "{0}, {1} := call P({2}, {3});",
}


def text(tree: Node) -> str:
    parts, words = [text(child) for child in tree.children], tree.name.split()
    match tree.kind:
        case "literal":
            return literal(words[0], int(words[1]))
        case "block":
            return "{\n" + "".join(f"{part}\n" for part in parts) + "}"
        case "apply" | "distinct":
            return f"{tree.name or tree.kind}({', '.join(parts)})"
        case "choice":
            return "{| " + " | ".join(parts) + " |}"
        case "assign":
            half = len(parts) // 2
            return f"{', '.join(parts[:half])} := {', '.join(parts[half:])};"
    return FORMATS[tree.kind].format(*parts, name=tree.name, words=words)


def smaller(tree: Node) -> Iterator[Node]:
    """Every tree with one statement less."""
    for index, child in enumerate(tree.children):
        before, after = tree.children[:index], tree.children[index + 1 :]
        if tree.kind == "block":
            yield replace(tree, children=before + after)
        for less in smaller(child):
            yield replace(tree, children=(*before, less, *after))
