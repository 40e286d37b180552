//! Files whose answers are known.

use super::{check, synthesize};
use crate::games::Outcome;
use crate::outcome::{Check, Scope, Synthesis};
use crate::portfolio::{Realization, Request};
use crate::run::Budget;
use crate::testing::{is_valid, problem};

const WORK: u64 = 40_000_000;
const PAIRS: &str = "fun pair/2, fst/1, snd/1;
    axiom forall a, b :: fst(pair(a, b)) = a;  axiom forall a, b :: snd(pair(a, b)) = b;";

fn verdict(text: &str) -> &'static str {
    let program = problem(text);
    match check(&program, WORK) {
        Some(Check::Correct(proof)) => {
            assert!(proof.is_confirmed || is_valid(&program, &proof), "{text}");
            "correct"
        }
        Some(Check::Incorrect(_)) => "incorrect",
        Some(Check::Uncovered(..)) => "uncovered",
        Some(Check::Doubtful(_)) => "doubtful",
        Some(Check::Unproved) | None => "unknown",
    }
}

fn answer(text: &str) -> &'static str {
    match synthesize(&problem(text), WORK) {
        Some(Synthesis::Found(_)) => "realizable",
        Some(Synthesis::Refuted { scope: Scope::All, .. }) => "unrealizable",
        Some(Synthesis::Doubtful(..)) => "doubtful",
        Some(Synthesis::Refuted { .. }) | None => "unknown",
    }
}

fn system(text: &str) -> &'static str {
    match Request::default().realize(&problem(text), &Budget::unlimited()).unwrap().answer {
        Realization::Program(_) => "program",
        Realization::Game(Outcome::Found(_)) => "system",
        Realization::Game(Outcome::Refuted { .. }) => "unrealizable",
    }
}

fn expect(decide: fn(&str) -> &'static str, head: &str, cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        assert_eq!(decide(&format!("{head} {body}")), *expected, "{body}");
    }
}

#[test]
fn maps_are_equal_just_if_their_cells_are() {
    let head = "sort A; enum E { P, Q, R } var i, j, v: A; var m, n: [A]A; var e, p, q, r: [A]E;
                var mm, nn: [A][A]A; fun hash([A]A): A;";
    expect(
        verdict,
        head,
        &[
            ("main { n := m; n[i] := m[i]; assert(hash(m) = hash(n)); }", "correct"),
            ("main { n := m; n[i] := v; assert(hash(m) = hash(n)); }", "incorrect"),
            ("main { assume(m[i] = n[i]); assert(m = n); }", "incorrect"),
            (
                "main { p, q, r := e, e, e; p[i], q[i], r[i] := P, Q, R; assert(e = p || e = q || e = r); }",
                "correct",
            ),
            ("main { p, q := e, e; p[i], q[i] := P, Q; assert(e = p || e = q); }", "incorrect"),
            ("main { nn := mm; nn[i][j] := mm[i][j]; assert(mm = nn); }", "correct"),
            ("main { nn := mm; nn[i][j] := mm[j][i]; assert(mm = nn); }", "incorrect"),
        ],
    );
}

#[test]
fn loops_and_procedures_over_maps_are_proved_by_watched_cells() {
    let head = "sort A; const NIL: A; var i, j, v, w: A; var m, n: [A]A; var set: [A]bool;";
    expect(verdict, head, &[
        // The value that fails was read some statements before.
        ("main { while (*) { i := *; v := *; m[i], n[i], set[i] := v, v, true; }
                 assume(set[j]); v := m[j]; w := n[j]; assert(v = w); }", "incorrect"),
        ("main { assume(!set[j]); while (*) { i := *; v := *; m[i], n[i], set[i] := v, v, true; }
                 if (set[j]) { v := m[j]; w := n[j]; assert(v = w); } }", "correct"),
        ("main { n := m; while (*) { i := *; v := m[i]; m[i] := *; m[i] := v; } assert(m = n); }", "correct"),
        ("main { assume(m[i] != NIL); while (*) { j := *; if (j != i) { m[j] := NIL; } }
                 v := m[i]; assert(v != NIL); }", "correct"),
        ("proc undo() { var k, old: A; k := *; old := m[k]; m[k] := *; if (*) { call undo(); } m[k] := old; }
          main { n := m; call undo(); assert(forall u: A :: m[u] = n[u]); }", "correct"),
    ]);
}

#[test]
fn a_quantified_invariant_is_a_lemma_at_every_value() {
    let ring = |last: &str| {
        format!(
            "main {{ while (*) invariant forall u: A :: prev[next[u]] = u && next[prev[u]] = u {{
               p := *;  q := *;  s, t := next[p], next[q];
               next[p] := t;  next[q] := s;  prev[t] := p;  {last}
             }} p := *; assert(next[prev[p]] = p); }}"
        )
    };
    let head =
        "sort A; const n0, p0: [A]A; var next: [A]A = n0; var prev: [A]A = p0; var p, q, s, t: A;
                axiom forall u: A :: p0[n0[u]] = u && n0[p0[u]] = u;";
    expect(verdict, head, &[(&ring("prev[s] := q;"), "correct"), (&ring(""), "incorrect")]);
}

