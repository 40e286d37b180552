//! Clauses as the user would write them at the head of a loop.

use super::clauses::Clause;
use crate::encode::chc::{Name, Predicate};
use crate::lang::{Finite, Home, Problem, SortId, SymbolId, VarId};
use crate::smt::dag::{Dag, Expr, ExprId, Op};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

/// A term that would be longer is taken as one that cannot be written.
const MOST_NODES_OF_A_TERM: usize = 200;
/// The bits of a larger enum or range are not turned back into values.
const MOST_VALUES: u64 = 1 << 16;

pub struct Vocabulary<'a> {
    program: &'a Problem,
    meanings: FxHashMap<ExprId, Meaning>,
    inputs: FxHashMap<VarId, Expr>,
}

enum Meaning {
    Variable(VarId),
    /// A ghost constant that nothing constrains, so what holds of it holds of every value.
    Bound(String, SortId),
    /// The program writes it before it reads it.
    Scratch,
    /// Out of the user's reach.
    Unnamed,
}

/// One side of a clause.
#[derive(Default)]
struct Sides {
    premises: Vec<String>,
    conclusions: Vec<String>,
}

/// The literals of a clause about the bits of one enum or range.
struct Bits {
    values: Vec<String>,
    is_function: bool,
    width: usize,
    literals: Vec<(usize, bool)>,
}

