//! Parameters, finite sorts, arrays, records, `for` and `def`, from the file to the answer.

use crate::{Run, on_text};

fn verdict(command: &str, text: &str) -> String {
    let run = on_text(&[command, "--json"], text);
    run.json()["verdict"].as_str().unwrap_or_else(|| panic!("{text}\n{run:#?}")).into()
}

/// The assertions hold, and the end can be reached.
fn holds(declarations: &str, body: &str) {
    assert_eq!(
        verdict("verify", &format!("{declarations} main {{ {body} }}")),
        "correct",
        "{body}"
    );
    let ending = format!("{declarations} main {{ {body}\nassert(false); }}");
    let run = on_text(&["verify", "--json"], &ending);
    assert_eq!(run.json()["counterexample"]["line"], ending.lines().count(), "{body}");
}

fn solved(arguments: &[&str], text: &str) -> String {
    let run = on_text(&[&["synth", "--json"], arguments].concat(), text);
    run.json()["program"].as_str().unwrap_or_else(|| panic!("{text}\n{run:#?}")).into()
}

fn count(text: &str) -> String {
    let run = on_text(&["synth", "--count", "--json"], text);
    run.json()["count"].as_str().unwrap_or_else(|| panic!("{text}\n{run:#?}")).into()
}

#[test]
fn arithmetic_and_order_agree_with_numbers_on_every_pair_of_values() {
    for (low, count) in [(0i64, 1), (0, 2), (0, 3), (2, 4), (1, 5), (3, 6)] {
        let wrapped = |value: i64| low + (value - low).rem_euclid(count);
        let mut body = String::new();
        for (x, y) in (low..low + count).flat_map(|x| (low..low + count).map(move |y| (x, y))) {
            let (sum, difference, next) = (wrapped(x + y), wrapped(x - y), wrapped(x + 1));
            body += &format!(
                "assert(x = {x} && y = {y} => s = {sum} && d = {difference} && n = {next} \
                 && x + {y} = s && {x} - y = d && (x < y) = {} && (x >= {y}) = {});",
                x < y,
                x >= y
            );
        }
        let declarations = format!("sort R = {low}..{}; var x, y, s, d, n: R;", low + count);
        holds(&declarations, &format!("s, d, n := x + y, x - y, x; n := n + 1; {body}"));
    }
}

#[test]
fn what_is_finite_takes_each_of_its_values_and_no_other() {
    let declarations = "enum E { A, B, C } var e: E; var x; fun f(_): E;
        proc p() -> (r: E) { var l: E; assert(l = A || l = B || l = C); }";
    for (before, value) in
        [("", "e"), ("e := A; e := *;", "e"), ("", "f(x)"), ("e := call p();", "e")]
    {
        holds(declarations, &format!("{before} assert(exists v: E :: {value} = v);"));
        for one in ["A", "B", "C"] {
            let text = format!("{declarations} main {{ {before} assert({value} != {one}); }}");
            assert_eq!(verdict("verify", &text), "incorrect", "{text}");
        }
    }
}

#[test]
fn all_is_read_before_anything_is_written() {
    let declarations = "sort I = 0..3; record P { a, b; } var i, j: I; var x, y; var p: P;
        var t: [I]_; ghost var old: [I]_ = t; ghost var k: I = i; ghost const x0 = x;
        proc moves() -> (r) { i := i + 1; r := x; }";
    for body in [
        "x, y := y, x; assert(y = x0);",
        "p.a := x; p.a, p.b := p.b, p.a; assert(p.b = x0);",
        "t[i], t[j] := t[j], t[i]; assert(t[i] = old[j] && t[j] = old[i]);",
        "i, t[i] := i + 1, x; assert(t[k] = x && t[i] = old[i] && i = k + 1);",
        "t[i], t[j] := x, y; assert(t[j] = y && (i != j => t[i] = x));",
        "t[i] := call moves(); assert(t[k] = x && t[i] = old[i]);",
    ] {
        holds(declarations, body);
    }
}

#[test]
fn a_function_of_finite_values_is_a_function() {
    let declarations = "enum E { A, B, C } record R { e: E; d; } var e, g: E; var x; var r, s: R;
        fun f(E, _): _; fun h(R): R; def both(u: E, v): bool = f(u, v) = f(g, v);";
    holds(declarations, "assert(e = g => both(e, x)); assert(r = s => h(r) = h(s));");
    for wrong in ["both(e, x)", "r.d = s.d => h(r).e = h(s).e"] {
        assert_eq!(
            verdict("verify", &format!("{declarations} main {{ assert({wrong}); }}")),
            "incorrect"
        );
    }
}

#[test]
fn an_invariant_is_asserted_before_each_test() {
    let program = |invariant: &str| {
        format!("var n: 0..4 = 0; main {{ while (n < 3) invariant {invariant} {{ n := n + 1; }} }}")
    };
    for (invariant, expected) in
        [("n <= 3", "correct"), ("n > 0", "incorrect"), ("n < 3", "incorrect")]
    {
        assert_eq!(verdict("verify", &program(invariant)), expected, "{invariant}");
    }
    assert_eq!(count(&program("n <= {| 1 | 2 | 3 |}")), "1");
}

