//! Programs that only summaries can prove, since their calls cannot be inlined.

use super::{Family, Listing, Variant, each, names};

pub const FAMILIES: &[Family] = &[
    Family::new("call-chain", "N procedures each call the next twice", call_chain),
    Family::new("tree-fold", "a recursive fold with N outputs agrees with its twin", |n| {
        tree_fold(n, Variant::Right)
    }),
    Family::new("tree-fold-sketch", "find how the twin joins its subtrees", |n| {
        tree_fold(n, Variant::Sketch).counted(1)
    }),
    Family::new("tree-fold-bug", "the twin joins one output the wrong way round", |n| {
        tree_fold(n, Variant::Bug)
    }),
];

fn call_chain(n: usize) -> Listing {
    let procedures = each(n, |i, _| {
        let body = if i + 1 < n {
            format!("c, d := call p{j}(a, b); c, d := call p{j}(c, d);", j = i + 1)
        } else {
            "c := f(a); d := f(b);".into()
        };
        format!("proc p{i}(a, b) -> (c, d) {{ {body} }}")
    });
    let main = ["y := x;", "x, y := call p0(x, y);", "assert(x = y);"];
    Listing {
        definitions: procedures,
        ..Listing::new("verify correct", "var x, y;\nfun f/1;", &main)
    }
}

/// Each output of a node joins the same output of its left subtree with the next of its right.
fn tree_fold(n: usize, variant: Variant) -> Listing {
    let both = |suffix: &str| {
        format!("{}, {}", names(&format!("a{suffix}"), n), names(&format!("b{suffix}"), n))
    };
    let [own, of_left, of_right] = ["", "l", "r"].map(both);
    let leaf = each(n, |i, _| format!("a{i} := zero{i}; b{i} := zero{i};"));
    let node = each(n, |i, j| {
        let mut args = [
            variant.among(&format!("br{i}"), &format!("bl{i}")),
            variant.among(&format!("br{i} | bl{j}"), &format!("br{j}")),
        ];
        if variant.slips(i, n) {
            args.reverse();
        }
        format!("a{i} := join(al{i}, ar{j}); b{i} := join({});", args.join(", "))
    });
    let fold = format!(
        "proc fold(x) -> ({own}) {{
           var {of_left}, {of_right};
           if (x = NIL) {{
             {leaf}
           }} else {{
             {of_left} := call fold(left(x));
             {of_right} := call fold(right(x));
             {node}
           }}
         }}"
    );
    let [zero, u, v] = ["zero", "u", "v"].map(|prefix| names(prefix, n));
    let listing = Listing::new(
        variant.expectation(),
        format!("const NIL, {zero};\nvar root, {u}, {v};\nfun left/1, right/1, join/2;"),
        &[
            &format!("{u}, {v} := call fold(root);"),
            &each(n, |i, _| format!("assert(u{i} = v{i});")),
        ],
    );
    Listing { definitions: fold, ..listing }
}
