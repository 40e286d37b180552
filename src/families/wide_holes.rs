//! Holes over many variables, whose solutions are long sequences and would be huge as trees.

use super::{Family, Listing, MOST, each, joined, names};

const fn family(name: &'static str, about: &'static str, build: fn(usize) -> Listing) -> Family {
    Family { name, about, sizes: 3..=MOST, build }
}

pub const FAMILIES: &[Family] = &[
    family("lockstep-hole", "fill a loop body with N tests and 2N assignments", lockstep),
    family("delay-line", "give out the input of N turns ago", delay_line),
    family("multiplexers", "drive each of N outputs from one of two inputs", multiplexers),
    family("member", "tell whether a key is among N values", member),
    family("all-different", "tell whether N values all differ", all_different),
    family("increment", "add one to a number of N bits, in place", increment),
    family("scrub", "on each turn, repair one fault in the three copies of each of N bits", scrub),
    family("less", "compare two numbers of N bits", less),
    family("clamp", "clamp N values between two bounds, in place", clamp),
];

fn realizable(declarations: String, main: &[&str]) -> Listing {
    Listing::new("synth realizable", declarations, main)
}

fn lockstep(n: usize) -> Listing {
    let turn = each(n, |i, j| {
        format!("if (p(a{i})) {{ a{i} := f(a{i}); }} else {{ a{i} := g(a{i}, a{j}); }}")
    });
    let start = each(n, |i, _| format!("b{i} := a{i};"));
    let same = each(n, |i, _| format!("assert(a{i} = b{i});"));
    realizable(
        format!("ghost var {};\nvar {};\nfun f/1, g/2;\nrel p/1;", names("a", n), names("b", n)),
        &[&start, "while (*) {", &turn, "??;", "}", &same],
    )
}

fn delay_line(n: usize) -> Listing {
    let registers = names("r", n);
    realizable(
        format!("const zero;\nvar input, out, {registers};\nghost var wanted, {};", names("g", n)),
        &[
            &each(n, |i, _| format!("g{i} := zero;")),
            &format!("??(write {registers});"),
            "while (*) {",
            &format!("input := *; wanted := g{};", n - 1),
            &joined((1..n).rev(), " ", |i| format!("g{i} := g{};", i - 1)),
            "g0 := input;",
            &format!("??(write out, {registers});"),
            "assert(out = wanted); out := *;",
            "}",
        ],
    )
}

fn multiplexers(n: usize) -> Listing {
    let [x, y, c, o] = ["x", "y", "c", "o"].map(|prefix| names(prefix, n));
    let driven =
        each(n, |i, _| format!("assert(c{i} => o{i} = x{i}); assert(!c{i} => o{i} = y{i});"));
    realizable(format!("const {x}, {y};\nconst {c}: bool;\nvar {o};"), &["??;", &driven])
}

fn member(n: usize) -> Listing {
    let wanted = format!("s := {};", joined(0..n, " || ", |i| format!("k = x{i}")));
    realizable(
        format!("const k, {};\nvar r: bool;\nghost var s: bool;", names("x", n)),
        &[&wanted, "??(write r);", "assert(r <=> s);"],
    )
}

fn all_different(n: usize) -> Listing {
    let values = names("x", n);
    realizable(
        format!("const {values};\nvar r: bool;"),
        &["??(write r);", &format!("assert(r <=> distinct({values}));")],
    )
}

fn increment(n: usize) -> Listing {
    let sum = each(n, |i, _| format!("s{i} := x{i} != c; c := c && x{i};"));
    realizable(
        format!("var t, {}: bool;\nghost var c, {}: bool;", names("x", n), names("s", n)),
        &["c := true;", &sum, "??;", &each(n, |i, _| format!("assert(x{i} <=> s{i});"))],
    )
}

fn scrub(n: usize) -> Listing {
    let [a, b, c, s] = ["a", "b", "c", "s"].map(|prefix| names(prefix, n));
    let start = each(n, |i, _| format!("a{i} := s{i}; b{i} := s{i}; c{i} := s{i};"));
    let fault = each(n, |i, _| {
        format!("if (*) {{ a{i} := *; }} else if (*) {{ b{i} := *; }} else {{ c{i} := *; }}")
    });
    let intact = each(n, |i, _| format!("assert(a{i} <=> s{i});"));
    realizable(
        format!("var {a}, {b}, {c}: bool;\nghost const {s}: bool;"),
        &[&start, "while (*) {", &fault, "??;", "}", &intact],
    )
}

fn less(n: usize) -> Listing {
    let wanted = each(n, |i, _| format!("if (x{i} != y{i}) {{ s := y{i}; }}"));
    realizable(
        format!(
            "const {}, {}: bool;\nvar r: bool;\nghost var s: bool;",
            names("x", n),
            names("y", n)
        ),
        &["s := false;", &wanted, "??;", "assert(r <=> s);"],
    )
}

fn clamp(n: usize) -> Listing {
    let wanted = each(n, |i, _| {
        format!(
            "if (lt(x{i}, lo)) {{ s{i} := lo; }} else if (lt(hi, x{i})) {{ s{i} := hi; }} \
             else {{ s{i} := x{i}; }}"
        )
    });
    realizable(
        format!("const lo, hi;\nvar {};\nghost var {};\nrel lt/2;", names("x", n), names("s", n)),
        &[&wanted, "??;", &each(n, |i, _| format!("assert(x{i} = s{i});"))],
    )
}