#[test]
fn a_static_test_excuses_an_index_that_no_run_uses() {
    let shift = "for i in 0..3 { if (i + 1 < 3) { a[i] := a[i + 1]; } }";
    holds("var a: [0..3]_; const z = a[2];", &format!("{shift} assert(a[1] = z);"));
}

#[test]
fn a_for_stays_only_if_its_copies_chose_alike() {
    let sketch = |goal: &str| {
        format!(
            "param N = 2;\nvar a, b, c: [0..N]_;\nmain {{\n  for i in 0..N {{\n    \
             c[i] := {{| a[i] | b[i] |}}; // one\n  }}\n  assert({goal});\n}}\n"
        )
    };
    let alike = sketch("c = b");
    assert_eq!(solved(&[], &alike), alike.replace("{| a[i] | b[i] |}", "b[i]"));
    let printed = solved(&[], &sketch("c[0] = b[0] && c[1] = a[1]"));
    assert!(
        printed.contains("{\n  c[0] := b[0]; // one\n  c[1] := a[1]; // one\n  assert"),
        "{printed}"
    );
    assert!(solved(&["-D", "N=5"], &alike).starts_with("param N = 5;\n"));
    assert_eq!(count(&sketch("c[0] = a[0]")), "2");
}

#[test]
fn an_index_captures_no_variable_of_a_rule() {
    let printed =
        solved(&[], "var i, x: bool; rule R = { x := i; }; main { for i in bool { R; } }");
    assert!(printed.contains("main { x := i; x := i; }"), "{printed}");
}

#[test]
fn a_choice_is_made_and_counted_once_wherever_it_stands() {
    let declarations = "sort I = 0..3; record P { v: bool; d; } var t: [I]P; var i: I; var p: P;
        def twice(q: P): bool = q.v && q.v;";
    for (body, solutions, chosen) in [
        ("p := {| t[k] for k in I | t[i] |}; assert(p = t[1]);", "1", "p := t[1];"),
        ("assume(t[2].v); assert(t[{| 0 | 1 | {| 2 | i |} |}].v);", "1", "assert(t[2].v);"),
        ("assume(t[i].v); assert(twice({| p | t[i] |}));", "1", "twice(t[i])"),
        ("assert(forall k: I :: {| k = k | t[k].v | k + 1 != k |});", "2", "forall k: I :: k"),
        ("i := 0; while (i != {| 1 | 2 |}) { i := i + 1; } assert(i = 2);", "1", "(i != 2)"),
        ("i := {| p.v | !p.v |} ? {| 0 | 1 |} : 2; assert(p.v <=> i = 1);", "1", "p.v ? 1 : 2"),
    ] {
        let text = format!("{declarations} main {{ {body} }}");
        assert_eq!(count(&text), solutions, "{body}");
        assert!(solved(&[], &text).contains(chosen), "{body}");
    }
}

#[test]
fn a_hole_uses_elements_and_constants() {
    let declarations = "enum Op { ADD, LOAD, NOP } sort I = 0..3; record P { op: Op; d; }
        var p: P; var a: [I]_; var i: I; var x; var b: bool; fun alu(Op, _): _;";
    for (hole, goal, expected) in [
        ("write b", "b <=> p.op = LOAD", "p.op = LOAD"),
        ("read p; write x", "x = alu(NOP, p.d)", "x := alu(NOP, p.d);"),
        ("read a, i; write x; use none; size 1", "x = a[i]", "x := a[i];"),
        ("read i, x; write a; use none; size 1", "a[i] = x", "a[i] := x;"),
        ("read none; write p; use none", "p.op = NOP", "p.op := NOP;"),
    ] {
        let printed =
            solved(&[], &format!("{declarations} main {{ ??({hole}); assert({goal}); }}"));
        assert!(printed.split("assert").next().unwrap().contains(expected), "{printed}");
    }
    let text = format!("{declarations} main {{ ??(read none; write i; size 1); assert(i != 0); }}");
    assert_eq!(count(&text), "2");
    // One statement is one of 4 assignments or an `if` on one of 8 tests, which may hold the other.
    let two = text.replace("size 1", "size 2").replace("read none", "read none; use none");
    assert_eq!(count(&two.replace("i != 0", "true")), (1 + 12 + 12 * 12 + 8 * 2 * 12).to_string());
    assert_eq!(verdict("synth", &text.replace("i != 0", "b <=> i = 0")), "unrealizable");
}

