"""Sketches as trees over fixed declarations, their text, and smaller versions of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

DATA = ["x", "y", "z"]
FUNCTIONS = {"f": 1, "g": 2}
DECLARATIONS = "const c;\nvar x, y, z;\nvar a, b: bool;\nfun f/1, g/2;\nrel p/1;\n"
RULES = ["R", "S"]
# Each takes `i` and `k: bool`, gives `o`, and has a local `l`.
PROCEDURES = ["P", "Q"]

TERMS = {"variable", "apply", "term choice"}
CONDITIONS = {"truth", "star", "bool", "equal", "relation", "not", "binary", "condition choice"}
CHOICES = {"term choice", "condition choice", "choose"}


@dataclass(frozen=True)
class Node:
    """A file's children are `main`, then the rules as `choose` nodes, then the procedures."""

    kind: str
    name: str = ""
    children: tuple["Node", ...] = ()


def node(kind: str, name: str = "", *children: Node) -> Node:
    return Node(kind, name, children)


def walk(tree: Node) -> Iterator[Node]:
    yield tree
    for child in tree.children:
        yield from walk(child)


def rule(file: Node, name: str) -> Node:
    return file.children[1 + RULES.index(name)]


def procedure(file: Node, name: str) -> Node:
    return file.children[1 + len(RULES) + PROCEDURES.index(name)]


FORMATS = {
    "variable": "{name}",
    "bool": "{name}",
    "truth": "{name}",
    "star": "*",
    "equal": "{0} = {1}",
    "not": "!({0})",
    "binary": "(({0}) {name} ({1}))",
    "assign": "{name} := {0};",
    "havoc": "{name} := *;",
    "assume": "assume({0});",
    "assert": "assert({0});",
    "if": "if ({0}) {1} else {2}",
    "while": "while ({0}) {1}",
    "use": "{name};",
    "hole": "??({name});",
}


def text(tree: Node) -> str:
    parts = [text(child) for child in tree.children]
    match tree.kind:
        case "file":
            return file_text(tree)
        case "block":
            return "{\n" + "".join(f"{part}\n" for part in parts) + "}"
        case "apply" | "relation":
            return f"{tree.name}({', '.join(parts)})"
        case "term choice" | "condition choice":
            return "{| " + " | ".join(parts) + " |}"
        case "choose":
            return "choose " + " or ".join(parts)
        case "call":
            target, callee = tree.name.split()
            return f"{target} := call {callee}({', '.join(parts)});"
    return FORMATS[tree.kind].format(*parts, name=tree.name)


def file_text(file: Node) -> str:
    lines = [DECLARATIONS]
    used = {part.name for part in walk(file) if part.kind == "use"}
    for name in (name for name in RULES if name in used):
        lines.append(f"rule {name} = {' | '.join(map(text, rule(file, name).children))};")
    if any(part.kind == "call" for part in walk(file)):
        for name in PROCEDURES:
            body = text(procedure(file, name)).removeprefix("{")
            lines.append(f"proc {name}(i, k: bool) -> (o) {{ var l;{body}")
    return "\n".join([*lines, f"main {text(file.children[0])}\n"])


def category(tree: Node) -> str:
    return "term" if tree.kind in TERMS else "condition" if tree.kind in CONDITIONS else tree.kind


def smaller(tree: Node) -> Iterator[Node]:
    """Every tree that one deletion makes of this one."""
    for index, child in enumerate(tree.children):
        before, after = tree.children[:index], tree.children[index + 1 :]
        if tree.kind == "block" or tree.kind in CHOICES and len(tree.children) > 2:
            yield replace(tree, children=before + after)
        for inner in child.children:
            if tree.kind == "block" and inner.kind == "block":
                yield replace(tree, children=before + inner.children + after)
            elif category(inner) == category(child):
                yield replace(tree, children=(*before, inner, *after))
        for less in smaller(child):
            yield replace(tree, children=(*before, less, *after))
