//! A sketch cut into sites, where the synthesizer chooses, and the fixed code between them.

use super::bags::{Bag, StateId, States};
use super::machine::Machine;
use super::nodes::{Grammar, LeafId, Part, PartId, TestId, Tests};
use crate::lang::ProcId;
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;

define_index_type! { pub struct SiteId = u32; }
define_index_type! { pub struct PointId = u32; }
define_index_type! {
    /// One Boolean variable of an annotation.
    pub struct ClaimId = u32;
}

/// How a sketch is cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// Each outermost choice is a site, so that lemmas about one serve for all the others.
    Choices,
    /// Each body is one site, so that the time is linear in the grammar.
    Bodies,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Claim {
    /// The state is in the bag of the site.
    At(SiteId, StateId),
    /// The context of the state may return in it.
    Left(StateId),
}

#[derive(Clone, Copy)]
pub struct Site {
    pub options: Options,
    /// Where a test goes on if it holds and if it fails. A program goes on from the first.
    pub next: [PointId; 2],
    /// `None` if there is nothing to choose, or the site is a whole body.
    pub span: Option<Span>,
}

#[derive(Clone, Copy)]
pub enum Options {
    Programs(PartId),
    Tests(Tests),
}

#[derive(Clone, Copy)]
enum Point {
    Jump(PointId),
    Leaf(LeafId, PointId),
    Test(TestId, [PointId; 2]),
    Site(SiteId),
    Exit(Option<ProcId>),
}

/// The claims that an arrival leads to. `None` if the fixed code fails on the way.
pub type Onward = Option<Rc<[ClaimId]>>;

pub struct Sites<'g> {
    pub machine: Machine<'g>,
    /// In the order of a derivation. A call is always within a site.
    pub sites: IndexVec<SiteId, Site>,
    /// The first ones are where the bodies start.
    points: IndexVec<PointId, Point>,
    claims: IndexSet<Claim, FxBuildHasher>,
    onward: FxHashMap<(PointId, StateId), Onward>,
}

impl<'g> Sites<'g> {
    pub fn new(machine: Machine<'g>, cut: Cut) -> Self {
        let grammar = machine.grammar;
        let points = grammar.bodies.iter().map(|_| Point::Exit(None)).collect();
        let (sites, claims, onward) = Default::default();
        let mut sketch = Sites { machine, sites, points, claims, onward };
        for (index, body) in grammar.bodies.iter().enumerate() {
            let exit = sketch.points.push(Point::Exit(index.checked_sub(1).map(ProcId::new)));
            match cut {
                Cut::Choices => sketch.link(grammar, *body, PointId::new(index), exit),
                Cut::Bodies => {
                    sketch.points[index] = sketch.site(Options::Programs(*body), [exit; 2], None);
                }
            }
        }
        sketch
    }

    fn site(&mut self, options: Options, next: [PointId; 2], span: Option<Span>) -> Point {
        Point::Site(self.sites.push(Site { options, next, span }))
    }

    fn link(&mut self, grammar: &Grammar, body: PartId, start: PointId, exit: PointId) {
        let mut todo = vec![(body, start, exit)];
        while let Some((id, here, next)) = todo.pop() {
            let mut point = || self.points.push(Point::Jump(next));
            self.points[here] = match grammar.part(id) {
                Part::Leaf(leaf) => Point::Leaf(leaf, next),
                Part::Seq(first, second) => {
                    let middle = point();
                    todo.extend([(second, middle, next), (first, here, middle)]);
                    continue;
                }
                Part::If(tests, yes, no) => {
                    let sides = [point(), point()];
                    todo.extend([(no, sides[1], next), (yes, sides[0], next)]);
                    self.fork(grammar, tests, sides)
                }
                Part::While(tests, body) => {
                    let inside = point();
                    todo.push((body, inside, here));
                    self.fork(grammar, tests, [inside, next])
                }
                Part::Or(choice) => {
                    let choice = &grammar.choices[choice];
                    let is_call = matches!(choice.alts[..], [only]
                        if only.pick.is_none() && matches!(grammar.part(only.part), Part::Leaf(_)));
                    self.site(Options::Programs(id), [next; 2], (!is_call).then_some(choice.span))
                }
                _ => Point::Jump(next),
            };
        }
    }

