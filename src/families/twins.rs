//! Two machines that must stay in step, and values that must not get lost.

use super::{Family, Listing, each, joined, names};

pub const FAMILIES: &[Family] = &[
    Family::new("lockstep", "N registers and their compiled copy never part", lockstep),
    Family::new("lockstep-sketch", "find the one copy in 24^N that stays in step", |n| {
        sketched(n, true, "synth realizable").counted(1)
    }),
    Family::new("lockstep-impossible", "no copy stays in step, for want of one update", |n| {
        sketched(n, false, "synth unrealizable")
    }),
    Family::new("guarded", "two machines whose tests compare their registers", guarded),
    Family::new("shuffle", "swaps among N variables lose no value", shuffle),
];

fn against_original(n: usize, copy: &str, expect: &str) -> Listing {
    let original = each(n, |i, j| {
        format!("if (p(a{i})) {{ a{i} := f(a{i}); }} else {{ a{i} := g(a{i}, a{j}); }}")
    });
    Listing::new(
        expect,
        format!("var {}, {};\nfun f/1, h/1, g/2;\nrel p/1;", names("a", n), names("b", n)),
        &[
            &each(n, |i, _| format!("b{i} := a{i};")),
            "while (*) {",
            &original,
            copy,
            "}",
            &each(n, |i, _| format!("assert(a{i} = b{i});")),
        ],
    )
}

fn lockstep(n: usize) -> Listing {
    let copy = each(n, |i, j| {
        format!("if (!p(b{i})) {{ b{i} := g(b{i}, b{j}); }} else {{ b{i} := f(b{i}); }}")
    });
    against_original(n, &copy, "verify correct")
}

fn sketched(n: usize, possible: bool, expect: &str) -> Listing {
    let copy = each(n, |i, j| {
        let updates = if possible || i + 1 < n {
            format!("f(b{i}) | h(b{i})")
        } else {
            format!("h(b{i}) | b{i}")
        };
        let either = format!("{{| b{i} | b{j} |}}");
        format!(
            "if ({{| p(b{i}) | p(b{j}) |}}) {{ b{i} := {{| {updates} | f(b{j}) |}}; }} \
             else {{ b{i} := g({either}, {either}); }}"
        )
    });
    against_original(n, &copy, expect)
}

fn guarded(n: usize) -> Listing {
    let machine = |m: char| {
        each(n, |i, j| {
            format!(
                "if ({m}{i} = {m}{j}) {{ {m}{i} := f({m}{i}); }} else {{ {m}{i} := g({m}{i}, {m}{j}); }}"
            )
        })
    };
    Listing::new(
        "verify correct",
        format!("var {}, {};\nfun f/1, g/2;", names("a", n), names("b", n)),
        &[
            &each(n, |i, _| format!("b{i} := a{i};")),
            "while (*) {",
            &machine('a'),
            &machine('b'),
            "}",
            "assert(a0 = b0);",
        ],
    )
}

fn shuffle(n: usize) -> Listing {
    let swap = |i| format!("if (*) {{ t := x{i}; x{i} := x{j}; x{j} := t; }}", j = i + 1);
    Listing::new(
        "verify correct",
        format!("const {};\nvar {}, t;", names("c", n), names("x", n)),
        &[
            &each(n, |i, _| format!("x{i} := c{i};")),
            "while (*) {",
            &joined(0..n - 1, "\n", swap),
            "}",
            &format!("assert({});", joined(0..n, " || ", |i| format!("x{i} = c0"))),
        ],
    )
}
