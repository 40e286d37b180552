//! One game on BDDs. A latch is *visible* once its next value has been built, and *hidden* before.

use super::CircuitGame;
use crate::bdd::{Bdd, Level};
use crate::circuit::{Diagrams, Lit, Node};
use crate::games::safety::{self, SafetyGame};
use crate::run::Stop;

/// What becomes of the hidden latches that a predecessor depends on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hidden {
    /// They become visible, so the game is exact.
    Revealed,
    /// The system sets them, so a loss is a loss.
    Friendly,
    /// The environment sets them, so a win is a win.
    Hostile,
}

pub struct Board<'a> {
    pub diagrams: Diagrams<'a>,
    /// The states that are not known to be lost.
    pub winning: Bdd,
    /// The system's inputs.
    pub controls: Vec<Level>,
    /// As cubes, the system's inputs and the environment's.
    inputs: [Bdd; 2],
    pub start: Bdd,
    /// The steps without an error.
    safe: Bdd,
    /// The steps that break a constraint, and so end the run in time.
    void: Bdd,
    /// The visible latches, in order.
    next: Vec<(Level, Bdd)>,
    hidden: Hidden,
}

impl<'a> Board<'a> {
    pub fn new(diagrams: Diagrams<'a>, game: &CircuitGame, errors: &[Lit]) -> Result<Self, Stop> {
        let m = diagrams.m;
        let inputs_of = |system: bool| {
            let is_own = |at| matches!(diagrams.node(at), Node::Input(at) if game.is_controllable[at] == system);
            Vec::from_iter(diagrams.levels().filter(|level| is_own(*level)))
        };
        let cube = |system| m.cube(inputs_of(system).into_iter().map(|level| (level, true)));
        Ok(Board {
            safe: m.not(&m.or_all(diagrams.of(errors)?)?)?,
            void: m.or_all(diagrams.of(&[!game.objective.constraint])?)?,
            winning: m.constant(true),
            controls: inputs_of(true),
            inputs: [cube(true)?, cube(false)?],
            start: diagrams.start()?,
            next: Vec::new(),
            hidden: Hidden::Revealed,
            diagrams,
        })
    }

    /// Shrinks the winning states to a fixpoint, and tells whether the start is still among them.
    pub fn solve(&mut self, hidden: Hidden) -> Result<bool, Stop> {
        self.hidden = hidden;
        safety::solve(self.diagrams.m, self, [()].into())
    }

    pub fn visible(&self) -> usize {
        self.next.len()
    }

    pub fn is_hidden(&self, level: Level) -> bool {
        matches!(self.diagrams.node(level), Node::Latch(_))
            && self.next.binary_search_by_key(&level, |pair| pair.0).is_err()
    }

    pub fn reveal(&mut self, levels: Vec<Level>) -> Result<(), Stop> {
        let new = self.diagrams.next(levels.into_iter().filter(|level| self.is_hidden(*level)))?;
        self.next.extend(new);
        self.next.sort_by_key(|pair| pair.0);
        Ok(())
    }

    /// The winning states, with hidden latches too, from which the system can stay in them.
    pub fn staying(&self) -> Result<Bdd, Stop> {
        let (m, [system, environment]) = (self.diagrams.m, &self.inputs);
        let mut good = m.substitute(&self.winning, &self.next)?;
        good = m.and_exists(&self.safe, &good, system)?;
        good = m.or(&good, &m.exists(&self.void, system)?)?;
        m.and(&self.winning, &m.for_all(&good, environment)?)
    }

    /// The inputs by which one state has an error or steps out of a set of visible latches.
    pub fn leaving(&self, state: &Bdd, set: &Bdd) -> Result<Bdd, Stop> {
        let m = self.diagrams.m;
        let next = self.next.iter().map(|(level, f)| Ok((*level, m.simplify(f, state)?)));
        let after = m.substitute(set, &next.collect::<Result<Vec<_>, Stop>>()?)?;
        let staying = m.and(&m.simplify(&self.safe, state)?, &after)?;
        m.not(&m.or(&staying, &m.simplify(&self.void, state)?)?)
    }

    /// The steps that a winning system may take, and its winning states. All else is dropped.
    pub fn into_moves(self) -> Result<(Diagrams<'a>, Bdd, Bdd), Stop> {
        let m = self.diagrams.m;
        let onward = m.and(&self.safe, &m.substitute(&self.winning, &self.next)?)?;
        Ok((self.diagrams, m.or(&onward, &self.void)?, self.winning))
    }
}

impl SafetyGame for Board<'_> {
    type Position = ();
    type Detail = ();

    fn winning(&self, (): ()) -> &Bdd {
        &self.winning
    }

    fn predecessor(&mut self, (): ()) -> Result<(Bdd, ()), Stop> {
        let m = self.diagrams.m;
        if self.hidden == Hidden::Revealed {
            self.reveal(m.shape(&self.winning)?.support)?;
            return Ok((self.staying()?, ()));
        }
        let hidden = self.diagrams.levels().filter(|level| self.is_hidden(*level));
        let (hidden, staying) = (m.cube(hidden.map(|level| (level, true)))?, self.staying()?);
        let is_friendly = self.hidden == Hidden::Friendly;
        Ok((
            if is_friendly { m.exists(&staying, &hidden)? } else { m.for_all(&staying, &hidden)? },
            (),
        ))
    }

    fn shrink(&mut self, (): (), set: Bdd, (): ()) {
        self.winning = set;
    }

    fn sources(&self, (): ()) -> &[()] {
        &[()]
    }

    fn may_be_won(&self) -> Result<bool, Stop> {
        let m = self.diagrams.m;
        Ok(!m.meet(&self.start, &m.not(&self.winning)?)?)
    }
}