    fn fork(&mut self, grammar: &Grammar, tests: Tests, sides: [PointId; 2]) -> Point {
        match tests.only().filter(|test| grammar.tests[*test].picks.is_empty()) {
            Some(test) => Point::Test(test, sides),
            None => {
                let span = tests.iter().next().map(|test| grammar.tests[test].span);
                self.site(Options::Tests(tests), sides, span)
            }
        }
    }

    pub fn claim(&self, id: ClaimId) -> Claim {
        self.claims[id.index()]
    }

    pub fn number(&mut self, claim: Claim) -> ClaimId {
        ClaimId::new(self.claims.insert_full(claim).0)
    }

    /// Where the body starts that a state is in.
    pub fn start_of(&self, state: StateId) -> PointId {
        PointId::new(self.machine.proc(state).map_or(0, |proc| proc.index() + 1))
    }

    /// For when states of the domain have gained steps.
    pub fn forget_steps(&mut self) {
        self.onward.clear();
        self.machine.forget_steps();
    }

    pub fn onward(
        &mut self,
        point: PointId,
        state: StateId,
        budget: &Budget,
    ) -> Result<Onward, Stop> {
        budget.spend(1)?;
        if let Some(known) = self.onward.get(&(point, state)) {
            return Ok(known.clone());
        }
        let onward = if state == StateId::FAILED { None } else { self.walk(point, state, budget)? };
        self.onward.insert((point, state), onward.clone());
        Ok(onward)
    }

    /// The claims that all these arrivals lead to, in order.
    pub fn onward_all(
        &mut self,
        arrivals: impl IntoIterator<Item = (PointId, StateId)>,
        budget: &Budget,
    ) -> Result<Option<Vec<ClaimId>>, Stop> {
        let mut claims = Vec::new();
        for (point, state) in arrivals {
            let Some(more) = self.onward(point, state, budget)? else { return Ok(None) };
            claims.extend_from_slice(&more);
        }
        claims.sort_unstable();
        claims.dedup();
        budget.spend(claims.len()).map(|()| Some(claims))
    }

    fn walk(&mut self, point: PointId, state: StateId, budget: &Budget) -> Result<Onward, Stop> {
        let mut seen: IndexSet<_, FxBuildHasher> = [(point, state)].into_iter().collect();
        let (mut claims, mut done) = (Vec::new(), 0);
        while let Some(&(point, state)) = seen.get_index(done) {
            budget.spend(2)?;
            done += 1;
            let bag = self.machine.bags.of([state]);
            let (bags, next) = match self.points[point] {
                Point::Jump(next) => ([bag, Bag::EMPTY], [next; 2]),
                Point::Leaf(leaf, next) => {
                    ([self.machine.image(leaf, bag, budget)?, Bag::EMPTY], [next; 2])
                }
                Point::Test(test, next) => (self.machine.split(test, bag, budget)?, next),
                Point::Site(site) => {
                    claims.push(self.number(Claim::At(site, state)));
                    continue;
                }
                Point::Exit(Some(proc)) => {
                    let left = self.machine.leave(proc, state, budget)?;
                    claims.push(self.number(Claim::Left(left)));
                    continue;
                }
                Point::Exit(None) => continue,
            };
            if bags[0] == Bag::FAILED {
                return Ok(None);
            }
            seen.extend(self.arrivals(bags, next));
        }
        Ok(Some(claims.into()))
    }

    /// The states of two bags, each with the point that its bag has come to.
    pub fn arrivals(
        &self,
        bags: [Bag; 2],
        points: [PointId; 2],
    ) -> impl Iterator<Item = (PointId, StateId)> + use<> {
        let sides = bags.map(|bag| States::from_slice(self.machine.bags.states(bag)));
        let at = |(states, point): (States, _)| states.into_iter().map(move |state| (point, state));
        sides.into_iter().zip(points).flat_map(at)
    }
}
