//! Programs without loops that are formulas in all but name.

use super::{Family, Listing, each, joined, names};

pub const FAMILIES: &[Family] = &[
    Family::new("diamonds", "2^N paths all make the ends of a chain equal", diamonds),
    Family {
        sizes: 2..=64,
        ..Family::new("pigeonhole", "N + 1 keys in N buckets must collide", pigeonhole)
    },
    Family {
        sizes: 2..=24,
        ..Family::new("semigroup", "a cancellative semigroup of order N has a unit", semigroup)
    },
    Family {
        sizes: 2..=2000,
        ..Family::new("store-order", "N stores to different addresses commute", store_order)
    },
];

fn diamonds(n: usize) -> Listing {
    let link =
        |i| format!("assume(x{i} = y{i} && y{i} = x{j} || x{i} = z{i} && z{i} = x{j});", j = i + 1);
    Listing::new(
        "verify correct",
        format!("var {}, {}, {};", names("x", n + 1), names("y", n), names("z", n)),
        &[&joined(0..n, "\n", link), &format!("assert(x0 = x{n});")],
    )
}

fn among_elements(term: &str, n: usize) -> String {
    format!("assume({});", joined(0..n, " || ", |i| format!("{term} = e{i}")))
}

fn pigeonhole(n: usize) -> Listing {
    Listing::new(
        "verify correct",
        format!("const {}, {};\nfun hash/1;", names("e", n), names("key", n + 1)),
        &[
            &each(n + 1, |i, _| among_elements(&format!("hash(key{i})"), n)),
            &format!("assert(!distinct({}));", joined(0..=n, ", ", |i| format!("hash(key{i})"))),
        ],
    )
}

fn semigroup(n: usize) -> Listing {
    let product = |pair: usize| format!("mul(e{}, e{})", pair / n, pair % n);
    let cancels = each(n, |i, _| {
        let row = joined(0..n, ", ", |j| product(i * n + j));
        let column = joined(0..n, ", ", |j| product(j * n + i));
        format!("assume(distinct({row}) && distinct({column}));")
    });
    let associates = each(n * n * n, |triple, _| {
        let (first, last) = (triple / (n * n), triple % n);
        let (left, right) = (product(triple / n), product(triple % (n * n)));
        format!("assume(mul({left}, e{last}) = mul(e{first}, {right}));")
    });
    let is_unit = |i: usize| joined(0..n, " && ", |j| format!("{} = e{j}", product(i * n + j)));
    Listing::new(
        "verify correct",
        format!("const {};\nfun mul/2;", names("e", n)),
        &[
            &format!("assume(distinct({}));", names("e", n)),
            &each(n * n, |pair, _| among_elements(&product(pair), n)),
            &cancels,
            &associates,
            &format!("assert({});", joined(0..n, "\n|| ", is_unit)),
        ],
    )
}

/// `first` and `second` are the word at one arbitrary address, under the two orders.
fn store_order(n: usize) -> Listing {
    let store = |word: &str, i| format!("if (address{i} = watched) {{ {word} := value{i}; }}");
    let odd_then_even = (1..n).step_by(2).chain((0..n).step_by(2).rev());
    Listing::new(
        "verify correct",
        format!(
            "const watched, {}, {};\nvar first, second;",
            names("address", n),
            names("value", n)
        ),
        &[
            &format!("assume(distinct({}));", names("address", n)),
            "second := first;",
            &each(n, |i, _| store("first", i)),
            &joined(odd_then_even, "\n", |i| store("second", i)),
            "assert(first = second);",
        ],
    )
}
