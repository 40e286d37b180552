//! A theory as the solvers take it: its sentences, each sorted by how a table of values is shown
//! to be part of a model of it.
//!
//! - The named properties but `injective` are *local*: a table that breaks no instance over its own
//!   entries can be filled up to a finite model (Sofronie-Stokkermans, CADE 2005).
//! - `injective`, and equations that undo a function, may have no finite model. Their model is the
//!   table with a new term for every application that it lacks, and the theory is then *open*.
//! - Any other sentence, and any that shares a symbol with one, needs a search for a finite model.

use super::{Basic, Enumeration, Form, MapSort, Pattern, Sentence};
use crate::lang::{Problem, SortId, SymbolId, VarId, sorted_set};

#[derive(Clone, Debug, Default)]
pub struct Laws {
    pub maps: Vec<MapSort>,
    pub enumerations: Vec<Enumeration>,
    pub sentences: Vec<Sentence>,
    /// The constants and the symbols that the sentences mention, sorted.
    pub constants: Vec<VarId>,
    pub symbols: Vec<SymbolId>,
    /// The sorts that a searched sentence ranges over.
    pub searched_sorts: Vec<SortId>,
    /// Whether a model has more values than its table lists.
    pub is_open: bool,
}

impl Laws {
    pub fn of(problem: &Problem) -> Laws {
        let theory = &problem.theory;
        let sentences = theory.axioms.iter().flat_map(|axiom| axiom.sentences(problem)).collect();
        let (maps, enumerations) = (theory.maps.clone(), theory.enumerations.clone());
        let mut laws = Laws { maps, enumerations, sentences, ..Laws::default() };
        let parts = || laws.sentences.iter().flat_map(|sentence| sentence.body.walk());
        let constant = |part: &Pattern| match part {
            Pattern::Constant(var, _) => Some(*var),
            _ => None,
        };
        laws.constants = sorted_set(parts().filter_map(constant).collect());
        laws.symbols = sorted_set(parts().filter_map(Pattern::head).collect());
        laws.mark_searched();
        let searched = laws.sentences.iter().filter(|sentence| sentence.is_searched);
        laws.searched_sorts = sorted_set(searched.flat_map(|s| s.bound.clone()).collect());
        laws.is_open = laws.sentences.iter().any(|s| s.needs_new_values() && !s.is_searched);
        laws
    }

    pub fn map(&self, sort: SortId) -> Option<&MapSort> {
        self.maps.iter().find(|map| map.sort == sort)
    }

    /// The map sort that a symbol reads or writes.
    pub fn map_of(&self, symbol: SymbolId) -> Option<&MapSort> {
        self.maps.iter().find(|map| map.read == symbol || map.write == symbol)
    }

    pub fn enumeration(&self, sort: SortId) -> Option<&Enumeration> {
        self.enumerations.iter().find(|enumeration| enumeration.sort == sort)
    }

    pub fn has(&self, basic: Basic, symbol: SymbolId) -> bool {
        self.sentences.iter().any(|sentence| sentence.form == Form::Named(basic, symbol))
    }

    /// Whether the sink of a sort stands for all the values that a table does not list.
    pub fn is_open_sort(&self, sort: SortId) -> bool {
        self.is_open && self.has_room(sort)
    }

    /// The argument from which a symbol takes its result, if it undoes a function.
    pub fn undone_argument(&self, symbol: SymbolId) -> Option<usize> {
        self.sentences.iter().find_map(|sentence| match sentence.form {
            Form::Undoing { destructor, place, .. } if destructor == symbol => Some(place),
            _ => None,
        })
    }

    /// Whether an application of a symbol that the table lacks must be a term of its own.
    pub fn builds_terms(&self, symbol: SymbolId) -> bool {
        let mut free = self.sentences.iter().filter(|sentence| sentence.needs_new_values());
        self.is_open
            && self.undone_argument(symbol).is_none()
            && free.any(|sentence| sentence.body.symbols().any(|own| own == symbol))
    }

    /// Whether values can be added to a sort at will.
    fn has_room(&self, sort: SortId) -> bool {
        sort != SortId::BOOL && self.map(sort).is_none() && self.enumeration(sort).is_none()
    }

    fn mark_searched(&mut self) {
        let quantified = |at: &usize| !self.sentences[*at].bound.is_empty();
        let (mut todo, mut rest): (Vec<usize>, Vec<usize>) = (0..self.sentences.len())
            .filter(quantified)
            .partition(|at| !self.has_own_method(&self.sentences[*at]));
        // A finite model leaves no room for new terms.
        if !todo.is_empty() {
            todo.extend(rest.extract_if(.., |at| self.sentences[*at].needs_new_values()));
        }
        while let Some(at) = todo.pop() {
            self.sentences[at].is_searched = true;
            let symbols: Vec<SymbolId> = self.sentences[at].body.symbols().collect();
            let shares = |other: &mut usize| {
                self.sentences[*other].body.symbols().any(|symbol| symbols.contains(&symbol))
            };
            todo.extend(rest.extract_if(.., shares));
        }
    }

    fn has_own_method(&self, sentence: &Sentence) -> bool {
        let is_of_maps = sentence.bound.iter().any(|sort| self.map(*sort).is_some())
            || sentence.body.walk().any(|part| match part {
                Pattern::Constant(_, sort) | Pattern::Apply(_, sort, _) => {
                    self.map(*sort).is_some()
                }
                _ => false,
            });
        let are_constructors = |terms: &[Pattern]| {
            terms.iter().flat_map(Pattern::walk).all(|part| match part {
                Pattern::Apply(symbol, sort, _) => self.is_constructor(*symbol, *sort),
                _ => true,
            })
        };
        !is_of_maps
            && match sentence.form {
                Form::Ground => true,
                Form::Other => false,
                Form::Named(Basic::Reflexive, symbol) => !self.has(Basic::Irreflexive, symbol),
                Form::Named(Basic::Total, symbol) => !self.has(Basic::Symmetric, symbol),
                Form::Named(Basic::Injective, _) | Form::Apart => {
                    are_constructors(sentence.body.parts())
                }
                Form::Named(_, symbol) => self.undone_argument(symbol).is_none(),
                Form::Undoing { destructor, place, constructor } => {
                    let overlaps = |other: &&Sentence| {
                        matches!(other.form, Form::Undoing { destructor: d, place: p, constructor: c }
                            if d == destructor && (p != place || c == constructor))
                    };
                    let mut rivals = self.sentences.iter().filter(overlaps);
                    sentence.body.parts().iter().all(|side| are_constructors(side.parts()))
                        && rivals.all(|rival| rival.body == sentence.body)
                }
            }
    }

    /// Whether every application of a symbol that a table lacks can be a value of its own.
    fn is_constructor(&self, symbol: SymbolId, result: SortId) -> bool {
        self.has_room(result)
            && self.undone_argument(symbol).is_none()
            && !self.has(Basic::Commutative, symbol)
            && !self.has(Basic::Idempotent, symbol)
    }
}

impl Sentence {
    /// Of an equation that undoes a function: the term, and the variable that it gives.
    pub fn undoing_sides(&self) -> [&Pattern; 2] {
        let sides = self.body.parts();
        if sides[0].head().is_some() { [&sides[0], &sides[1]] } else { [&sides[1], &sides[0]] }
    }

    pub fn needs_new_values(&self) -> bool {
        matches!(self.form, Form::Undoing { .. } | Form::Apart | Form::Named(Basic::Injective, _))
    }
}