#[test]
fn no_counterexample_breaks_an_axiom() {
    expect(
        verdict,
        "var x, y; const nil; fun f/1, g/2; rel less/2;",
        &[
            // It has only infinite models, and every finite one would make this hold.
            (&format!("{PAIRS} main {{ assert(x = y); }}"), "incorrect"),
            (
                &format!(
                    "{PAIRS} axiom forall a, b :: pair(a, b) != nil; main {{ assert(fst(x) != nil); }}"
                ),
                "incorrect",
            ),
            (
                "axiom forall a :: less(a, f(a)); axiom strict_order(less); main { assert(x = y); }",
                "doubtful",
            ),
            ("axiom forall a, b :: a = b; main { assert(x = y); }", "correct"),
            (
                "axiom commutative(g); axiom forall a :: g(a, nil) = a; main { assert(x = y); }",
                "incorrect",
            ),
            ("axiom commutative(g); axiom injective(g); main { assert(x = y); }", "correct"),
            (
                "axiom reflexive(less); axiom strict_order(less); main { while (*) { } assert(false); }",
                "correct",
            ),
            (
                "axiom forall a, b, c :: g(g(a, b), c) = g(a, g(b, c)); main { assert(g(x, y) = g(y, x)); }",
                "incorrect",
            ),
            (
                "axiom f(nil) = nil; main { x := nil; while (*) { x := f(x); } assert(x = nil); }",
                "correct",
            ),
        ],
    );
}

#[test]
fn a_hole_may_build_terms_that_no_sample_lists() {
    let head = format!("{PAIRS} const a, b; ghost const secret; var x, y;");
    expect(
        answer,
        &head,
        &[
            (
                "main { ??(write x; size 2); assert(fst(fst(x)) = a && snd(fst(x)) = b); }",
                "realizable",
            ),
            (
                "main { ??(write x; size 1); assert(fst(fst(x)) = a && snd(fst(x)) = b); }",
                "unrealizable",
            ),
            // A pair is the spare variable.
            (
                "ghost var x0 = x; ghost var y0 = y; main { ??(read none); assert(x = y0 && y = x0); }",
                "realizable",
            ),
            (
                "main { y := pair(a, pair(b, secret)); ??(write x); assert(x = secret); }",
                "realizable",
            ),
            ("main { y := pair(a, b); ??(write x); assert(x = secret); }", "unrealizable"),
        ],
    );
}

#[test]
fn a_hole_writes_only_the_cells_that_it_can_name() {
    let head = "sort A; const i, v: A; ghost const j: A; var m: [A]A; ghost var n: [A]A = m;";
    expect(
        answer,
        head,
        &[
            ("main { ??; assert(m[i] = v && (j = i || m[j] = n[j])); }", "realizable"),
            ("main { ??; assert(m[j] = v); }", "unrealizable"),
            ("var s: [A]bool; main { ??(write s); assert(s[i]); }", "realizable"),
            ("var s: [A]bool; main { ??(write s); assert(s[j]); }", "unrealizable"),
            (
                "var k: [A]A; rule R = { m := k; } | { R; m[i] := v; }; main { R; assert(m[j] = k[j]); }",
                "realizable",
            ),
            ("var t: A; main { assume(m[i] = j); ??; assert(m[j] = v); }", "realizable"),
        ],
    );
}

#[test]
fn every_cover_must_be_met() {
    let head = "var x, y; var stall: bool;";
    expect(
        verdict,
        head,
        &[
            ("main { while (*) { x := *; cover(x = y); cover(x != y); } }", "correct"),
            ("main { x := y; while (*) { cover(x = y); cover(x != y); } }", "uncovered"),
            ("main { cover(false); assert(x = y); }", "incorrect"),
            ("main { for i in 0..2 { cover(!stall); stall := true; } }", "uncovered"),
        ],
    );
    let sketch = |choice| {
        format!(
            "main {{ while (*) {{ x := *; {choice} assert(x = y => stall); cover(!stall); }} }}"
        )
    };
    expect(
        answer,
        head,
        &[
            (&sketch("stall := {| true | x = y |};"), "realizable"),
            (&sketch("stall := {| true | false |};"), "unrealizable"),
            (&sketch("??(write stall);"), "realizable"),
            ("main { ??; cover(!stall); assert(stall); }", "unrealizable"),
            ("main { choose { cover(false); } or { skip; } }", "realizable"),
        ],
    );
    expect(
        system,
        head,
        &[
            (&sketch("stall := {| true | x = y |};"), "program"),
            (&sketch("if (x = y) { } stall := {| true | false |};"), "system"),
            (&sketch("stall := {| true | false |};"), "unrealizable"),
        ],
    );
}
