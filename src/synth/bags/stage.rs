//! A sketch compiled over one choice of bits, from the fewest facts to all of them.

use super::action::Action;
use super::atoms::{Atoms, conditions};
use super::code::{Lowering, Op, SiteId, applies_functions, ops, tests_data};
use super::plan::test_of;
use super::possible::{add_possible, suggestions};
use super::sketch::{Keep, Sketch};
use super::space::{Encoding, Space};
use crate::automaton::Head;
use crate::bdd::{Bdd, Level, Manager};
use crate::cfg::alphabet::Alphabet;
use crate::lang::Problem;
use crate::run::{Budget, Stop};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

/// Which facts have a bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Facts {
    /// Those that can be known after so many moves of each site. A hole has only the assignments
    /// that one of them suggests.
    Near(usize),
    /// All that can be known, with all assignments.
    Reachable,
    /// The same, where the environment makes no two values equal that need not be. Each run there
    /// is one of the execution automaton, so this can refute.
    Free,
    /// Every flat fact, split, under the axioms of equality: as exact as the execution automaton.
    All,
}

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub facts: Facts,
    pub keep: Keep,
    /// Whether all the axioms of equality bind the facts that are split.
    pub lemmas: bool,
    /// How far recursion in the middle of a rule is unrolled.
    pub depth: usize,
}

/// Two stages that agree in this have the same bits and moves.
pub type Signature = [usize; 4];

pub struct Stage<'a> {
    pub m: &'a Manager<'a>,
    pub sketch: Sketch<'a>,
    pub space: Space<'a>,
    /// Whether a program that fails here has a failing execution in the automaton.
    pub can_refute: bool,
}

/// A stage's code, as maps on bags.
pub struct Compiled {
    pub entry: Bdd,
    pub main: Vec<Action>,
    pub moves: IndexVec<SiteId, Vec<Vec<Action>>>,
    /// For each site, the bits that it can test.
    pub tests: IndexVec<SiteId, Vec<Level>>,
    /// The bits that the fixed code assigns.
    pub assigned: Vec<Level>,
}

impl<'a> Stage<'a> {
    /// `None` if the sketch has calls that cannot be inlined.
    pub fn new(
        m: &'a Manager<'a>,
        problem: &'a Problem,
        recipe: Recipe,
    ) -> Result<Option<Self>, Stop> {
        let (budget, can_refute) = (m.budget(), matches!(recipe.facts, Facts::Free | Facts::All));
        let mut lowering = Lowering::new(problem, !can_refute);
        lowering.learns =
            !recipe.lemmas && matches!(recipe.facts, Facts::Near(1) | Facts::Reachable);
        let Some(mut sketch) = Sketch::new(problem, lowering, recipe.depth, budget)? else {
            return Ok(None);
        };
        sketch.keep_terms(recipe.keep);
        if matches!(recipe.facts, Facts::Near(_)) && problem.has_holes() {
            let mut known = asked(&sketch, false);
            add_possible(&mut known, &sketch, 0, budget)?;
            sketch.fill_holes(|alphabet, to| Ok(suggestions(&known, alphabet, to)), budget)?;
        } else {
            let all = |alphabet: Alphabet, to| {
                alphabet.assignable(to).map(|s| budget.spend(2).map(|()| s)).collect()
            };
            sketch.fill_holes(all, budget)?;
        }
        if can_refute {
            sketch.add_touches(budget)?;
        }
        let order = sketch.order();
        sketch.sort_moves(&order);
        let atoms = atoms(&sketch, recipe.facts, budget)?;
        let goals = conditions(sketch.codes()).into_iter().filter_map(|(atom, _)| atoms.find(atom));
        let holes: Vec<Alphabet> = sketch
            .sites
            .iter()
            .filter_map(|site| Some(Alphabet { problem, hole: site.hole? }))
            .collect();
        // Two facts of a relation are tied by the equalities of their other arguments.
        let is_wide =
            |id| matches!(atoms.get(id).head, Head::Relation(..)) && atoms.get(id).names.len() > 1;
        let needs_all =
            recipe.facts == Facts::All || recipe.facts == Facts::Free && atoms.ids().any(is_wide);
        let is_tested = |id| {
            !can_refute
                && atoms.split[id]
                && holes.iter().any(|hole| test_of(*hole, atoms.get(id)).is_some())
        };
        let seeds = goals.chain(atoms.ids().filter(|id| needs_all || is_tested(*id))).collect();
        let needed = atoms.needed(seeds, sketch.codes(), budget)?;
        let mut space = Space::new(m, atoms, &needed, sketch.sorts(), &order);
        if recipe.facts == Facts::Free {
            space.make_free();
        }
        space.add_lemmas(recipe.lemmas || can_refute)?;
        Ok(Some(Stage { m, sketch, space, can_refute }))
    }

