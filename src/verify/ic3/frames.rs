//! The frames of IC3, and the one question that is asked of them.
//!
//! Frame i holds of the states within i turns of the start, where the first turn is from the start
//! of `main`. So in frame 0 no run is at a loop.

use crate::encode::chc::{Chc, PlaceId};
use crate::run::{Budget, Stop};
use crate::smt::dag::Expr;
use crate::smt::solver::Solver;
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// A solver assigns every formula that it was ever asked about, so it is replaced now and then.
const CHECKS_PER_SOLVER: usize = 400;

define_index_type! { pub struct LemmaId = u32; }

/// Literals in order, at a loop head.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Cube {
    pub place: PlaceId,
    pub literals: Vec<Expr>,
}

/// The lemmas that rule out every turn into some states. `None` if it took frame 0 to do that.
pub type Support = Option<Vec<LemmaId>>;

/// That no state of a cube is in the frames up to some level.
struct Lemma {
    cube: Cube,
    clause: Expr,
    level: usize,
    support: Support,
    /// One that says more, in as many frames.
    subsumed_by: Option<LemmaId>,
}

pub enum Answer {
    /// With the literals of the cube that were needed.
    Blocked(Vec<Expr>, Support),
    /// The solver of a place has a turn from there in which these goals hold.
    Entered(PlaceId, Vec<Expr>),
}

pub struct Frames {
    lemmas: IndexVec<LemmaId, Lemma>,
    /// Each with the number of checks that it has made.
    solvers: IndexVec<PlaceId, (Solver, usize)>,
}

impl Frames {
    /// With a first lemma that holds at every loop, and needs no support.
    pub fn new(chc: &mut Chc, assumed: Expr) -> Frames {
        let solvers = chc.from.iter().map(|_| Default::default()).collect();
        let mut frames = Frames { lemmas: IndexVec::new(), solvers };
        for place in chc.from.indices().skip(1).filter(|_| assumed != Expr::TRUE) {
            frames.add(chc, Cube { place, literals: vec![!assumed] }, usize::MAX, Some(Vec::new()));
        }
        frames
    }

    pub fn solver(&self, place: PlaceId) -> &Solver {
        &self.solvers[place].0
    }

    pub fn size(&self) -> usize {
        self.standing().count()
    }

    fn standing(&self) -> impl Iterator<Item = (LemmaId, &Lemma)> {
        self.lemmas.iter_enumerated().filter(|(_, lemma)| lemma.subsumed_by.is_none())
    }

    /// Whether a turn from a frame enters a cube from outside it or, for `None`, fails.
    pub fn ask(
        &mut self,
        chc: &mut Chc,
        level: usize,
        target: Option<&Cube>,
        budget: &Budget,
    ) -> Result<Answer, Stop> {
        let (mut needed, mut support) = (FxHashSet::default(), Some(Vec::new()));
        for from in chc.from.indices() {
            let goals = match target {
                Some(cube) => chc.before(from, cube.place, &cube.literals, budget)?,
                None => Some(vec![chc.from[from].fails]).filter(|goals| goals[0] != Expr::FALSE),
            };
            let Some(goals) = goals else {
                continue;
            };
            if level == 0 && from != PlaceId::START {
                support = None;
                continue;
            }
            budget.spend(1 + self.lemmas.len() / 8)?;
            let frame =
                self.standing().filter(|(_, own)| own.cube.place == from && own.level >= level);
            let frame: Vec<(Expr, LemmaId)> = frame.map(|(id, own)| (own.clause, id)).collect();
            let own = target.filter(|cube| cube.place == from);
            let outside = own.map(|cube| !chc.dag.all(cube.literals.iter().copied()));
            let premises = outside.into_iter().chain(frame.iter().map(|(clause, _)| *clause));
            let formulas: Vec<Expr> = goals.iter().copied().chain(premises).collect();
            let Err(core) = self.check(chc, from, &formulas, budget)? else {
                return Ok(Answer::Entered(from, goals));
            };
            let core = FxHashSet::from_iter(core);
            let literals = target.iter().flat_map(|cube| &cube.literals).zip(&goals);
            needed.extend(literals.filter(|(_, goal)| core.contains(goal)).map(|(own, _)| *own));
            if let Some(support) = &mut support {
                support.extend(frame.iter().filter(|own| core.contains(&own.0)).map(|own| own.1));
            }
        }
        Ok(Answer::Blocked(crate::lang::sorted_set(needed.into_iter().collect()), support))
    }

    fn check(
        &mut self,
        chc: &mut Chc,
        from: PlaceId,
        formulas: &[Expr],
        budget: &Budget,
    ) -> Result<Result<(), Vec<Expr>>, Stop> {
        let (solver, checks) = &mut self.solvers[from];
        if checks.is_multiple_of(CHECKS_PER_SOLVER) {
            *solver = Solver::default();
        }
        *checks += 1;
        solver.check(&mut chc.dag, formulas, budget)
    }

    pub fn add(&mut self, chc: &mut Chc, cube: Cube, level: usize, support: Support) {
        let clause = !chc.dag.all(cube.literals.iter().copied());
        let id = self.lemmas.push(Lemma { cube, clause, level, support, subsumed_by: None });
        self.subsume(id);
    }

    fn subsume(&mut self, id: LemmaId) {
        let (cube, level) = (self.lemmas[id].cube.clone(), self.lemmas[id].level);
        for (other, lemma) in self.lemmas.iter_mut_enumerated() {
            let is_weaker = other != id
                && lemma.subsumed_by.is_none()
                && lemma.level <= level
                && lemma.cube.place == cube.place
                && cube.literals.iter().all(|own| lemma.cube.literals.binary_search(own).is_ok());
            if is_weaker {
                lemma.subsumed_by = Some(id);
            }
        }
    }

    fn strongest(&self, mut id: LemmaId) -> LemmaId {
        while let Some(stronger) = self.lemmas[id].subsumed_by {
            id = stronger;
        }
        id
    }

    /// Moves to the next frame each lemma of this one that no turn from it breaks.
    pub fn propagate(&mut self, chc: &mut Chc, level: usize, budget: &Budget) -> Result<(), Stop> {
        for id in self.lemmas.indices() {
            let Lemma { cube, support, subsumed_by, .. } = &self.lemmas[id];
            if self.lemmas[id].level != level || subsumed_by.is_some() {
                continue;
            }
            budget.spend(1 + self.lemmas.len() / 16)?;
            let is_in_frame = |id: &LemmaId| self.lemmas[self.strongest(*id)].level >= level;
            if !support.as_ref().is_some_and(|support| support.iter().all(is_in_frame)) {
                let Answer::Blocked(_, support) =
                    self.ask(chc, level, Some(&cube.clone()), budget)?
                else {
                    continue;
                };
                self.lemmas[id].support = support;
            }
            self.lemmas[id].level += 1;
            self.subsume(id);
        }
        Ok(())
    }

    /// Some lemmas with all that support them in turn, if none rests on frame 0. They are inductive.
    pub fn closure(&self, lemmas: &[LemmaId]) -> Option<Vec<(PlaceId, Expr)>> {
        let mut found: IndexSet<_, FxBuildHasher> =
            lemmas.iter().map(|id| self.strongest(*id)).collect();
        let mut visited = 0;
        while let Some(id) = found.get_index(visited) {
            found.extend(self.lemmas[*id].support.as_ref()?.iter().map(|id| self.strongest(*id)));
            visited += 1;
        }
        Some(
            found.iter().map(|id| (self.lemmas[*id].cube.place, self.lemmas[*id].clause)).collect(),
        )
    }
}
