//! Recursive grammars that grow while their variables stay the same.

use super::{Family, Listing, each};

pub const FAMILIES: &[Family] = &[
    Family::new("long-grammar", "N recursive rules over three variables hold a solution", |n| {
        chain(n, 'f', "synth realizable")
    }),
    Family::new("long-grammar-impossible", "the last of those rules spoils every program", |n| {
        chain(n, 'g', "synth unrealizable")
    }),
];

fn chain(n: usize, last_step: char, expect: &str) -> Listing {
    let rules = each(n, |i, _| {
        format!(
            "rule S{i} = {{ x := g(x); y := f(y); S{j}; }} \
             | {{ t := x; x := y; y := t; S{i}; }} \
             | {{ x := f(x); y := f(y); S{j}; }};",
            j = i + 1
        )
    });
    Listing {
        definitions: format!("{rules}\nrule S{n} = {{ x := {last_step}(x); y := f(y); }};"),
        ..Listing::new(expect, "var x, y, t;\nfun f/1, g/1;", &["y := x;", "S0;", "assert(x = y);"])
    }
}
