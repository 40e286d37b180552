//! Recursive rules over many variables, whose bags have exponentially many states.

use super::{Family, Listing, each, joined, names};

/// The largest size of a family whose text grows with its square.
const MOST_SQUARED: usize = 1_000;

const fn family(name: &'static str, about: &'static str, build: fn(usize) -> Listing) -> Family {
    Family { name, about, sizes: 3..=MOST_SQUARED, build }
}

pub const FAMILIES: &[Family] = &[
    family("defuse", "dunk N packages that may be armed, though each may clog the drain", defuse),
    family("rooms", "lock the windows of a ring of N rooms, from an unknown room", |n| {
        rooms(n, 1, "synth realizable")
    }),
    family("rooms-skipped", "with strides of two rooms, half are never entered", |n| {
        rooms(n + n % 2, 2, "synth unrealizable")
    }),
    family("sorting-network", "find comparators that sort N bits", sorting_network),
    family("parity", "compute the parity of N bits in one register", parity),
    family("drain", "apply two stages to each of N slots that is in use", |n| drain(n, "half")),
    family("drain-incoherent", "the same, where the reference drops its middle terms", |n| {
        drain(n, "s")
    }),
    family("lockstep-rule", "derive a loop body that keeps N registers in step", lockstep),
    family("backup", "save N registers at one site, and restore them at another", backup),
    family("gray", "decode a Gray code of N bits with gates between neighbours", gray),
    family("reverse", "reverse N registers by swapping neighbours", reverse),
    family("horner", "evaluate a polynomial of N coefficients in one accumulator", horner),
];

/// `Plan` is any sequence of the moves, which stand one to a line.
fn planning(moves: &str, listing: Listing) -> Listing {
    let alternatives: String =
        moves.lines().map(|step| format!("| {{ {step} Plan; }}\n")).collect();
    Listing { definitions: format!("rule Plan = {{ }}\n{alternatives};"), ..listing }
}

fn realizable(declarations: String, main: &[&str]) -> Listing {
    Listing::new("synth realizable", declarations, main)
}

fn defuse(n: usize) -> Listing {
    let dunk = each(n, |i, _| format!("assert(!clogged); armed{i} := false; clogged := *;"));
    let safe = each(n, |i, _| format!("assert(!armed{i});"));
    let declarations = format!("var clogged, {}: bool;", names("armed", n));
    planning(
        &format!("{dunk}\nclogged := false;"),
        realizable(declarations, &["clogged := false;", "Plan;", &safe]),
    )
}

fn rooms(n: usize, stride: usize, expect: &str) -> Listing {
    let row = |item: &dyn Fn(usize) -> String| joined(0..n, " ", item);
    let walk = row(&|i| format!("t{i} := at{};", (i + n - stride) % n));
    let moves = [
        format!("{walk} {}", row(&|i| format!("at{i} := t{i};"))),
        row(&|i| format!("if (at{i}) {{ closed{i} := true; }}")),
        row(&|i| format!("if (at{i} && closed{i}) {{ locked{i} := true; }}")),
    ];
    let before = |end| joined(0..end, " || ", |i| format!("at{i}"));
    let alone = joined(1..n, "\n", |i| format!("assume(!(at{i} && ({})));", before(i)));
    let bools = ["at", "t", "closed", "locked"].map(|prefix| names(prefix, n)).join(", ");
    let locked = each(n, |i, _| format!("assert(locked{i});"));
    let main = [&format!("assume({});", before(n))[..], &alone, "Plan;", &locked];
    planning(&moves.join("\n"), Listing::new(expect, format!("var {bools}: bool;"), &main))
}

fn sorting_network(n: usize) -> Listing {
    let compare = |i, j| format!("t := x{i} && x{j}; x{j} := x{i} || x{j}; x{i} := t;");
    let moves = joined(1..n, "\n", |j| each(j, |i, _| compare(i, j)));
    let sorted = joined(1..n, "\n", |i| format!("assert(x{} => x{i});", i - 1));
    planning(&moves, realizable(format!("var t, {}: bool;", names("x", n)), &["Plan;", &sorted]))
}

fn parity(n: usize) -> Listing {
    let [xor, and] = ["!=", "&&"].map(|gate| each(n, |i, _| format!("r := r {gate} x{i};")));
    let declarations = format!("const {}: bool;\nvar r, s: bool;", names("x", n));
    let wanted = each(n, |i, _| format!("s := s != x{i};"));
    let main = ["s := false;", &wanted, "Plan;", "assert(r <=> s);"];
    planning(&format!("{xor}\n{and}\nr := false;"), realizable(declarations, &main))
}

