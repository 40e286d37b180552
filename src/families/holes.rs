//! Sketches whose holes have no bound on their size.

use super::{Family, Listing, each, joined, names};

pub const FAMILIES: &[Family] = &[
    Family::new("multi-search", "search a list for N keys at once, with a hole for each", search),
    Family::new("ciphertext", "N scratch variables cannot decrypt without the key", ciphertext),
    Family::new("key-chain", "unwrap N keys, each encrypted with the one before", key_chain),
    Family::new("rotate", "move N values round by one place, given a spare variable", |n| {
        rotate(n, ", t", "synth realizable")
    }),
    Family::new("rotate-in-place", "without the spare variable it cannot be done", |n| {
        rotate(n, "", "synth unrealizable")
    }),
];

fn search(n: usize) -> Listing {
    let [k, b, seen] = ["k", "b", "seen"].map(|prefix| names(prefix, n));
    let look = each(n, |i, j| {
        format!(
            "if (key(x) = k{i}) {{ seen{i} := true; }}
             ??(read x, k{i}, k{j}; write b{i}; use key);"
        )
    });
    Listing::new(
        "synth realizable",
        format!(
            "sort Loc, Key;\nconst NIL: Loc;\nconst {k}: Key;\nvar x: Loc;\nvar {b}: bool;
             ghost var {seen}: bool;\nfun next(Loc): Loc;\nfun key(Loc): Key;"
        ),
        &[
            &each(n, |i, _| format!("seen{i} := false; b{i} := false;")),
            "while (x != NIL) {",
            &look,
            "x := next(x);",
            "}",
            &each(n, |i, _| format!("assert(b{i} <=> seen{i});")),
        ],
    )
}

fn ciphertext(n: usize) -> Listing {
    Listing::new(
        "synth unrealizable",
        format!("ghost const secret, key;\nvar cipher, z, {};\nfun enc/2, dec/2;", names("y", n)),
        &[
            "cipher := enc(secret, key);",
            "assume(secret = dec(cipher, key));",
            "??;",
            "assert(z = secret);",
        ],
    )
}

fn key_chain(n: usize) -> Listing {
    let wrap = |i| format!("m{i} := enc(k{j}, k{i}); assume(dec(m{i}, k{i}) = k{j});", j = i + 1);
    let secrets = joined(1..=n, ", ", |i| format!("k{i}"));
    Listing::new(
        "synth realizable",
        format!("const k0;\nghost const {secrets};\nvar {}, z;\nfun enc/2, dec/2;", names("m", n)),
        &[&joined(0..n, "\n", wrap), "??(write z);", &format!("assert(z = k{n});")],
    )
}

fn rotate(n: usize, spare: &str, expect: &str) -> Listing {
    Listing::new(
        expect,
        format!("var {}{spare};\nghost var {};", names("x", n), names("old", n)),
        &[
            &each(n, |i, _| format!("old{i} := x{i};")),
            "??;",
            &each(n, |i, j| format!("assert(x{i} = old{j});")),
        ],
    )
}
