//! Axioms as assumptions. Each is an instance, so it blocks no run under a model of the axioms.

use super::{ghost, push_after, rewrite, unassigned};
use crate::automaton::all_tuples;
use crate::lang::theory::{Basic, Form, Laws, Pattern, Sentence};
use crate::lang::{
    Block, Cond, Home, Part, Problem, SortId, Stmt, StmtKind, Symbol, SymbolId, Term, VarId,
};
use crate::syntax::Span;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// The most instances for one application and sentence, and for one variable that is overwritten.
const MOST_INSTANCES: usize = 24;
const MOST_CHAINS: usize = 200;
/// The most terms over constants that get a variable.
const MOST_KEPT: usize = 8;

/// The program with instances before each statement: those in which an application that it makes
/// stands, with the variables in scope for whatever else is bound.
pub fn assumed(mut program: Problem, laws: &Laws, closes_chains: bool) -> Problem {
    if laws.sentences.is_empty() {
        return program;
    }
    let sentences: Vec<Sentence> =
        laws.sentences.iter().flat_map(|sentence| inverted(&mut program, sentence)).collect();
    let mut start = keep_constant_terms(&mut program, &sentences);
    let visible: Vec<VarId> =
        program.vars.indices().filter(|var| program.vars[*var].home != Home::Hidden).collect();
    rewrite(&mut program, &mut |program, home, stmt, block| {
        let mut instances = Instances { program, home, visible: &visible, found: IndexSet::new() };
        for part in stmt.kind.walk() {
            if let Part::Term(Term::Apply { symbol, args, .. })
            | Part::Cond(Cond::Relation(symbol, args)) = part
            {
                sentences.iter().for_each(|sentence| instances.at(sentence, *symbol, args));
            }
        }
        // An assertion may need a term that the program never computes.
        for sentence in sentences.iter().filter(|_| matches!(stmt.kind, StmtKind::Assert(_))) {
            if sentence.is_searched {
                instances.extend(sentence, vec![None; sentence.bound.len()], MOST_INSTANCES);
            }
        }
        for target in stmt.kind.targets().iter().filter(|_| closes_chains) {
            sentences.iter().for_each(|sentence| instances.through(sentence, *target));
        }
        let found = instances.found;
        push_after(assumptions(program, found, stmt.span), stmt, block);
    });
    let ground = sentences.iter().filter(|sentence| sentence.bound.is_empty());
    let ground = ground.map(|sentence| cond(&sentence.body, &[])).collect();
    start.extend(assumptions(&mut program, ground, Span::default()));
    program.main.splice(..0, start);
    program
}

/// A function is injective just if some functions undo it, which needs no second application.
fn inverted(program: &mut Problem, sentence: &Sentence) -> Vec<Sentence> {
    let Form::Named(Basic::Injective, symbol) = sentence.form else {
        return vec![sentence.clone()];
    };
    let Symbol { name, args, result } = program.symbols[symbol].clone();
    let term = Pattern::Apply(symbol, result, (0..args.len()).map(Pattern::Bound).collect());
    let undone = |(place, sort): (usize, &SortId)| {
        let inverse = Symbol { name: format!("{name}#{place}"), args: vec![result], result: *sort };
        let undone = Pattern::Apply(program.symbols.push(inverse), *sort, vec![term.clone()]);
        let body = Pattern::equal(undone, Pattern::Bound(place));
        Sentence { bound: args.clone(), body, form: Form::Other, ..sentence.clone() }
    };
    args.iter().enumerate().map(undone).collect()
}

/// Gives a variable to each term over constants that a sentence may be about, so that instances
/// can speak of it before the program computes it.
fn keep_constant_terms(program: &mut Problem, sentences: &[Sentence]) -> Block {
    let (fixed, mut terms) = (unassigned(program), IndexSet::new());
    let statements = program.statements(program.bodies());
    for part in statements.into_iter().flat_map(|stmt| stmt.kind.walk()) {
        if let Part::Term(term @ Term::Apply { symbol, args, .. }) = part
            && let sort = program.symbols[*symbol].result
            && sentences.iter().any(|sentence| sentence.bound.contains(&sort))
            && !args.is_empty()
            && part.walk().filter_map(Part::var).all(|var| fixed.contains(&var))
        {
            terms.insert((bare(term), sort));
        }
    }
    let keep = |(term, sort)| {
        let mut kind = StmtKind::Assign(ghost(program, "kept", sort, Home::Global), term);
        hide(program, &mut kind, &mut FxHashMap::default());
        Stmt::unplaced(kind)
    };
    terms.into_iter().take(MOST_KEPT).map(keep).collect()
}

struct Instances<'a> {
    program: &'a Problem,
    home: Home,
    visible: &'a [VarId],
    /// Their applications have no hidden variables yet.
    found: IndexSet<Cond>,
}