#[test]
fn the_new_words_are_still_names() {
    let text = "sort enum, in; var for, in, param, cover, forall, exists, invariant, terminates;
        const record: enum; fun def/1, axiom/1; rule for = { in := for; }; rule cover = { for; };
        rule axiom = { cover := def(axiom(cover)); }; proc implements(param) { param := forall; }
        main { for; cover; axiom; param, exists := exists, param; call implements(in);
               while (invariant = terminates) { ??(read forall, exists; write in, for); } }";
    assert_eq!(verdict("synth", text), "realizable");
}

fn refused(arguments: &[&str], text: &str) -> String {
    let run: Run = on_text(&[&["synth", "--json"], arguments].concat(), text);
    assert_eq!(run.status, 2, "{text}: {run:#?}");
    let line = |error: &serde_json::Value| {
        let [message, help] = ["message", "help"].map(|key| error[key].as_str().unwrap_or(""));
        format!("    {}:{} {message} [{help}]\n", error["line"], error["column"])
    };
    format!(
        "{text}\n{}",
        String::from_iter(run.json()["errors"].as_array().unwrap().iter().map(line))
    )
}

#[test]
fn mistakes() {
    let cases = [
        "var a: [0..4]_; main { for i in 0..9 { a[i] := a[0]; } }",
        "sort T = 1..4; var t: T; var x; main { t := 0; assume(t < 4); x := 1; t := t * 2; }",
        "record R { valid: bool; } var r: R; main { r.vaild := true; r.x := r; r[0] := r; }",
        "def f(x) = g(x); def g(x) = f(x); def h(): bool = * && {| true |}; main { }",
        "param N = M; param M = N; sort S = 0..0; record L { next: L; } var x: 0..x; main { }",
        "var x; var b: bool; main { b := forall u :: u = x; assert(exists u :: u = x); }",
        "var x; fun next/1; var m: [_]_; main { next(x) := x; }",
        "var x; fun next/1; var m: [_]_; main { x := m(x); x := next[x]; assume(x < x); }",
        "enum E { A } param N = 1; var A; proc p(N) { } main { for i in E { i := A; } }",
        "var x, y; main { x, y := y; x, x := x, y; for i in _ { } }",
        "var x; fun f/1; rel R/2; axiom f(x) = x; axiom commutative(f); axiom transitiv(R); main { }",
        "var a: Word[4]; main { }",
        "var x; main { assert(forall u. u = x); }",
        "param N = 1 / 0; param M = 65536 * 65536; main { }",
        "var a: [0..100000][0..100000]bool; main { }",
        "var x; main { for i in 0..2000 { for j in 0..2000 { x := x; } } }",
        "var x; main terminates { }",
        "proc p() { } proc q() implements p { } main { }",
        "proc p() { } main { ??(calls p); }",
    ];
    let mut errors: String = cases.iter().map(|text| refused(&[], text)).collect();
    errors += &refused(&["-D", "n=2"], "param N = 1; main { }");
    errors += &refused(&["-D", "N=-2"], "param N = 1; main { }");
    insta::assert_snapshot!(errors);
}

#[test]
fn a_reason_and_a_coherence_report_use_the_names_of_the_file() {
    let declarations = "enum Op { ADD, LOAD, NOP } record P { op: Op; d; } var p: P; var x;
        ghost var wanted: Op; fun alu(Op, _): _; fun decode(_): Op;";
    let refuted = "??(read none; write p; use none); assert(p.op = wanted);";
    let incoherent = "p.d := alu(decode(x), x); p.d := x; p.d := alu(LOAD, x);";
    for (command, body, expected) in [
        ("synth", refuted, ["reach the hole", "`p.op`", "`wanted = "]),
        ("coherence", incoherent, ["alu(LOAD, x", "`p.d`", "kept := p.d;"]),
    ] {
        let run = on_text(&[command], format!("{declarations} main {{ {body} }}"));
        assert!(expected.iter().all(|words| run.stdout.contains(words)), "{run:#?}");
        assert!(!["bit", "[LOAD]", "intermediate"].iter().any(|word| run.stdout.contains(word)));
    }
}

#[test]
fn each_recipe_with_maps_or_axioms_meets_its_expectation() {
    let recipes = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/recipes");
    let files = ["maps", "axioms"].map(|folder| std::fs::read_dir(recipes.join(folder)).unwrap());
    let texts =
        files.into_iter().flatten().map(|file| std::fs::read_to_string(file.unwrap().path()));
    let texts: Vec<String> = texts.map(Result::unwrap).collect();
    assert_eq!(texts.len(), 5);
    for text in texts {
        let words: Vec<&str> = text.split_whitespace().collect();
        assert_eq!(verdict(words[2], &text), words[3], "{text}");
    }
}

#[test]
fn an_assertion_in_a_for_is_unreachable_only_if_every_copy_is() {
    let warnings = |test: &str| {
        let text =
            format!("var b: bool; main {{ for i in 0..3 {{ if ({test}) {{ assert(b = b); }} }} }}");
        on_text(&["verify"], text).stderr.matches("is unreachable").count()
    };
    assert_eq!([warnings("i > 0"), warnings("i > 5")], [0, 1]);
}
