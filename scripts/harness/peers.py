"""Gives an exported script to another solver: `peers.py PEER FILE`.

It prints the answers and the seconds that they took as JSON. Starting Python and loading the
solver are not timed.
"""

import json
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cvc5
import z3


def ask_z3(script: str) -> list[str]:
    """For Horn clauses, this is Spacer."""
    return str(z3.Z3_eval_smtlib2_string(z3.main_ctx().ref(), script)).split()


def _ask_cvc5(script: str, language: Any, option: str) -> list[str]:
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption(option, "true")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(language, script, "script")
    replies = []
    while not (command := parser.nextCommand()).isNull():
        replies.append(command.invoke(solver, parser.getSymbolManager()).strip())
    return [reply for reply in replies if reply]


def ask_cvc5(script: str) -> list[str]:
    return _ask_cvc5(script, cvc5.InputLanguage.SMT_LIB_2_6, "incremental")


def ask_sygus(script: str) -> list[str]:
    replies = _ask_cvc5(script, cvc5.InputLanguage.SYGUS_2_1, "sygus")
    return ["solved" if "define-fun" in reply else reply for reply in replies]


def ask_cegis(script: str) -> list[str]:
    """Guesses the choices of a bounded query, and learns from each run that refutes a guess."""
    (fails,) = z3.parse_smt2_string(script)
    symbols = _declarations(script)
    choices = [symbol() for symbol in symbols if symbol.name().startswith("choice-")]
    others = [symbol for symbol in symbols if not symbol.name().startswith("choice-")]
    guesser, checker = z3.Solver(), z3.Solver()
    checker.add(fails)
    while guesser.check() == z3.sat:
        guess = guesser.model()
        picks = [choice if guess.eval(choice, True) else z3.Not(choice) for choice in choices]
        if checker.check(picks) == z3.unsat:
            return ["solved"]
        guesser.add(_in_model(z3.Not(fails), others, checker.model()))
    return ["infeasible"]


def _declarations(script: str) -> list[Any]:
    def sort(name: str) -> Any:
        return z3.BoolSort() if name == "Bool" else z3.DeclareSort(name.strip("|"))

    lines = re.findall(r"^\(declare-fun (\S+) \((.*)\) (\S+)\)$", script, re.MULTILINE)
    return [
        z3.Function(name.strip("|"), *map(sort, args.split()), sort(result))
        for name, args, result in lines
    ]


def _in_model(formula: Any, symbols: list[Any], model: Any) -> Any:
    """The formula with the symbols fixed as a model has them, over new distinct constants."""
    values = [(symbol(), model.eval(symbol(), True)) for symbol in symbols if symbol.arity() == 0]
    tables = [(symbol, _table(symbol, model)) for symbol in symbols if symbol.arity() > 0]
    formula = z3.substitute_funs(z3.substitute(formula, *values), *tables)
    for sort in model.sorts():
        elements = {element: z3.FreshConst(sort) for element in model.get_universe(sort)}
        formula = z3.And(z3.substitute(formula, *elements.items()), z3.Distinct(*elements.values()))
    return formula


def _table(symbol: Any, model: Any) -> Any:
    sorts = [symbol.domain(index) for index in range(symbol.arity())]
    # Evaluating a function makes the model give it a meaning, if it had none.
    model.eval(symbol(*map(z3.FreshConst, sorts)), True)
    parameters = [z3.Var(index, sort) for index, sort in enumerate(sorts)]
    *entries, body = model[symbol].as_list()
    for *args, value in entries:
        body = z3.If(
            z3.And([p == arg for p, arg in zip(parameters, args, strict=True)]), value, body
        )
    return body


PEERS: dict[str, Callable[[str], list[str]]] = {
    "z3": ask_z3,
    "cvc5": ask_cvc5,
    "sygus": ask_sygus,
    "cegis": ask_cegis,
}

if __name__ == "__main__":
    ask, text = PEERS[sys.argv[1]], Path(sys.argv[2]).read_text(encoding="utf-8")
    start = time.perf_counter()
    answers = ask(text)
    print(json.dumps({"answers": answers, "seconds": time.perf_counter() - start}))
