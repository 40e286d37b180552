//! Buffers, caches and a coherence protocol, each against a plain model of what it stores.

use super::{Family, Listing, Variant, each, joined, names, one_of, rotation};

pub const FAMILIES: &[Family] = &[
    Family::new("ring", "a ring of N slots is a delay line", |n| ring(n, Variant::Right)),
    Family::new("ring-late-bug", "a misplaced write takes 2N - 1 turns to show", |n| {
        ring(n, Variant::Bug)
    }),
    Family::new("queue", "a circular buffer of N slots is first in, first out", |n| {
        queue(n, Variant::Right)
    }),
    Family::new("queue-sketch", "find the buffer's write enables and read ports", |n| {
        queue(n, Variant::Sketch)
    }),
    Family::new("queue-bug", "the buffer never frees its last slot", |n| queue(n, Variant::Bug)),
    Family::new("cache", "a write-back cache of N lines acts as flat memory", |n| {
        cache(n, Variant::Right)
    }),
    Family::new("cache-sketch", "find when the cache must write back", |n| {
        cache(n, Variant::Sketch)
    }),
    Family::new("cache-bug", "the last line is never marked dirty", |n| cache(n, Variant::Bug)),
    Family::new("direct-cache", "a direct-mapped cache of N lines acts as flat memory", |n| {
        direct_cache(n, Variant::Right)
    }),
    Family::new("direct-cache-sketch", "find what the cache must put in its lines", |n| {
        direct_cache(n, Variant::Sketch)
    }),
    Family::new("direct-cache-bug", "a write leaves the last line stale", |n| {
        direct_cache(n, Variant::Bug)
    }),
    Family::new("msi", "under the MSI protocol N caches always read the latest write", |n| {
        msi(n, Variant::Right)
    }),
    Family::new("msi-sketch", "find how each cache must answer the bus", |n| {
        msi(n, Variant::Sketch)
    }),
    Family::new("msi-bug", "the last cache ignores invalidations", |n| msi(n, Variant::Bug)),
];

fn ring(n: usize, variant: Variant) -> Listing {
    let visit = each(n, |i, _| {
        let slot = if variant.slips(i, n) { i - 1 } else { i };
        format!("if (at{i}) {{ assert(r{i} = s0); r{slot} := d; }}")
    });
    let [s, r, at] = ["s", "r", "at"].map(|prefix| names(prefix, n));
    Listing::new(
        variant.expectation(),
        format!("var d, {s}, {r};\nvar wrap, {at}: bool;"),
        &[
            &each(n, |i, _| format!("r{i} := s{i}; at{i} := false;")),
            "at0 := true;",
            "while (*) {",
            "d := *;",
            &visit,
            &format!("{} s{} := d;", shift("s", n), n - 1),
            &rotation("at", n),
            "}",
        ],
    )
}

fn shift(prefix: &str, n: usize) -> String {
    joined(1..n, " ", |i| format!("{prefix}{} := {prefix}{i};", i - 1))
}

/// The specification shifts its entries `s` towards the front.
fn queue(n: usize, variant: Variant) -> Listing {
    let append = |i| format!("if (!has{i}) {{ s{i} := d; has{i} := true; }}");
    let store = each(n, |i, j| {
        let enable = variant.among(&format!("head{i} | tail{j}"), &format!("tail{i}"));
        format!("if ({enable} && !full{i}) {{ r{i} := d; full{i} := true; stored := true; }}")
    });
    let load = each(n, |i, j| {
        let port = variant.among(&format!("r{j}"), &format!("r{i}"));
        let full = variant.among("true", if variant.slips(i, n) { "true" } else { "false" });
        format!("if (head{i}) {{ out := {port}; full{i} := {full}; }}")
    });
    let [s, r, has, full, head, tail] =
        ["s", "r", "has", "full", "head", "tail"].map(|prefix| names(prefix, n));
    Listing::new(
        variant.expectation(),
        format!("var d, out, {s}, {r};\nvar wrap, stored, {has}, {full}, {head}, {tail}: bool;"),
        &[
            &each(n, |i, _| {
                let first = i == 0;
                format!(
                    "has{i} := false; full{i} := false; head{i} := {first}; tail{i} := {first};"
                )
            }),
            "while (*) {",
            "if (*) {",
            "d := *;",
            &joined(0..n, "\nelse ", append),
            "stored := false;",
            &store,
            &format!("if (stored) {{ {} }}", rotation("tail", n)),
            "} else if (has0) {",
            &load,
            &rotation("head", n),
            "assert(out = s0);",
            &shift("s", n),
            &format!("{} has{} := false;", shift("has", n), n - 1),
            "}",
            "}",
        ],
    )
}

