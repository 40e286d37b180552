//! Universal sentences, and the forms of them that have a method of their own.

use super::pattern::{Pattern, Reader};
use super::{Axiom, Law, Property};
use crate::lang::{Problem, SortId, SymbolId};

/// An axiom, or one conjunct of it.
#[derive(Clone, Debug)]
pub struct Sentence {
    pub bound: Vec<SortId>,
    pub body: Pattern,
    pub form: Form,
    /// Applications whose matches call for an instance. Each list binds every variable that stands
    /// under a symbol.
    pub triggers: Vec<Vec<Pattern>>,
    /// Whether only a search for a finite model can show that it holds together with the others.
    pub is_searched: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Ground,
    Named(Basic, SymbolId),
    /// `d(.., c(.., x, ..), ..) = x`, where the argument `c(..)` at this place has every variable.
    Undoing {
        destructor: SymbolId,
        place: usize,
        constructor: SymbolId,
    },
    /// `c(..) != t`, where `t` is a constant, an argument of `c`, or another function of variables.
    Apart,
    Other,
}

/// What the named properties are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basic {
    Commutative,
    Idempotent,
    Injective,
    Reflexive,
    Irreflexive,
    Symmetric,
    Transitive,
    /// Only of a strict order.
    Total,
}

impl Property {
    /// A finite strict order is well founded, and so is its extension by unrelated elements.
    fn basics(self) -> &'static [Basic] {
        match self {
            Property::Commutative => &[Basic::Commutative],
            Property::Idempotent => &[Basic::Idempotent],
            Property::Injective => &[Basic::Injective],
            Property::Reflexive => &[Basic::Reflexive],
            Property::Irreflexive => &[Basic::Irreflexive],
            Property::Symmetric => &[Basic::Symmetric],
            Property::Transitive => &[Basic::Transitive],
            Property::StrictOrder | Property::Wellfounded => {
                &[Basic::Irreflexive, Basic::Transitive]
            }
            Property::StrictTotalOrder => &[Basic::Irreflexive, Basic::Transitive, Basic::Total],
        }
    }
}

impl Basic {
    /// Those that are known when they are written out.
    const PLAIN: [Basic; 7] = [
        Basic::Commutative,
        Basic::Idempotent,
        Basic::Injective,
        Basic::Reflexive,
        Basic::Irreflexive,
        Basic::Symmetric,
        Basic::Transitive,
    ];

    /// The sorts of its variables, and its body.
    fn of(self, problem: &Problem, symbol: SymbolId) -> (Vec<SortId>, Pattern) {
        let (sorts, result) = (&problem.symbols[symbol].args, problem.symbols[symbol].result);
        let to = |args: Vec<Pattern>| Pattern::Apply(symbol, result, args);
        let at = |args: &[usize]| to(args.iter().copied().map(Pattern::Bound).collect());
        let same = |left, right| Pattern::equal(Pattern::Bound(left), Pattern::Bound(right));
        let (count, body) = match self {
            Basic::Commutative => (2, Pattern::equal(at(&[0, 1]), at(&[1, 0]))),
            Basic::Idempotent => (1, Pattern::equal(to(vec![at(&[0])]), at(&[0]))),
            Basic::Injective => {
                let arity = sorts.len();
                let [left, right] = [0, arity].map(|first| Vec::from_iter(first..first + arity));
                let alike = Pattern::all((0..arity).map(|place| same(place, arity + place)));
                (2 * arity, Pattern::equal(at(&left), at(&right)).implies(alike))
            }
            Basic::Reflexive => (1, at(&[0, 0])),
            Basic::Irreflexive => (1, !at(&[0, 0])),
            Basic::Symmetric => (2, at(&[0, 1]).implies(at(&[1, 0]))),
            Basic::Transitive => (3, Pattern::all([at(&[0, 1]), at(&[1, 2])]).implies(at(&[0, 2]))),
            Basic::Total => (2, !Pattern::all([!at(&[0, 1]), !at(&[1, 0]), !same(0, 1)])),
        };
        (sorts.iter().copied().cycle().take(count).collect(), body)
    }
}

