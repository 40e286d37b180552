//! Statements as flat code: each application has a variable, and each test is a formula of atoms.

use crate::automaton::{Fact, Head};
use crate::cfg::Operands;
use crate::lang::{
    Argument, Cond, Part, Problem, ProcId, SortId, Stmt, StmtKind, SymbolId, Term, VarId,
};
use index_vec::{IndexVec, define_index_type};

define_index_type! {
    /// An outermost choice. Sites are in the order of a derivation.
    pub struct SiteId = u32;
}

/// A bool, `x = y`, `y = f(z...)` or `R(z...)`.
pub type Atom = Fact<VarId>;
pub type Code = Vec<Op>;

pub fn flag(var: VarId) -> Atom {
    Fact::new(Head::Flag(true), [var])
}

pub fn application(symbol: SymbolId, args: &[VarId], result: VarId) -> Atom {
    Fact::new(Head::Apply(symbol), args.iter().copied().chain([result]))
}

#[derive(Clone, Debug)]
pub enum Formula {
    Const(bool),
    Star,
    Atom(Atom),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Iff(Vec<Formula>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Copy(VarId),
    Apply(SymbolId, Operands),
    Any,
}

#[derive(Clone, Debug)]
pub enum Op {
    Assign(VarId, Value),
    Set(VarId, Formula),
    Assume(Formula),
    /// Assumes a fact, which need not be split for that.
    Learn(Atom),
    /// The code computes its terms, and leaves no trace where the assertion holds.
    Assert(Code, Formula),
    If(Formula, Code, Code),
    While(Formula, Code),
    Call {
        proc: ProcId,
        args: Vec<VarId>,
        targets: Vec<VarId>,
    },
    Site(SiteId),
}

impl Formula {
    pub fn equal(left: VarId, right: VarId) -> Formula {
        if left == right { Formula::Const(true) } else { Formula::Atom(Fact::equal(left, right)) }
    }

    /// Visits each atom, with the value of it that helps the formula to hold, if only one does.
    pub fn atoms<'a>(&'a self, sign: Option<bool>, visit: &mut dyn FnMut(&'a Atom, Option<bool>)) {
        match self {
            Formula::Const(_) | Formula::Star => {}
            Formula::Atom(atom) => visit(atom, sign),
            Formula::Not(inner) => inner.atoms(sign.map(|sign| !sign), visit),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|part| part.atoms(sign, visit));
            }
            Formula::Iff(parts) => parts.iter().for_each(|part| part.atoms(None, visit)),
        }
    }

    pub fn names(&self) -> Vec<VarId> {
        let mut names = Vec::new();
        self.atoms(None, &mut |atom, _| names.extend(&atom.names));
        names
    }
}

impl Value {
    pub fn reads(&self) -> &[VarId] {
        match self {
            Value::Copy(from) => std::slice::from_ref(from),
            Value::Apply(_, args) => args,
            Value::Any => &[],
        }
    }
}

impl Op {
    pub fn blocks(&self) -> Vec<&Code> {
        match self {
            Op::Assert(code, _) | Op::While(_, code) => vec![code],
            Op::If(_, yes, no) => vec![yes, no],
            Op::Assign(..)
            | Op::Set(..)
            | Op::Assume(_)
            | Op::Learn(_)
            | Op::Call { .. }
            | Op::Site(_) => vec![],
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Code> {
        match self {
            Op::Assert(code, _) | Op::While(_, code) => vec![code],
            Op::If(_, yes, no) => vec![yes, no],
            Op::Assign(..)
            | Op::Set(..)
            | Op::Assume(_)
            | Op::Learn(_)
            | Op::Call { .. }
            | Op::Site(_) => vec![],
        }
    }

    pub fn formula(&self) -> Option<&Formula> {
        match self {
            Op::Set(_, formula)
            | Op::Assume(formula)
            | Op::Assert(_, formula)
            | Op::If(formula, ..)
            | Op::While(formula, _) => Some(formula),
            Op::Assign(..) | Op::Learn(_) | Op::Call { .. } | Op::Site(_) => None,
        }
    }

    pub fn target(&self) -> Option<VarId> {
        if let Op::Assign(to, _) | Op::Set(to, _) = self { Some(*to) } else { None }
    }
}

/// Every operation at any depth, in the order of the text.
pub fn ops(code: &[Op]) -> impl Iterator<Item = &Op> {
    let mut todo: Vec<&Op> = code.iter().rev().collect();
    std::iter::from_fn(move || {
        todo.pop().inspect(|op| todo.extend(op.blocks().into_iter().flatten().rev()))
    })
}

/// Assigns a variable of either kind: from another, or else any value.
pub fn copy(sorts: &IndexVec<VarId, SortId>, to: VarId, from: Option<VarId>) -> Op {
    match (sorts[to] == SortId::BOOL, from) {
        (true, Some(from)) => Op::Set(to, Formula::Atom(flag(from))),
        (true, None) => Op::Set(to, Formula::Star),
        (false, from) => Op::Assign(to, from.map_or(Value::Any, Value::Copy)),
    }
}

/// If not, no term is ever dropped, and every execution that the automaton allows is a real run.
pub fn applies_functions<'a>(codes: impl Iterator<Item = &'a Code>) -> bool {
    codes.flat_map(|code| ops(code)).any(|op| matches!(op, Op::Assign(_, Value::Apply(..))))
}

/// Whether any condition in the text is on more than bools.
pub fn tests_data(problem: &Problem) -> bool {
    let on_data = |part: Part| {
        matches!(part, Part::Cond(Cond::Equal(..) | Cond::Relation(..) | Cond::Distinct(_)))
    };
    problem.any_statement(|stmt| stmt.kind.walk().any(on_data))
}

/// Whether a statement is a choice, or has one in what it evaluates itself.
pub fn chooses(stmt: &Stmt) -> bool {
    matches!(stmt.kind, StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_))
        || stmt.kind.walk().any(|part| part.is_choice())
}