/// The reference puts the result of the first stage in the variables named `middle`.
fn drain(n: usize, middle: &str) -> Listing {
    let stage = |i, k| format!("if (v{i}) {{ d{i} := f{k}(d{i}); }}");
    let moves = each(n, |i, _| format!("{}\n{}", stage(i, 0), stage(i, 1)));
    let mut data = vec!["d", "s", middle];
    data.dedup();
    let data = joined(0..data.len(), ", ", |at| names(data[at], n));
    let declarations = format!("var {data};\nvar {}: bool;\nfun f0/1, f1/1;", names("v", n));
    let wanted = each(n, |i, _| {
        format!("s{i} := d{i}; if (v{i}) {{ {middle}{i} := f0(s{i}); s{i} := f1({middle}{i}); }}")
    });
    let done = each(n, |i, _| format!("assert(d{i} = s{i});"));
    planning(&moves, realizable(declarations, &[&wanted, "Plan;", &done]))
}

fn lockstep(n: usize) -> Listing {
    let moves = each(n, |i, j| format!("b{i} := f(b{i});\nb{i} := g(b{i}, b{j});"));
    let declarations = format!("var {}, {};\nfun f/1, g/2;", names("a", n), names("b", n));
    let start = each(n, |i, _| format!("b{i} := a{i};"));
    let turn = each(n, |i, j| format!("a{i} := g(a{i}, a{j});"));
    let same = each(n, |i, _| format!("assert(a{i} = b{i});"));
    planning(&moves, realizable(declarations, &[&start, "while (*) {", &turn, "Plan;", "}", &same]))
}

fn backup(n: usize) -> Listing {
    let moves = each(n, |i, _| format!("k{i} := x{i};\nx{i} := k{i};"));
    let [x, k, s] = ["x", "k", "s"].map(|prefix| names(prefix, n));
    let note = each(n, |i, _| format!("s{i} := x{i};"));
    let wipe = each(n, |i, _| format!("x{i} := *;"));
    let back = each(n, |i, _| format!("assert(x{i} = s{i});"));
    planning(
        &moves,
        realizable(
            format!("var {x}, {k};\nghost var {s};"),
            &[&note, "Plan;", &wipe, "Plan;", &back],
        ),
    )
}

fn gray(n: usize) -> Listing {
    let moves =
        joined(1..n, "\n", |j| format!("x{i} := x{i} != x{j};\nx{j} := x{j} != x{i};", i = j - 1));
    let declarations = format!("var {}: bool;\nghost var {}: bool;", names("x", n), names("s", n));
    let wanted = joined(1..n, "\n", |i| format!("s{i} := s{} != x{i};", i - 1));
    let done = each(n, |i, _| format!("assert(x{i} <=> s{i});"));
    planning(&moves, realizable(declarations, &["s0 := x0;", &wanted, "Plan;", &done]))
}

fn reverse(n: usize) -> Listing {
    let moves = joined(1..n, "\n", |j| format!("t := x{i}; x{i} := x{j}; x{j} := t;", i = j - 1));
    let declarations = format!("var t, {};\nghost var {};", names("x", n), names("s", n));
    let note = each(n, |i, _| format!("s{i} := x{i};"));
    let done = each(n, |i, _| format!("assert(x{i} = s{});", n - 1 - i));
    planning(&moves, realizable(declarations, &[&note, "Plan;", &done]))
}

fn horner(n: usize) -> Listing {
    let with_coefficient = each(n, |i, _| format!("acc := add(acc, c{i});\nacc := c{i};"));
    let [c, s, m] = ["c", "s", "m"].map(|prefix| names(prefix, n));
    let declarations = format!("const x, {c};\nvar acc;\nghost var {s}, {m};\nfun add/2, mul/2;");
    let wanted =
        joined(1..n, "\n", |i| format!("m{i} := mul(s{}, x); s{i} := add(m{i}, c{i});", i - 1));
    let main = ["s0 := c0;", &wanted, "Plan;", &format!("assert(acc = s{});", n - 1)];
    planning(&format!("acc := mul(acc, x);\n{with_coefficient}"), realizable(declarations, &main))
}
