//! Circuits against their specifications.

use super::{Family, Listing, Variant, each, joined, names, one_of};
use num_bigint::BigUint;

pub const FAMILIES: &[Family] = &[
    Family::new("pipeline", "a pipeline with N registers implements its instruction set", |n| {
        pipeline(n, Variant::Right)
    }),
    Family::new("pipeline-sketch", "find when the pipeline must forward its result", |n| {
        pipeline(n, Variant::Sketch).counted(1)
    }),
    Family::new("pipeline-bug", "the pipeline never forwards to its last register", |n| {
        pipeline(n, Variant::Bug)
    }),
    Family::new("retime", "moving N registers across their gates keeps a filter's output", |n| {
        retime(n, Variant::Right)
    }),
    Family::new("retime-sketch", "find the wiring of the retimed filter", |n| {
        retime(n, Variant::Sketch).counted(1)
    }),
    Family::new("retime-bug", "a wrong reset value reaches the output after N cycles", |n| {
        retime(n, Variant::Bug)
    }),
    Family::new("adder", "pick the gates of an N-bit adder, in 81^N ways", adder),
];

fn pipeline(n: usize, variant: Variant) -> Listing {
    let fetch = |specified: char, actual: char| {
        one_of(n, |i| {
            let due = if variant.slips(i, n) { "false".into() } else { format!("due{i}") };
            let forward = variant.among(&format!("true | false | due{}", (i + 1) % n), &due);
            format!(
                "{specified} := s{i}; \
                 if ({forward}) {{ {actual} := latch; }} else {{ {actual} := r{i}; }}"
            )
        })
    };
    let write_back = each(n, |i, _| format!("if (due{i}) {{ r{i} := latch; due{i} := false; }}"));
    let [s, r, due] = ["s", "r", "due"].map(|prefix| names(prefix, n));
    Listing::new(
        variant.expectation(),
        format!("var {s}, {r}, a, b, p, q, latch;\nvar {due}: bool;\nfun alu/2;"),
        &[
            &each(n, |i, _| format!("r{i} := s{i}; due{i} := false;")),
            "while (*) {",
            &fetch('a', 'p'),
            &fetch('b', 'q'),
            &write_back,
            "latch := alu(p, q);",
            &one_of(n, |i| format!("s{i} := alu(a, b); due{i} := true;")),
            "}",
            &write_back,
            &each(n, |i, _| format!("assert(r{i} = s{i});")),
        ],
    )
}

/// Each `r` feeds a gate; each `q` holds what that gate puts out.
fn retime(n: usize, variant: Variant) -> Listing {
    let reset = each(n, |i, _| match variant {
        Variant::Bug if i == 0 => "q0 := r0;".into(),
        _ => format!("q{i} := gate(r{i}, c{i});"),
    });
    let before = |i| format!("r{i} := gate(r{h}, c{h});", h = i - 1);
    let after = |i| {
        let source = variant.among(&format!("q{i}"), &format!("q{}", i - 1));
        let weight = variant.among(&format!("c{} | c{}", i - 1, (i + 1) % n), &format!("c{i}"));
        format!("q{i} := gate({source}, {weight});")
    };
    let [c, r, q] = ["c", "r", "q"].map(|prefix| names(prefix, n));
    Listing::new(
        variant.expectation(),
        format!("const {c};\nvar input, expected, output, {r}, {q};\nfun gate/2, mix/2;"),
        &[
            &reset,
            "while (*) {",
            "input := *;",
            &format!("expected := gate(r{last}, c{last});", last = n - 1),
            &joined((1..n).rev(), "\n", before),
            "r0 := mix(input, expected);",
            &format!("output := q{};", n - 1),
            &joined((1..n).rev(), "\n", after),
            "q0 := gate(mix(input, output), c0);",
            "assert(output = expected);",
            "}",
        ],
    )
}

fn adder(n: usize) -> Listing {
    let specified = each(n, |i, _| {
        format!("s{i} := !(!(x{i} <=> y{i}) <=> c); c := x{i} && y{i} || c && (x{i} || y{i});")
    });
    let sketched = each(n, |i, _| {
        format!(
            "t{i} := {{| x{i} <=> y{i} | x{i} && y{i} | x{i} || y{i} |}} <=> {{| d | !d | true |}};
             if (x{i} <=> y{i}) {{ d := {{| d | x{i} | !x{i} |}}; }} \
             else {{ d := {{| d | x{i} | !d |}}; }}"
        )
    });
    let [x, y, s, t] = ["x", "y", "s", "t"].map(|prefix| names(prefix, n));
    let sums = each(n, |i, _| format!("assert(s{i} <=> t{i});"));
    Listing::new(
        "synth realizable",
        format!("const {x}, {y}: bool;\nvar {s}, {t}, c, d: bool;"),
        &["d := c;", &specified, &sketched, &sums, "assert(c <=> d);"],
    )
    .counted(BigUint::from(1u8) << (n - 1))
}
