//! `generate`, `export` and `--certificate`. `scripts/certify.py` has z3 and cvc5 read the scripts.

use super::*;

/// Its names are words of SMT-LIB, or need quoting there.
const LOOP: &str = "sort Bool;  var let, x', é: Bool;  fun select(Bool): Bool;  rel or(Bool);
main {
  x' := let;
  while (or(let)) { let := select(let); x' := select(x'); }
  assert(let = x');
}";

#[test]
fn a_generated_problem_can_be_piped_to_verify() {
    for (family, status) in [("lockstep", 0), ("cache-bug", 1)] {
        let problem = upsynth(&["generate", family, "2", "--scramble", "7"]);
        assert_eq!(on_text(&["verify"], problem.stdout).status, status);
    }
}

#[test]
fn generate_names_the_nearest_family_and_its_sizes() {
    let misspelt = upsynth(&["generate", "pipelin", "3"]);
    assert!(misspelt.status == 2 && misspelt.stderr.contains("`pipeline`?"), "{misspelt:?}");
    let small = upsynth(&["generate", "semigroup", "0"]);
    assert!(small.status == 2 && small.stderr.contains("from 2 to 24"), "{small:?}");
}

#[test]
fn each_format_is_as_recorded() {
    let sketch = "var x, y;  var b: bool;  fun f/1;
        main { y := {| x | f(x) |}; ??(read x; write b); assert(b <=> y != x); }";
    let scripts = [("horn", LOOP), ("bounded", LOOP), ("sygus", sketch)]
        .map(|(format, text)| on_text(&["export", "--format", format], text).transcript());
    insta::assert_snapshot!(scripts.join("\n"));
}

#[test]
fn horn_clauses_keep_to_the_format_of_the_competition() {
    let text = "var x, y;  fun f/1;
        proc twice(a, b) -> (r) { assert(a = b); if (*) { r := call twice(f(a), f(a)); } }
        main { while (*) { y := call twice(x, x); assert(x = x); } }";
    let script = on_text(&["export", "--format", "horn"], text).stdout;
    assert!(!script.contains("define-"), "{script}");
    assert!(script.ends_with("(=> assertion-fails false)))\n(check-sat)\n(exit)\n"), "{script}");
    let is_atom = |line: &&str| line.starts_with("  (twice-") || line.starts_with("  (invariant-");
    let atoms: Vec<&str> = script.lines().filter(is_atom).collect();
    for atom in &atoms {
        let args: Vec<&str> = atom.trim_end_matches(')').split_whitespace().skip(1).collect();
        let is_variable = |arg: &&&str| arg.contains(['.', '!', '-']) && !arg.contains('(');
        let variables: std::collections::BTreeSet<_> = args.iter().filter(is_variable).collect();
        assert_eq!(variables.len(), args.len(), "{atom}");
    }
    assert!(atoms.len() >= 10, "{script}");
}

#[test]
fn what_a_format_cannot_express_is_refused() {
    for (format, body, cause) in [
        ("horn", "x := {| x | y |};", "cannot express a choice"),
        ("bounded", "??;", "cannot express a hole"),
        ("bounded", "S;", "recursive rules"),
        ("sygus", "??(loops);", "`loops`"),
        ("sygus", "??(size 2);", "`size`"),
        ("sygus", "x := y;", "nothing to synthesize"),
    ] {
        let text = format!("var x, y;  rule S = {{ S; }} | {{ skip; }};  main {{ {body} }}");
        let run = on_text(&["export", "--format", format], text);
        assert!(run.status == 2 && run.stdout.is_empty() && run.stderr.contains(cause), "{run:?}");
    }
}

fn certificate(command: &str, text: &str) -> (Run, Option<String>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("proof.smt2");
    let run = on_text(&[command, "--certificate", path.to_str().unwrap()], text);
    (run, std::fs::read_to_string(path).ok())
}

#[test]
fn a_certificate_has_a_query_for_each_way_between_its_invariants() {
    let sketch = LOOP.replace("x' := let;", "x' := {| é | let |};");
    for (command, text) in [("verify", LOOP), ("synth", &sketch)] {
        let (run, script) = certificate(command, text);
        let script = script.unwrap();
        assert_eq!(run.status, 0);
        assert_eq!(script.matches("(define-fun invariant-").count(), 1, "{script}");
        assert_eq!(script.matches("(check-sat)").count(), 3, "{script}");
        assert!(script.contains(";    3 |   x' := let;\n"), "{script}");
    }
}

#[test]
fn a_failure_is_certified_by_its_path() {
    let (run, script) = certificate("verify", &LOOP.replace("select(x')", "x'"));
    assert_eq!(run.status, 1);
    assert!(script.unwrap().contains("the assertion on line 5 fails"));
}

#[test]
fn an_answer_without_a_certificate_says_so() {
    let (run, script) =
        certificate("synth", "var x, y;  main { x := {| x | x |}; assert(x = y); }");
    assert!(run.status == 1 && script.is_none() && run.stderr.contains("not written"), "{run:?}");
}