    pub fn signature(&self) -> Signature {
        let moves = self.sketch.sites.iter().map(|site| site.moves.len()).sum();
        let split = self.space.levels().filter(|(_, _, split)| *split).count();
        [self.space.bits.len(), split, moves, self.space.lemma_count()]
    }

    /// Whether each site has all its programs.
    pub fn is_whole(&self) -> bool {
        self.sketch.sites.iter().all(|site| site.is_whole)
    }

    /// Whether each run here is a real one.
    pub fn is_real(&self) -> bool {
        !tests_data(self.sketch.problem) || !applies_functions(self.sketch.codes())
    }

    pub fn compile(&self) -> Result<Compiled, Stop> {
        let Stage { sketch, space, .. } = self;
        let (mut moves, mut tests) = (IndexVec::new(), IndexVec::new());
        for site in &sketch.sites {
            moves.push(
                site.moves
                    .iter()
                    .map(|step| space.compile(&step.code, true))
                    .collect::<Result<_, _>>()?,
            );
            let alphabet = site.hole.map(|hole| Alphabet { problem: sketch.problem, hole });
            let asks = |atom| alphabet.is_some_and(|alphabet| test_of(alphabet, atom).is_some());
            tests.push(
                space
                    .levels()
                    .filter(|(_, atom, split)| *split && asks(atom))
                    .map(|bit| bit.0)
                    .collect(),
            );
        }
        let targets: FxHashSet<_> = ops(&sketch.code).filter_map(Op::target).collect();
        let assigned = space
            .levels()
            .filter(|(_, atom, _)| atom.names.iter().any(|var| targets.contains(var)));
        let assigned = assigned.map(|bit| bit.0).collect();
        Ok(Compiled {
            entry: space.entry()?,
            main: space.compile(&sketch.code, false)?,
            moves,
            tests,
            assigned,
        })
    }
}

/// The facts that conditions ask for. If `free`, no equality is split.
fn asked(sketch: &Sketch, free: bool) -> Atoms {
    let mut atoms = Atoms::new(sketch.sorts().len());
    for (atom, is_tested) in conditions(sketch.codes()) {
        let id = atoms.add(atom.clone());
        atoms.split[id] |= is_tested && !(free && atom.head == Head::Implies);
    }
    atoms
}

fn atoms(sketch: &Sketch, facts: Facts, budget: &Budget) -> Result<Atoms, Stop> {
    let (problem, mut atoms) = (sketch.problem, asked(sketch, facts == Facts::Free));
    if atoms.split.is_empty() {
        return Ok(atoms);
    }
    if matches!(facts, Facts::Free | Facts::All) {
        atoms.add_flat(problem, sketch.sorts(), sketch.codes(), facts == Facts::All, budget)?;
    }
    match facts {
        Facts::Near(rounds) => add_possible(&mut atoms, sketch, rounds, budget)?,
        Facts::Reachable | Facts::Free => add_possible(&mut atoms, sketch, usize::MAX, budget)?,
        Facts::All => {}
    }
    Ok(atoms)
}
