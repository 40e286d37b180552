//! A run as a value change dump (IEEE 1364), with one time step for each turn.

use super::timeline::{Kind, Row};
use super::{Counterexample, Shown};
use std::collections::BTreeMap;
use std::fmt::Write;

/// Data is dumped as its number: 2 for `Loc#2`.
const DATA_BITS: u32 = 32;
/// The printable characters of ASCII, of which identifiers are made.
const DIGITS: std::ops::RangeInclusive<u8> = b'!'..=b'~';

/// Records and procedures are scopes, as a viewer shows them in a tree.
#[derive(Default)]
struct Scope<'a> {
    declarations: String,
    inner: BTreeMap<&'a str, Scope<'a>>,
}

impl Counterexample {
    /// Time 0 is before the first turn, and time n the end of turn n.
    pub fn vcd(&self) -> String {
        let (timeline, mut main) = (&self.timeline, Scope::default());
        let variables =
            || timeline.rows.iter().enumerate().filter(|it| !matches!(it.1.kind, Kind::Test));
        for (at, row) in variables() {
            let (path, name) = row.name.rsplit_once('.').unwrap_or(("", &row.name));
            let path = path.split('.').filter(|part| !part.is_empty());
            let scope = path.fold(&mut main, |scope, part| scope.inner.entry(part).or_default());
            scope.declarations += &row.declaration(at, &name.replace(' ', "_"));
        }
        let failed = identifier(2 * timeline.rows.len());
        let mut text = format!(
            "$version upsynth $end\n$comment {} fails $end\n$timescale 1 ns $end\n",
            self.subject()
        );
        main.write("main", &mut text);
        text +=
            &format!("$scope module run $end\n$var wire 1 {failed} failed $end\n$upscope $end\n");
        text += "$enddefinitions $end\n";
        let last = timeline.columns.len() - 1;
        for (time, column) in timeline.columns.iter().enumerate() {
            let value = |(row, value): &(u32, u32)| {
                (*row as usize, Some(&timeline.values[*value as usize]))
            };
            let unknown =
                variables().take(if time == 0 { usize::MAX } else { 0 }).map(|(at, _)| (at, None));
            let changes: BTreeMap<_, _> = unknown.chain(column.changes.iter().map(value)).collect();
            let _ = writeln!(text, "#{time}{}", if time == 0 { "\n$dumpvars" } else { "" });
            text.extend(changes.into_iter().map(|(at, value)| timeline.rows[at].change(at, value)));
            if time == 0 || time == last {
                let _ = writeln!(text, "{}{failed}", u8::from(time == last));
            }
            text += if time == 0 { "$end\n" } else { "" };
        }
        // Without this, a viewer gives the last step no width.
        text + &format!("#{}\n", last + 1)
    }
}

impl Scope<'_> {
    fn write(&self, name: &str, text: &mut String) {
        let _ = write!(text, "$scope module {name} $end\n{}", self.declarations);
        self.inner.iter().for_each(|(name, scope)| scope.write(name, text));
        *text += "$upscope $end\n";
    }
}

impl Row {
    fn bits(&self) -> u32 {
        let bits = |most: u64| most.checked_ilog2().map_or(1, |log| log + 1);
        match &self.kind {
            Kind::Truth | Kind::Test => 1,
            Kind::Range { least: ..0, .. } => i64::BITS,
            Kind::Range { most, .. } => bits(*most as u64),
            Kind::Enum(values) => bits(values.len() as u64 - 1),
            Kind::Data => DATA_BITS,
        }
    }

    /// An enum has its code, which every viewer reads, and beside it its name as a string.
    fn declaration(&self, at: usize, name: &str) -> String {
        let (bits, own) = (self.bits(), identifier(2 * at));
        let range = if bits > 1 { format!(" [{}:0]", bits - 1) } else { String::new() };
        let wire = format!("$var wire {bits} {own} {name}{range} $end\n");
        match self.kind {
            Kind::Enum(_) => {
                format!("{wire}$var string 1 {} {name}'name $end\n", identifier(2 * at + 1))
            }
            _ => wire,
        }
    }

    /// `None` is a local before its first call.
    fn change(&self, at: usize, value: Option<&Shown>) -> String {
        let number = value.and_then(|value| match (value, &self.kind) {
            (Shown::Truth(holds), _) => Some(i64::from(*holds)),
            (Shown::Number(number), _) => Some(*number),
            (Shown::Name(name), Kind::Enum(all)) => {
                all.iter().position(|it| it == name).map(|it| it as i64)
            }
            (Shown::Name(name), _) => name.rsplit_once('#')?.1.parse().ok(),
        });
        let (digits, own) = (number.map_or("x".into(), |it| format!("{it:b}")), identifier(2 * at));
        let wire = if self.bits() == 1 {
            format!("{digits}{own}\n")
        } else {
            format!("b{digits} {own}\n")
        };
        match (&self.kind, value) {
            (Kind::Enum(_), Some(name)) => format!("{wire}s{name} {}\n", identifier(2 * at + 1)),
            _ => wire,
        }
    }
}

fn identifier(number: usize) -> String {
    let rests =
        std::iter::successors(Some(number), |rest| Some(rest / DIGITS.len()).filter(|it| *it > 0));
    rests.map(|rest| char::from(DIGITS.start() + (rest % DIGITS.len()) as u8)).collect()
}
