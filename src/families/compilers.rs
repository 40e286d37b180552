//! Translation validation: a source program run side by side with what a compiler made of it.

use super::{Family, Listing, Variant, each, names};
use num_bigint::BigUint;

pub const FAMILIES: &[Family] = &[
    Family::new("regalloc", "N variables are allocated to two registers and a stack", |n| {
        regalloc(n, Variant::Right)
    }),
    Family::new("regalloc-sketch", "find the loads, operands and stores of that allocation", |n| {
        regalloc(n, Variant::Sketch)
    }),
    Family::new("regalloc-bug", "one spill is missing on one path", |n| regalloc(n, Variant::Bug)),
    Family::new("hoist", "N invariant expressions are moved out of a loop", |n| {
        hoist(n, Variant::Right)
    }),
    Family::new("hoist-sketch", "find what to compute before the loop", |n| {
        hoist(n, Variant::Sketch).counted(1)
    }),
    Family::new("hoist-bug", "one hoisted expression is not invariant", |n| hoist(n, Variant::Bug)),
    Family::new("spill", "restore those of N registers that a call overwrites", spill),
];

/// Each step finds its variable in one register, and leaves the next variable in the other.
fn regalloc(n: usize, variant: Variant) -> Listing {
    let steps = each(n, |i, j| {
        let (this, other) = if i % 2 == 0 { ("ra", "rb") } else { ("rb", "ra") };
        let load = variant.among(&format!("slot{i}"), &format!("slot{j}"));
        let [left, right] = [variant.among(other, this), variant.among(this, other)];
        let store = format!("slot{i} := {};", variant.among(other, this));
        let (in_branch, after) = if variant.slips(i, n) { (&*store, "") } else { ("", &*store) };
        format!(
            "if (p(v{i})) {{ v{i} := g(v{i}, v{j}); }} else {{ v{j} := f(v{i}); }}
             if (p({this})) {{ {other} := {load}; {this} := g({left}, {right}); {in_branch}}} \
             else {{ {other} := f({this}); }}
             {after}"
        )
    });
    Listing::new(
        variant.expectation(),
        format!("var {}, {}, ra, rb;\nfun f/1, g/2;\nrel p/1;", names("v", n), names("slot", n)),
        &[
            &each(n, |i, _| format!("slot{i} := v{i};")),
            "ra := slot0;",
            "while (*) {",
            &steps,
            if n % 2 == 1 { "ra := rb;" } else { "" },
            "}",
            "slot0 := ra;",
            &each(n, |i, _| format!("assert(slot{i} = v{i});")),
        ],
    )
}

fn hoist(n: usize, variant: Variant) -> Listing {
    let preheader = each(n, |i, j| {
        let left = variant.among(&format!("a{j} | sum{i}"), &format!("a{i}"));
        format!("t{i} := scale({left}, {}); acc{i} := sum{i};", variant.among("item", "k"))
    });
    let changed = format!("if (p(x)) {{ a{last} := key(x); }}", last = n - 1);
    let [a, t, sum, acc] = ["a", "t", "sum", "acc"].map(|prefix| names(prefix, n));
    Listing::new(
        variant.expectation(),
        format!(
            "const NIL, k;\nvar x, y, item, {a}, {t}, {sum}, {acc};
             fun scale/2, add/3, next/1, key/1;\nrel p/1;"
        ),
        &[
            "y := x;",
            &preheader,
            "while (x != NIL) {",
            &each(n, |i, _| format!("sum{i} := add(sum{i}, scale(a{i}, k), key(x));")),
            if variant == Variant::Bug { &changed } else { "" },
            "x := next(x);",
            "assert(y != NIL);",
            "item := key(y);",
            &each(n, |i, _| format!("acc{i} := add(acc{i}, t{i}, item);")),
            "y := next(y);",
            "}",
            "assert(y = NIL);",
            &each(n, |i, _| format!("assert(acc{i} = sum{i});")),
        ],
    )
}

fn spill(n: usize) -> Listing {
    let restore = each(n, |i, j| {
        format!(
            "if ({{| dirty{i} | true | !dirty{i} |}}) {{ r{i} := {{| slot{i} | slot{j} | old{i} |}}; }}"
        )
    });
    let [r, slot, old, dirty] = ["r", "slot", "old", "dirty"].map(|prefix| names(prefix, n));
    Listing::new(
        "synth realizable",
        format!("var {r}, {slot}, {old};\nvar {dirty}: bool;"),
        &[
            &each(n, |i, _| format!("old{i} := r{i};")),
            &each(n, |i, _| format!("if (dirty{i}) {{ slot{i} := r{i}; }}")),
            &each(n, |i, _| format!("if (dirty{i}) {{ r{i} := *; }}")),
            &restore,
            &each(n, |i, _| format!("assert(r{i} = old{i});")),
        ],
    )
    .counted(BigUint::from(3u8).pow(n as u32))
}