impl Instances<'_> {
    /// Those in which an application stands for one of the sentence that nests no other.
    fn at(&mut self, sentence: &Sentence, symbol: SymbolId, args: &[Term]) {
        let is_flat = |part: &&Pattern| {
            part.head() == Some(symbol)
                && part.parts().iter().all(|arg| arg.variables().is_empty() || arg.head().is_none())
                && !part.variables().is_empty()
        };
        // One way round says all that both do.
        let is_mirrored =
            matches!(sentence.form, Form::Named(Basic::Commutative | Basic::Total, _));
        for flat in
            sentence.body.walk().filter(is_flat).take(if is_mirrored { 1 } else { usize::MAX })
        {
            let mut bound = vec![None; sentence.bound.len()];
            for (pattern, arg) in flat.parts().iter().zip(args) {
                if let Pattern::Bound(at) = pattern {
                    bound[*at].get_or_insert_with(|| bare(arg));
                }
            }
            self.extend(sentence, bound, MOST_INSTANCES);
        }
    }

    /// The steps of transitivity that pass through a variable.
    fn through(&mut self, sentence: &Sentence, var: VarId) {
        if matches!(sentence.form, Form::Named(Basic::Transitive, _))
            && sentence.bound[0] == self.program.vars[var].sort
        {
            for place in 0..sentence.bound.len() {
                let mut bound = vec![None; sentence.bound.len()];
                bound[place] = Some(Term::Var(var));
                self.extend(sentence, bound, MOST_CHAINS);
            }
        }
    }

    fn extend(&mut self, sentence: &Sentence, bound: Vec<Option<Term>>, most: usize) {
        let given =
            || bound.iter().zip(&sentence.bound).filter_map(|(t, s)| Some((t.clone()?, *s)));
        let range = |(term, sort): (&Option<Term>, &SortId)| -> IndexSet<Term> {
            let is_in_scope = |var: &VarId| {
                let var = &self.program.vars[*var];
                var.sort == *sort && [Home::Global, self.home].contains(&var.home)
            };
            let vars = self.visible.iter().copied().filter(is_in_scope).map(Term::Var);
            let others = given().filter(|other| other.1 == *sort).map(|other| other.0);
            term.clone().map_or_else(|| vars.chain(others).collect(), |term| [term].into())
        };
        let ranges: Vec<IndexSet<Term>> = bound.iter().zip(&sentence.bound).map(range).collect();
        if ranges.iter().map(IndexSet::len).fold(1, usize::saturating_mul) > most {
            return;
        }
        let ranges: Vec<Vec<&Term>> = ranges.iter().map(Vec::from_iter).collect();
        let is_chain = matches!(sentence.form, Form::Named(Basic::Transitive, _));
        let _ = all_tuples(&Vec::from_iter(ranges.iter().map(Vec::as_slice)), &mut |terms| {
            if !(is_chain && terms.windows(2).any(|pair| pair[0] == pair[1])) {
                self.found.insert(cond(&sentence.body, terms));
            }
            Ok(true)
        });
    }
}

pub fn assumptions(program: &mut Problem, instances: IndexSet<Cond>, span: Span) -> Block {
    let mut hidden = FxHashMap::default();
    let assume = |instance| {
        let mut kind = StmtKind::Assume(instance);
        hide(program, &mut kind, &mut hidden);
        Stmt { span, kind }
    };
    instances.into_iter().map(assume).collect()
}

/// Gives each application a hidden variable, the same for the same term.
fn hide(program: &mut Problem, kind: &mut StmtKind, known: &mut FxHashMap<Term, VarId>) {
    kind.change_terms(&mut |term| {
        let key = term.clone();
        if let Term::Apply { symbol, hidden, .. } = term {
            let sort = program.symbols[*symbol].result;
            let new = || ghost(program, "instance", sort, Home::Hidden);
            *hidden = Some(*known.entry(key).or_insert_with(new));
        }
    });
    if let StmtKind::Assign(_, Term::Apply { hidden, .. }) = kind {
        *hidden = None;
    }
}

/// Without its hidden variables.
fn bare(term: &Term) -> Term {
    match term {
        Term::Apply { symbol, args, .. } => {
            Term::Apply { symbol: *symbol, args: args.iter().map(bare).collect(), hidden: None }
        }
        Term::Var(_) | Term::Choice(..) => term.clone(),
    }
}

pub fn bare_cond(cond: &Cond) -> Cond {
    let mut cond = cond.clone();
    cond.change_terms(&mut |term| *term = bare(term));
    cond
}

fn cond(pattern: &Pattern, bound: &[&Term]) -> Cond {
    let conds = || pattern.parts().iter().map(|part| cond(part, bound)).collect();
    let terms = || pattern.parts().iter().map(|part| term(part, bound)).collect();
    match pattern {
        Pattern::Constant(var, _) => Cond::Var(*var),
        Pattern::Apply(symbol, ..) => Cond::Relation(*symbol, terms()),
        Pattern::Equal(sides) if sides[0].is_formula() => Cond::Iff(conds()),
        Pattern::Equal(sides) => Cond::Equal(term(&sides[0], bound), term(&sides[1], bound)),
        Pattern::Not(inner) => cond(inner, bound).negated(),
        Pattern::And(parts) if parts.is_empty() => Cond::Const(true),
        Pattern::And(_) => Cond::And(conds()),
        Pattern::Bound(_) => unreachable!("no bound variable is a bool"),
    }
}

fn term(pattern: &Pattern, bound: &[&Term]) -> Term {
    match pattern {
        Pattern::Bound(at) => bound[*at].clone(),
        Pattern::Constant(var, _) => Term::Var(*var),
        Pattern::Apply(symbol, _, args) => {
            let args = args.iter().map(|arg| term(arg, bound)).collect();
            Term::Apply { symbol: *symbol, args, hidden: None }
        }
        Pattern::Equal(_) | Pattern::Not(_) | Pattern::And(_) => unreachable!("it is a term"),
    }
}