pub struct Lowering<'a> {
    problem: &'a Problem,
    /// Of the problem's variables, then of those that the code adds.
    pub sorts: IndexVec<VarId, SortId>,
    /// Computes the terms of a test even where `&&` and `||` would skip them. That is sound, but a
    /// hidden variable may lose a term that the program keeps.
    eager: bool,
    /// Reads `assume(f(x) = y)` as the one fact. That keeps facts few, but loses what follows from it.
    pub learns: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(problem: &'a Problem, eager: bool) -> Self {
        Lowering {
            problem,
            sorts: problem.vars.iter().map(|var| var.sort).collect(),
            eager,
            learns: false,
        }
    }

    /// Adds each outermost choice to `sites`.
    pub fn block<'s>(&mut self, block: &'s [Stmt], sites: &mut IndexVec<SiteId, &'s Stmt>) -> Code {
        let mut code = Code::new();
        block.iter().for_each(|stmt| self.statement(stmt, sites, &mut code));
        code
    }

    /// For a block without choices.
    pub fn program(&mut self, block: &[Stmt]) -> Code {
        self.block(block, &mut IndexVec::new())
    }

    fn statement<'s>(
        &mut self,
        stmt: &'s Stmt,
        sites: &mut IndexVec<SiteId, &'s Stmt>,
        out: &mut Code,
    ) {
        let op = match &stmt.kind {
            StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_) => {
                Op::Site(sites.push(stmt))
            }
            _ if chooses(stmt) => Op::Site(sites.push(stmt)),
            StmtKind::Assign(to, term @ Term::Apply { hidden: None, .. }) => {
                Op::Assign(*to, self.value(term, out))
            }
            StmtKind::Assign(to, term) => Op::Assign(*to, Value::Copy(self.name(term, out))),
            StmtKind::Havoc(to, _) => copy(&self.sorts, *to, None),
            StmtKind::Set(to, cond) => Op::Set(*to, self.cond(cond, out)),
            StmtKind::Assume(cond) if self.learns => {
                return cond.conjuncts().into_iter().for_each(|part| self.learn(part, out));
            }
            StmtKind::Assume(cond) => Op::Assume(self.cond(cond, out)),
            StmtKind::Assert(cond) => {
                let (eager, mut terms) = (std::mem::replace(&mut self.eager, true), Code::new());
                let formula = self.cond(cond, &mut terms);
                self.eager = eager;
                Op::Assert(terms, formula)
            }
            StmtKind::If(arms, last) => {
                let mut lowered = Vec::new();
                for arm in arms {
                    let mut terms = Code::new();
                    let formula = self.cond(&arm.cond, &mut terms);
                    lowered.push((terms, formula, self.block(&arm.body, sites)));
                }
                let nest = |rest, (mut code, formula, body): (Code, _, _)| {
                    code.push(Op::If(formula, body, rest));
                    code
                };
                return out.extend(lowered.into_iter().rev().fold(self.block(last, sites), nest));
            }
            StmtKind::While(arm) => {
                let mut terms = Code::new();
                let formula = self.cond(&arm.cond, &mut terms);
                out.extend(terms.iter().cloned());
                let mut body = self.block(&arm.body, sites);
                body.extend(terms);
                Op::While(formula, body)
            }
            StmtKind::Call { proc, args, targets } => {
                let args = args.iter().map(|arg| self.argument(arg, out)).collect();
                Op::Call { proc: *proc, args, targets: targets.clone() }
            }
        };
        out.push(op);
    }

    fn learn(&mut self, cond: &Cond, out: &mut Code) {
        let op = if let Cond::Equal(Term::Apply { symbol, args, .. }, other)
        | Cond::Equal(other, Term::Apply { symbol, args, .. }) = cond
        {
            Op::Learn(application(*symbol, &self.names(args, out), self.name(other, out)))
        } else {
            Op::Assume(self.cond(cond, out))
        };
        out.push(op);
    }

    fn argument(&mut self, argument: &Argument, out: &mut Code) -> VarId {
        match argument {
            Argument::Term(term) => self.name(term, out),
            Argument::Cond(Cond::Var(var)) => *var,
            Argument::Cond(cond) => {
                let (to, formula) = (self.sorts.push(SortId::BOOL), self.cond(cond, out));
                out.push(Op::Set(to, formula));
                to
            }
        }
    }

    fn value(&mut self, term: &Term, out: &mut Code) -> Value {
        match term {
            Term::Var(var) => Value::Copy(*var),
            Term::Apply { symbol, args, .. } => Value::Apply(*symbol, self.names(args, out)),
            Term::Choice(..) => unreachable!("a statement with a choice is a site"),
        }
    }

    /// A variable that holds the term.
    fn name(&mut self, term: &Term, out: &mut Code) -> VarId {
        let value = self.value(term, out);
        let Term::Apply { symbol, hidden, .. } = term else { return value.reads()[0] };
        let to = hidden.unwrap_or_else(|| self.sorts.push(self.problem.symbols[*symbol].result));
        out.push(Op::Assign(to, value));
        to
    }

    fn names(&mut self, terms: &[Term], out: &mut Code) -> Operands {
        terms.iter().map(|term| self.name(term, out)).collect()
    }

    /// Adds the code that computes the condition's terms to `out`.
    pub fn cond(&mut self, cond: &Cond, out: &mut Code) -> Formula {
        match cond {
            Cond::Const(value) => Formula::Const(*value),
            Cond::Star(_) => Formula::Star,
            Cond::Var(var) => Formula::Atom(flag(*var)),
            Cond::Equal(left, right) => Formula::equal(self.name(left, out), self.name(right, out)),
            Cond::Relation(symbol, args) => {
                Formula::Atom(Fact::new(Head::Relation(*symbol, true), self.names(args, out)))
            }
            Cond::Distinct(terms) => {
                let vars = &self.names(terms, out);
                let earlier = |at| (0..at).map(move |other| Formula::equal(vars[other], vars[at]));
                Formula::Not(Box::new(Formula::Or((0..vars.len()).flat_map(earlier).collect())))
            }
            Cond::Not(inner) => Formula::Not(Box::new(self.cond(inner, out))),
            Cond::And(parts) => self.short_circuit(parts, true, out),
            Cond::Or(parts) => self.short_circuit(parts, false, out),
            Cond::Iff(parts) => Formula::Iff(parts.iter().map(|c| self.cond(c, out)).collect()),
            Cond::Choice(..) => unreachable!("a statement with a choice is a site"),
        }
    }

    /// Parts that are tested for as long as they have the value `goes_on`.
    fn short_circuit(&mut self, parts: &[Cond], goes_on: bool, out: &mut Code) -> Formula {
        let join = if goes_on { Formula::And } else { Formula::Or };
        let mut done = Vec::new();
        for part in parts {
            let mut terms = Code::new();
            let formula = self.cond(part, &mut terms);
            if self.eager || terms.is_empty() || done.is_empty() {
                out.extend(terms);
                done.push(formula);
                continue;
            }
            let so_far = self.sorts.push(SortId::BOOL);
            out.push(Op::Set(so_far, join(std::mem::take(&mut done))));
            terms.push(Op::Set(so_far, formula));
            let (yes, no) = if goes_on { (terms, Code::new()) } else { (Code::new(), terms) };
            out.push(Op::If(Formula::Atom(flag(so_far)), yes, no));
            done.push(Formula::Atom(flag(so_far)));
        }
        join(done)
    }
}