/// One arbitrary address is watched: `memory` is its word, and `latest` what it should read as.
fn cache(n: usize, variant: Variant) -> Listing {
    let hit = |i| format!("valid{i} && tag{i} = address");
    let replace = one_of(n, |i| {
        let others = format!("false | !dirty{i} | dirty{}", (i + 1) % n);
        let stale = variant.among(&others, &format!("dirty{i}"));
        format!(
            "
             if (valid{i} && {stale} && tag{i} = watched) {{ memory := line{i}; }}
             tag{i} := address; valid{i} := true; dirty{i} := false;
             if (address = watched) {{ line{i} := memory; }} else {{ line{i} := *; }}
            "
        )
    });
    let store = each(n, |i, _| {
        let dirty = variant.among("false", if variant.slips(i, n) { "false" } else { "true" });
        format!("if ({}) {{ line{i} := word; dirty{i} := {dirty}; }}", hit(i))
    });
    let [tag, line, valid, dirty] =
        ["tag", "line", "valid", "dirty"].map(|prefix| names(prefix, n));
    Listing::new(
        variant.expectation(),
        format!(
            "sort Address, Word;\nconst watched: Address;\nvar address, {tag}: Address;
             var word, memory, latest, {line}: Word;\nvar {valid}, {dirty}: bool;"
        ),
        &[
            "latest := memory;",
            &each(n, |i, _| format!("valid{i} := false;")),
            "while (*) {",
            "address := *;",
            &format!("if (!({})) {{", joined(0..n, " || ", hit)),
            &replace,
            "}",
            "if (*) {",
            "word := *;",
            "if (address = watched) { latest := word; }",
            &store,
            "} else {",
            &each(n, |i, _| format!("if ({}) {{ word := line{i}; }}", hit(i))),
            "assert(address = watched => word = latest);",
            "}",
            "}",
        ],
    )
}

/// Writes go through to memory. The first of some relations that holds of an address picks its line.
fn direct_cache(n: usize, variant: Variant) -> Listing {
    let access = joined(0..n, "\nelse ", |i| {
        let (line, hit) = (format!("line{i}"), format!("valid{i} && tag{i} = address"));
        let written = if variant.slips(i, n) { &line } else { "word" };
        let written = variant.among(&format!("{line} | fetched"), written);
        let filled = variant.among("word", "fetched");
        let picks = if i + 1 < n { format!("if (maps{i}(address)) ") } else { String::new() };
        format!(
            "{picks}{{
               if (writes) {{ if ({hit}) {{ {line} := {written}; }} }}
               else {{
                 if (!({hit})) {{ tag{i} := address; {line} := {filled}; valid{i} := true; }}
                 out := {line};
               }}
             }}"
        )
    });
    let [tag, line, valid] = ["tag", "line", "valid"].map(|prefix| names(prefix, n));
    let maps = joined(0..n - 1, ", ", |i| format!("maps{i}(Address)"));
    Listing::new(
        variant.expectation(),
        format!(
            "sort Address, Word;\nconst watched: Address;\nvar address, {tag}: Address;
             var word, memory, fetched, out, {line}: Word;\nvar writes, {valid}: bool;\nrel {maps};"
        ),
        &[
            &each(n, |i, _| format!("valid{i} := false;")),
            "while (*) {",
            "address := *; word := *; writes := *;",
            "if (address = watched) { fetched := memory; } else { fetched := *; }",
            &access,
            "if (address = watched) {",
            "if (writes) { memory := word; } else { assert(out = memory); }",
            "}",
            "}",
        ],
    )
}

/// On each turn one cache evicts, reads or writes, and the others snoop.
fn msi(n: usize, variant: Variant) -> Listing {
    let evict = each(n, |i, _| {
        format!(
            "if (acts{i}) {{ if (owns{i}) {{ memory := copy{i}; }} \
             owns{i} := false; valid{i} := false; }}"
        )
    });
    let snoop = each(n, |i, _| {
        let flushes = variant.among(&format!("false | !owns{i}"), &format!("owns{i}"));
        let drops =
            variant.among("false | !stores", if variant.slips(i, n) { "false" } else { "stores" });
        format!(
            "if (!acts{i} && valid{i}) {{
               if ({flushes}) {{ memory := copy{i}; owns{i} := false; }}
               if ({drops}) {{ valid{i} := false; }}
             }}"
        )
    });
    let access = each(n, |i, _| {
        format!(
            "if (acts{i}) {{
               if (!valid{i}) {{ copy{i} := memory; valid{i} := true; }}
               assert(copy{i} = latest);
               if (stores) {{ latest := *; copy{i} := latest; owns{i} := true; }}
             }}"
        )
    });
    let [copy, acts, valid, owns] =
        ["copy", "acts", "valid", "owns"].map(|prefix| names(prefix, n));
    Listing::new(
        variant.expectation(),
        format!("var memory, latest, {copy};\nvar stores, {acts}, {valid}, {owns}: bool;"),
        &[
            "latest := memory;",
            &each(n, |i, _| format!("valid{i} := false; owns{i} := false;")),
            "while (*) {",
            &each(n, |i, _| format!("acts{i} := false;")),
            &one_of(n, |i| format!("acts{i} := true;")),
            "if (*) {",
            &evict,
            "} else {",
            "stores := *;",
            &snoop,
            &access,
            "}",
            "}",
        ],
    )
}