impl<'a> Vocabulary<'a> {
    /// The subject is the program, with any ghost code that the proof has added.
    pub fn of(program: &'a Problem, subject: &Problem, at: &Predicate, inputs: &[Expr]) -> Self {
        let root = |name: &'a str| name.trim_start_matches('(').split(['[', '.', ' ']).next();
        let own = |var: &&'a crate::lang::Variable| Some(var.home) == at.within.map(Home::Local);
        let locals: FxHashSet<_> =
            program.vars.iter().filter(own).map(|var| root(&var.name)).collect();
        let names = program
            .vars
            .iter()
            .map(|var| &var.name)
            .chain(program.symbols.iter().map(|it| &it.name));
        let taken: FxHashSet<&str> = names.filter_map(|name| root(name)).collect();
        let mut free =
            ["i", "j", "k"].map(String::from).into_iter().chain((1..).map(|n| format!("i{n}")));
        let statements = subject.statements(subject.bodies());
        let assigned: FxHashSet<_> = statements.iter().flat_map(|it| it.kind.targets()).collect();
        let mut meaning = |name: Name| {
            let Name::Var(var) = name else { return Meaning::Unnamed };
            let (variable, is_added) = (&subject.vars[var], var.index() >= program.vars.len());
            let is_plain = variable.sort != SortId::BOOL
                && program.sorts.get(variable.sort).is_some()
                && program.theory.map(variable.sort).is_none();
            let is_witness = program.theory.witnesses.contains(&var)
                || is_added
                    && variable.home == Home::Global
                    && !assigned.contains(&var)
                    && is_plain;
            match variable.home {
                _ if is_witness => {
                    let name = free.find(|name| !taken.contains(name.as_str())).unwrap_or_default();
                    Meaning::Bound(name, variable.sort)
                }
                Home::Hidden => Meaning::Scratch,
                _ if is_added => Meaning::Unnamed,
                _ if program.origins.is_temporary(var) => Meaning::Scratch,
                Home::Global if !locals.contains(&root(&program.vars[var].name)) => {
                    Meaning::Variable(var)
                }
                Home::Local(proc) if at.within == Some(proc) => Meaning::Variable(var),
                _ => Meaning::Unnamed,
            }
        };
        let pairs = || at.parameters.iter().copied().zip(inputs.iter().copied());
        let meanings = pairs().map(|(name, input)| (input.id(), meaning(name))).collect();
        let vars = pairs()
            .filter(|it| matches!(it.0, Name::Var(_)))
            .map(|(name, input)| (name.var(), input));
        Vocabulary { program, meanings, inputs: vars.collect() }
    }

    pub fn is_scratch(&self, term: Expr) -> bool {
        matches!(self.meanings.get(&term.id()), Some(Meaning::Scratch))
    }

    /// Less is better: whether it cannot be written, and its size.
    pub fn cost(&self, dag: &Dag, clause: &[Expr]) -> (bool, usize) {
        let nodes = dag.below(clause.iter().copied());
        let is_unnamed =
            |id| matches!(self.meanings.get(id), Some(Meaning::Scratch | Meaning::Unnamed));
        (nodes.iter().any(is_unnamed), nodes.len())
    }

    fn variable(&self, term: Expr) -> Option<VarId> {
        if let Meaning::Variable(var) = self.meanings.get(&term.id())? { Some(*var) } else { None }
    }

    fn finite(&self, literal: Expr) -> Option<(String, Finite<'a, VarId>)> {
        self.program.origins.finite_variable(self.variable(literal)?)
    }

    /// The clause with `x = y` or `x != y` in place of what it says of the bits of two variables.
    pub fn comparisons(&self, dag: &mut Dag, clause: &Clause) -> Vec<Clause> {
        let finite: IndexMap<_, _> =
            clause.iter().filter_map(|literal| self.finite(*literal)).collect();
        let inputs =
            |it: &Finite<VarId>| it.bits.iter().map(|bit| self.inputs.get(bit).copied()).collect();
        let mut clauses = Vec::new();
        for (at, left) in finite.values().enumerate() {
            for right in finite.values().take(at) {
                let is_alike = left.count() == right.count() && left.value(0) == right.value(0);
                let sides: [Option<Vec<Expr>>; 2] = [inputs(left), inputs(right)];
                let ([Some(left), Some(right)], true) = (sides, is_alike) else { continue };
                let bits: Vec<Expr> =
                    left.iter().zip(&right).map(|(a, b)| dag.iff(*a, *b)).collect();
                let is_own = |it: &Expr| left.iter().chain(&right).any(|bit| bit.id() == it.id());
                let (same, rest) = (dag.all(bits), clause.iter().copied().filter(|it| !is_own(it)));
                clauses
                    .extend([same, !same].map(|literal| rest.clone().chain([literal]).collect()));
            }
        }
        clauses
    }

    /// The clauses that can be written, those with the same premises as one. Also tells whether
    /// that is all of them.
    pub fn invariant(&self, dag: &Dag, clauses: &[Clause]) -> (Vec<String>, bool) {
        let mut groups: IndexMap<(String, String), IndexSet<String>> = IndexMap::new();
        let (mut lines, mut is_whole) = (IndexSet::new(), true);
        for clause in clauses {
            let Some(sides) = self.sides(dag, clause) else {
                is_whole = false;
                continue;
            };
            let Some(Sides { premises, conclusions }) = sides else { continue };
            let (binder, premise) = (self.binder(dag, clause), premises.join(" && "));
            match &conclusions[..] {
                [] => lines.insert("false".into()),
                _ if premise.is_empty() => lines.insert(binder + &conclusions.join(" || ")),
                [only] => groups.entry((binder, premise)).or_default().insert(only.clone()),
                _ => lines.insert(format!("{binder}{premise} => {}", conclusions.join(" || "))),
            };
        }
        for ((binder, premise), conclusions) in groups {
            lines.insert(format!(
                "{binder}{premise} => {}",
                Vec::from_iter(conclusions).join(" && ")
            ));
        }
        let mut lines = Vec::from_iter(lines);
        lines.sort_by_key(|line| (line.starts_with("forall "), line.contains(" => ")));
        (lines, is_whole)
    }

    fn binder(&self, dag: &Dag, clause: &Clause) -> String {
        let bind = |id| match self.meanings.get(&id)? {
            Meaning::Bound(name, SortId::DEFAULT) => Some(format!("forall {name} :: ")),
            Meaning::Bound(name, sort) => {
                Some(format!("forall {name}: {} :: ", self.program.sorts[*sort]))
            }
            _ => None,
        };
        dag.below(clause.iter().copied()).into_iter().filter_map(bind).collect()
    }

    /// `None` if it cannot be written, and `Some(None)` if it only says that bits hold a value.
    fn sides(&self, dag: &Dag, clause: &Clause) -> Option<Option<Sides>> {
        // Each literal as it is, and as its opposite if that reads as a premise.
        let mut literals: Vec<(String, Option<String>)> = Vec::new();
        let mut finite: IndexMap<String, Bits> = IndexMap::new();
        for literal in clause.iter().copied() {
            if dag.below([literal]).len() > MOST_NODES_OF_A_TERM {
                return None;
            }
            if let Some((name, bit, bits)) = self.bit(dag, literal)? {
                finite.entry(name).or_insert(bits).literals.push((bit, literal.is_positive()));
            } else {
                let is_premise = !self.literal(dag, !literal)?.1;
                let opposite = self.literal(dag, !literal).filter(|_| is_premise).map(|it| it.0);
                literals.push((self.literal(dag, literal)?.0, opposite));
            }
        }
        for (name, bits) in finite {
            let allowed = bits.allowed();
            let [yes, no] = [true, false].map(|side| bits.text(&name, &allowed, side));
            match allowed.iter().filter(|it| **it).count() {
                0 => {}
                count if count == allowed.len() => return Some(None),
                count => literals.insert(0, (yes, (2 * count >= allowed.len()).then_some(no))),
            }
        }
        if literals.iter().all(|(_, opposite)| opposite.is_some()) {
            literals.last_mut().into_iter().for_each(|last| last.1 = None);
        }
        let mut sides = Sides::default();
        for (literal, opposite) in literals {
            match opposite {
                Some(premise) => sides.premises.push(premise),
                None => sides.conclusions.push(literal),
            }
        }
        Some(Some(sides))
    }

    /// If a literal is about one bit of an enum or a range: its name, the bit, and its values.
    fn bit(&self, dag: &Dag, literal: Expr) -> Option<Option<(String, usize, Bits)>> {
        fn of<Bit: Copy + Eq>(
            finite: &Finite<Bit>,
            bit: Bit,
            is_function: bool,
        ) -> Option<(usize, Bits)> {
            let count = Some(finite.count()).filter(|count| *count <= MOST_VALUES)?;
            let (values, width) =
                ((0..count).map(|code| finite.value(code)).collect(), finite.bits.len());
            let bits = Bits { values, is_function, width, literals: Vec::new() };
            Some((finite.bits.iter().position(|own| *own == bit)?, bits))
        }
        let (name, (bit, bits)) = match (dag[literal.id()].op, self.finite(literal)) {
            (_, Some((name, finite))) => (name, of(&finite, self.variable(literal)?, false)?),
            (Op::Apply(symbol), _) => match self.program.origins.finite_result(symbol) {
                Some(finite) => {
                    (self.term(dag, Expr::of(literal.id()))?, of(&finite, symbol, true)?)
                }
                None => return Some(None),
            },
            _ => return Some(None),
        };
        Some(Some((name, bit, bits)))
    }

    /// Its text, and whether that has a negation.
    fn literal(&self, dag: &Dag, literal: Expr) -> Option<(String, bool)> {
        let (node, holds) = (&dag[literal.id()], literal.is_positive());
        let compared = |[left, right]: [String; 2], equal: bool| {
            (format!("{left} {} {right}", if equal { "=" } else { "!=" }), !equal)
        };
        Some(match node.op {
            Op::Equal => {
                let mut sides = [self.term(dag, node.args[0])?, self.term(dag, node.args[1])?];
                if self.is_constant(dag, node.args[0]) {
                    sides.reverse();
                }
                match (&sides[1][..], holds) {
                    ("true", true) | ("false", false) => (sides[0].clone(), false),
                    ("true", false) | ("false", true) => (format!("!{}", sides[0]), true),
                    _ => compared(sides, holds),
                }
            }
            // Only `comparisons` makes these, of all the bits of two variables.
            Op::And | Op::Iff => {
                let first = if node.op == Op::And { &dag[node.args[0].id()] } else { node };
                let name = |side: usize| Some(self.finite(*first.args.get(side)?)?.0);
                compared([name(0)?, name(1)?], holds)
            }
            _ => (
                format!(
                    "{}{}",
                    if holds { "" } else { "!" },
                    self.term(dag, Expr::of(literal.id()))?
                ),
                !holds,
            ),
        })
    }

    /// Whether it reads better on the right of a comparison.
    fn is_constant(&self, dag: &Dag, term: Expr) -> bool {
        let node = &dag[term.id()];
        matches!(node.op, Op::Apply(_)) && node.args.is_empty()
            || self.variable(term).is_some_and(|var| self.program.vars[var].constant)
    }

    fn term(&self, dag: &Dag, term: Expr) -> Option<String> {
        let node = &dag[term.id()];
        let args = || node.args.iter().map(|arg| self.term(dag, *arg)).collect::<Option<Vec<_>>>();
        let theory = &self.program.theory;
        let is_declared = |symbol: SymbolId| symbol.index() < self.program.symbols.len();
        match node.op {
            Op::Apply(symbol) if theory.map_read_by(symbol).is_none() => {
                let is_written = is_declared(symbol) && theory.map_written_by(symbol).is_none();
                Some(self.program.application_text(Some(symbol).filter(|_| is_written)?, &args()?))
            }
            Op::Apply(_) | Op::Input(_) => self.entry(dag, term, Vec::new()),
            Op::Distinct => Some(format!("distinct({})", args()?.join(", "))),
            _ => None,
        }
    }

    /// A variable, or an entry of the map in it.
    fn entry(&self, dag: &Dag, map: Expr, mut keys: Vec<String>) -> Option<String> {
        let node = &dag[map.id()];
        match (node.op, self.meanings.get(&map.id())) {
            (Op::Apply(read), _) if self.program.theory.map_read_by(read).is_some() => {
                keys.insert(0, self.term(dag, node.args[1])?);
                self.entry(dag, node.args[0], keys)
            }
            (_, Some(Meaning::Bound(name, _))) => Some(name.clone()),
            (_, Some(Meaning::Variable(var))) => {
                // One field of a map to records has no name of its own.
                let is_field = self.program.vars[*var].name.contains('.');
                let is_whole_map = self.program.theory.map(node.sort).is_some() && keys.is_empty();
                (!(is_whole_map && is_field)).then(|| self.program.entry_text(*var, &keys))
            }
            _ => None,
        }
    }
}

impl Bits {
    /// For each value, whether some literal holds of a code for it.
    fn allowed(&self) -> Vec<bool> {
        let (count, mut allowed) = (self.values.len(), vec![false; self.values.len()]);
        // A function's bits are free, and a code that is too large is read without its highest.
        for code in 0..if self.is_function { 1 << self.width } else { count } {
            let value = if code < count { code } else { code - (1 << self.width) / 2 };
            allowed[value] |=
                self.literals.iter().any(|(bit, is_set)| (code >> bit & 1 == 1) == *is_set);
        }
        allowed
    }

    /// That the value is among those that are allowed, or among the others.
    fn text(&self, name: &str, allowed: &[bool], side: bool) -> String {
        let among =
            |side: bool| Vec::from_iter((0..allowed.len()).filter(|at| allowed[*at] == side));
        let (own, others, last) = (among(side), among(!side), allowed.len() - 1);
        let each = |codes: &[usize], relation: &str, between: &str| {
            let parts = Vec::from_iter(
                codes.iter().map(|at| format!("{name} {relation} {}", self.values[*at])),
            );
            if parts.len() == 1 { parts.concat() } else { format!("({})", parts.join(between)) }
        };
        let is_range = self.values[0].parse::<i64>().is_ok() && own.len().min(others.len()) > 1;
        match own[..] {
            [0, .., end] if is_range && end + 1 == own.len() => {
                format!("{name} <= {}", self.values[end])
            }
            [start, .., end] if is_range && end == last && start == others.len() => {
                format!("{name} >= {}", self.values[start])
            }
            _ if own.len() <= others.len() => each(&own, "=", " || "),
            _ => each(&others, "!=", " && "),
        }
    }
}