impl Axiom {
    pub(super) fn sentences(&self, problem: &Problem) -> Vec<Sentence> {
        let sentence = |bound: Vec<SortId>, body: Pattern, form| {
            let triggers = triggers(&body);
            Sentence { bound, body, form, triggers, is_searched: false }
        };
        match &self.law {
            Law::Named(property, symbol) => {
                let named = |basic: &Basic| {
                    let (bound, body) = basic.of(problem, *symbol);
                    sentence(bound, body, Form::Named(*basic, *symbol))
                };
                property.basics().iter().map(named).collect()
            }
            Law::Forall { bound, body } => {
                let written = |mut body: Pattern| {
                    let mut old = Vec::new();
                    body.renumber(&mut old);
                    let sorts: Vec<_> =
                        old.iter().map(|at| problem.vars[bound[*at]].sort).collect();
                    let form = form(problem, &sorts, &body);
                    sentence(sorts, body, form)
                };
                Reader { problem, bound }.cond(body).conjuncts().into_iter().map(written).collect()
            }
        }
    }
}

fn form(problem: &Problem, bound: &[SortId], body: &Pattern) -> Form {
    if bound.is_empty() {
        return Form::Ground;
    }
    let named = body.symbols().next().and_then(|symbol| {
        let is_relation = problem.symbols[symbol].result == SortId::BOOL;
        let is_it = |basic: &Basic| {
            let (sorts, own) = basic.of(problem, symbol);
            sorts == bound && own == *body && !(is_relation && OF_FUNCTIONS.contains(basic))
        };
        Basic::PLAIN.into_iter().find(is_it).map(|basic| Form::Named(basic, symbol))
    });
    let both_ways = |sides: &[Pattern; 2], read: &dyn Fn(&Pattern, &Pattern) -> Option<Form>| {
        read(&sides[0], &sides[1]).or_else(|| read(&sides[1], &sides[0]))
    };
    let free = || match body {
        Pattern::Equal(sides) => both_ways(sides, &|term, var| undoing(bound.len(), term, var)),
        Pattern::Not(inner) => match &**inner {
            Pattern::Equal(sides) => both_ways(sides, &apart),
            _ => None,
        },
        _ => None,
    };
    named.or_else(free).unwrap_or(Form::Other)
}

const OF_FUNCTIONS: [Basic; 3] = [Basic::Commutative, Basic::Idempotent, Basic::Injective];

fn undoing(variables: usize, term: &Pattern, result: &Pattern) -> Option<Form> {
    let builds = |arg: &Pattern| arg.parts().contains(result) && arg.variables().len() == variables;
    let place = term.parts().iter().position(builds).filter(|_| is_variable(result))?;
    let constructor = term.parts()[place].head()?;
    Some(Form::Undoing { destructor: term.head()?, place, constructor })
}

fn apart(term: &Pattern, other: &Pattern) -> Option<Form> {
    let is_flat = |term: &Pattern| match term {
        Pattern::Apply(_, sort, args) => *sort != SortId::BOOL && args.iter().all(is_variable),
        _ => false,
    };
    let differs = matches!(other, Pattern::Constant(..))
        || term.parts().contains(other)
        || is_flat(other) && other.head() != term.head();
    (is_flat(term) && differs).then_some(Form::Apart)
}

fn is_variable(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Bound(_))
}

/// The least applications that have every variable, each alone. If there is none, then for each
/// application a list that starts with it.
fn triggers(body: &Pattern) -> Vec<Vec<Pattern>> {
    let mut terms: Vec<(&Pattern, Vec<usize>)> = Vec::new();
    for term in body.walk().filter(|part| part.head().is_some()) {
        let variables = term.variables();
        let is_least = |arg: &Pattern| arg.head().is_none() || arg.variables() != variables;
        let is_new = terms.iter().all(|other| other.0 != term);
        if !variables.is_empty() && term.parts().iter().all(is_least) && is_new {
            terms.push((term, variables));
        }
    }
    let wanted = crate::lang::sorted_set(terms.iter().flat_map(|term| term.1.clone()).collect());
    if terms.iter().any(|term| term.1 == wanted) {
        let whole = terms.iter().filter(|term| term.1 == wanted);
        return whole.map(|term| vec![term.0.clone()]).collect();
    }
    let mut lists: Vec<Vec<usize>> = Vec::new();
    for first in 0..terms.len() {
        let (mut list, mut have) = (vec![first], terms[first].1.clone());
        for (at, (_, variables)) in terms.iter().enumerate().cycle().skip(first).take(terms.len()) {
            if variables.iter().any(|variable| !have.contains(variable)) {
                have.extend(variables);
                list.push(at);
            }
        }
        lists.push(crate::lang::sorted_set(list));
    }
    let patterns = |list: Vec<usize>| list.into_iter().map(|at| terms[at].0.clone()).collect();
    let lists = if lists.is_empty() { vec![Vec::new()] } else { crate::lang::sorted_set(lists) };
    lists.into_iter().map(patterns).collect()
}
