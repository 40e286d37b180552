//! Schedules as data, and the one function that follows them.

use super::method::Attempt;
use crate::run::{Budget, Entrant, race};

/// When each of some steps runs, and on how much work. A step may give up, or answer provisionally:
/// with an answer that stands only for want of a final one.
#[derive(Clone)]
pub enum Schedule<S> {
    Run(S),
    /// Gives up after so much work.
    Cap(u64, Box<Schedule<S>>),
    /// One after another, until one answers.
    Sequence(Vec<Schedule<S>>),
    /// One after another, until one has a final answer.
    Insist(Vec<Schedule<S>>),
    Race(Race<S>),
}

#[derive(Clone)]
pub struct Race<S> {
    /// The first lane has this much work to itself beforehand, so a small problem starts no thread.
    pub alone: u64,
    /// The work that is spent on bettering a provisional answer.
    pub patience: u64,
    pub lanes: Vec<Lane<S>>,
}

#[derive(Clone)]
pub struct Lane<S> {
    /// Lanes get work in proportion to their shares.
    pub share: u64,
    /// It begins once the others have done so much work for each of their shares.
    pub delay: u64,
    pub schedule: Schedule<S>,
}

/// How a step is run, and how its answer is judged.
pub struct Runner<'a, S, T> {
    pub run: &'a (dyn Fn(&S, &Budget) -> Attempt<T> + Sync),
    pub is_final: &'a (dyn Fn(&T) -> bool + Sync),
}

impl<S: Sync> Schedule<S> {
    pub fn capped(self, work: u64) -> Self {
        Schedule::Cap(work, Box::new(self))
    }

    pub fn share(self, share: u64) -> Lane<S> {
        Lane { share, delay: 0, schedule: self }
    }

    /// Without the steps that do not apply. `None` if none is left.
    pub fn only(self, applies: &impl Fn(&S) -> bool) -> Option<Self> {
        let each = |steps: Vec<Self>| {
            let steps: Vec<_> = steps.into_iter().filter_map(|step| step.only(applies)).collect();
            (!steps.is_empty()).then_some(steps)
        };
        match self {
            Schedule::Run(step) => applies(&step).then_some(Schedule::Run(step)),
            Schedule::Cap(work, inner) => Some(inner.only(applies)?.capped(work)),
            Schedule::Sequence(steps) => each(steps).map(Schedule::Sequence),
            Schedule::Insist(steps) => each(steps).map(Schedule::Insist),
            Schedule::Race(race) => {
                let only =
                    |lane: Lane<S>| Some(Lane { schedule: lane.schedule.only(applies)?, ..lane });
                let lanes: Vec<_> = race.lanes.into_iter().filter_map(only).collect();
                (!lanes.is_empty()).then_some(Schedule::Race(Race { lanes, ..race }))
            }
        }
    }

    /// `None` if every step gives up.
    pub fn follow<T: Send>(&self, runner: &Runner<S, T>, budget: &Budget) -> Attempt<T> {
        match self {
            Schedule::Run(step) => (runner.run)(step, budget),
            Schedule::Cap(work, inner) => {
                Ok(budget.attempt(*work, |budget| inner.follow(runner, budget))?.flatten())
            }
            Schedule::Sequence(steps) => {
                steps.iter().find_map(|step| step.follow(runner, budget).transpose()).transpose()
            }
            Schedule::Insist(steps) => {
                let mut provisional = None;
                for step in steps {
                    match step.follow(runner, budget)? {
                        Some(answer) if (runner.is_final)(&answer) => return Ok(Some(answer)),
                        answer => provisional = provisional.or(answer),
                    }
                }
                Ok(provisional)
            }
            Schedule::Race(Race { alone, patience, lanes }) => {
                if let [first, _, ..] = &lanes[..]
                    && *alone > 0
                    && let Some(Some(answer)) =
                        budget.attempt(*alone, |budget| first.schedule.follow(runner, budget))?
                {
                    return Ok(Some(answer));
                }
                let entrants = lanes.iter().map(|Lane { share, delay, schedule }| Entrant {
                    share: *share,
                    start: *delay,
                    job: Box::new(move |budget| schedule.follow(runner, budget)),
                });
                race(budget, &entrants.collect::<Vec<_>>(), runner.is_final, *patience)
            }
        }
    }
}

impl<S> Lane<S> {
    pub fn after(self, delay: u64) -> Self {
        Lane { delay, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::Schedule::{Insist, Run, Sequence};
    use super::*;

    /// A step is its work and its answer, which is final if it is positive and none if zero.
    fn answer(schedule: Schedule<(usize, i32)>) -> Option<i32> {
        let run = &|&(work, answer): &(usize, i32), budget: &Budget| {
            (0..work / 100).try_for_each(|_| budget.spend(100))?;
            Ok(Some(answer).filter(|answer| *answer != 0))
        };
        schedule
            .follow(&Runner { run, is_final: &|answer| *answer > 0 }, &Budget::unlimited())
            .unwrap()
    }

    #[test]
    fn steps_in_a_row_end_at_an_answer_or_at_a_final_one() {
        let steps =
            || vec![Run((100, 0)), Run((usize::MAX, 7)).capped(500), Run((100, -1)), Run((100, 2))];
        assert_eq!(answer(Sequence(steps())), Some(-1));
        assert_eq!(answer(Insist(steps())), Some(2));
        assert_eq!(answer(Insist(steps()).only(&|step| step.1 != 2).unwrap()), Some(-1));
        assert!(Insist(steps()).only(&|_| false).is_none());
    }

    #[test]
    fn the_first_lane_may_answer_before_the_race() {
        let lanes = || vec![Run((50_000, 1)).share(1), Run((100, 2)).share(1)];
        let race = |alone| Schedule::Race(Race { alone, patience: 0, lanes: lanes() });
        assert_eq!(answer(race(60_000)), Some(1));
        assert_eq!(answer(race(40_000)), Some(2));
    }
}
