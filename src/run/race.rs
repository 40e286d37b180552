//! Jobs side by side. The winner is the one that answers on the least counted work, so the result
//! is the same for any number of threads and on any load.

use super::{Budget, Stop, memory};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

thread_local! {
    static WAITED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// How long this thread has waited for its turn in races.
pub fn time_waited() -> Duration {
    WAITED.get()
}

type Job<'a, T> = Box<dyn Fn(&Budget) -> Result<Option<T>, Stop> + Sync + 'a>;

/// One way to an answer.
pub struct Entrant<'a, T> {
    /// Entrants get work in proportion to their shares. Work over share is an entrant's clock.
    pub share: u64,
    /// It begins when the clocks of the others show this, unless one has answered by then.
    pub start: u64,
    /// Gives `None` to give up, and shares nothing that changes.
    pub job: Job<'a, T>,
}

/// The first final answer, or else the first provisional one. `None` if all give up.
///
/// After a provisional answer, the others together get `patience` more work, or up to twice that
/// if the race has been long.
pub fn race<T: Send>(
    budget: &Budget,
    entrants: &[Entrant<T>],
    is_final: impl Fn(&T) -> bool + Sync,
    patience: u64,
) -> Result<Option<T>, Stop> {
    match entrants {
        [] => return Ok(None),
        [only] => return (only.job)(budget),
        _ => {}
    }
    let track = Arc::new(Track {
        permits: if budget.is_supervised() { 1 } else { budget.threads() },
        last_start: entrants.iter().map(|entrant| entrant.start).max().unwrap_or(0),
        patience: patience / entrants.iter().map(|entrant| entrant.share).sum::<u64>(),
        state: Mutex::new(Standings {
            clocks: entrants.iter().map(|entrant| Some(entrant.start)).collect(),
            running: vec![false; entrants.len()],
            first_answer: u64::MAX,
            cutoff: u64::MAX,
        }),
        changed: Condvar::new(),
    });
    // Each entrant blocks while it waits its turn, so each needs a thread.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(entrants.len().max(1));
    let pool = pool.stack_size(memory::stack_bytes()).build().map_err(|_| Stop::Memory)?;
    let finishes = pool.broadcast(|context| {
        let entrant = entrants.get(context.index())?;
        let lane = Lane {
            track: track.clone(),
            index: context.index(),
            share: entrant.share,
            start: entrant.start,
        };
        Some(lane.run(budget, entrant, &is_final))
    });
    let finishes: Vec<_> = finishes.into_iter().flatten().collect();
    let cutoff = track.standings().cutoff;
    if !budget.is_supervised() {
        // Later stages size their work by this. A limit that it runs into will stop them instead.
        let longest = finishes.iter().map(|finish| finish.0.min(cutoff)).max();
        let _ = budget.spend(longest.unwrap_or(0) as usize);
    }
    judge(finishes, cutoff, is_final)
}

fn judge<T>(
    mut finishes: Vec<(u64, Result<Option<T>, Stop>)>,
    cutoff: u64,
    is_final: impl Fn(&T) -> bool,
) -> Result<Option<T>, Stop> {
    finishes.sort_by_key(|(clock, _)| *clock);
    let (mut provisional, mut stop) = (None, None);
    for (clock, finish) in finishes {
        match finish {
            Err(fault @ Stop::Internal(_)) if clock <= cutoff => return Err(fault),
            Ok(Some(answer)) if clock <= cutoff && is_final(&answer) => return Ok(Some(answer)),
            Ok(Some(answer)) if clock <= cutoff => provisional = provisional.or(Some(answer)),
            Err(reason) => stop = stop.or(Some(reason)),
            Ok(_) => {}
        }
    }
    match (provisional, stop) {
        (None, Some(stop)) => Err(stop),
        (answer, _) => Ok(answer),
    }
}

struct Track {
    permits: usize,
    last_start: u64,
    /// On the clock.
    patience: u64,
    state: Mutex<Standings>,
    changed: Condvar,
}

struct Standings {
    /// Work over share, for each entrant that has not finished.
    clocks: Vec<Option<u64>>,
    running: Vec<bool>,
    /// No entrant begins after this.
    first_answer: u64,
    /// No answer after this can win.
    cutoff: u64,
}

impl Track {
    fn standings(&self) -> MutexGuard<'_, Standings> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Standings {
    fn may_run(&self, index: usize, permits: usize) -> bool {
        let ahead = |&other: &usize| {
            let waits_longer = (self.clocks[other], other) < (self.clocks[index], index);
            self.running[other] || self.clocks[other].is_some() && waits_longer
        };
        (0..self.clocks.len()).filter(ahead).count() < permits
    }
}

/// One entrant's place in a race.
#[derive(Clone)]
pub(super) struct Lane {
    track: Arc<Track>,
    index: usize,
    share: u64,
    start: u64,
}

impl Lane {
    fn run<T>(
        &self,
        budget: &Budget,
        entrant: &Entrant<T>,
        is_final: impl Fn(&T) -> bool,
    ) -> (u64, Result<Option<T>, Stop>) {
        let budget = budget.for_lane(self.clone());
        let finish = catch_unwind(AssertUnwindSafe(|| {
            self.take_turn(0)?;
            let answer = (entrant.job)(&budget)?;
            budget.pay_parent().map(|()| answer)
        }));
        let clock = self.clock(budget.spent());
        let cutoff = match &finish {
            Ok(Ok(Some(answer))) if !is_final(answer) => {
                let patience = self.track.patience;
                (clock + (2 * clock).min(patience)).saturating_add(patience)
            }
            Ok(Ok(Some(_)) | Err(Stop::Internal(_))) | Err(_) => clock,
            Ok(_) => u64::MAX,
        };
        let mut standings = self.track.standings();
        if cutoff < u64::MAX {
            standings.first_answer = standings.first_answer.min(clock);
        }
        standings.cutoff = standings.cutoff.min(cutoff);
        standings.clocks[self.index] = None;
        standings.running[self.index] = false;
        drop(standings);
        self.track.changed.notify_all();
        (clock, finish.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    fn clock(&self, spent: u64) -> u64 {
        self.start + spent / self.share
    }

    /// Waits until this entrant is among those that have worked least.
    pub(super) fn take_turn(&self, spent: u64) -> Result<(), Stop> {
        let clock = self.clock(spent);
        let mut standings = self.track.standings();
        let before = standings.clocks[self.index].replace(clock);
        standings.running[self.index] = false;
        let may_run = |standings: &Standings| {
            standings.may_run(self.index, self.track.permits)
                && standings.clocks.iter().flatten().all(|clock| *clock >= self.start)
        };
        let frees_others = before < Some(self.track.last_start);
        if frees_others || !may_run(&standings) {
            self.track.changed.notify_all();
        }
        while !may_run(&standings) {
            let since = Instant::now();
            standings = self.track.changed.wait(standings).unwrap_or_else(PoisonError::into_inner);
            WAITED.set(WAITED.get() + since.elapsed());
        }
        standings.running[self.index] = true;
        if clock > standings.cutoff || self.start > standings.first_answer {
            Err(Stop::Outrun)
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Limits;

    fn after(work: usize, share: u64, answer: Option<i32>) -> Entrant<'static, i32> {
        let job = move |budget: &Budget| {
            (0..work / 100).try_for_each(|_| budget.spend(100))?;
            Ok(answer)
        };
        Entrant { share, start: 0, job: Box::new(job) }
    }

    fn winner(entrants: &[Entrant<i32>]) -> Option<i32> {
        let on = |threads| {
            let budget = Budget::new(Limits { threads, ..Limits::default() });
            race(&budget, entrants, |answer| *answer > 0, 1_400_000).unwrap()
        };
        assert_eq!(on(1), on(3));
        on(1)
    }

    #[test]
    fn least_work_for_its_share_wins() {
        let endless = after(usize::MAX, 1, Some(1));
        assert_eq!(
            winner(&[endless, after(90_000, 1, Some(2)), after(160_000, 2, Some(3))]),
            Some(3)
        );
        assert_eq!(winner(&[after(100, 1, None), after(50_000, 1, Some(2))]), Some(2));
        assert_eq!(winner(&[after(100, 1, None), after(500, 1, None)]), None);
    }

    #[test]
    fn a_provisional_answer_stands_only_for_want_of_a_final_one() {
        assert_eq!(winner(&[after(100, 1, Some(-1)), after(500_000, 1, Some(2))]), Some(2));
        assert_eq!(winner(&[after(100, 1, Some(-1)), after(usize::MAX, 1, Some(2))]), Some(-1));
    }

    #[test]
    fn patience_is_shared_by_all_the_others() {
        let slow = || after(500_000, 1, Some(2));
        assert_eq!(winner(&[after(100, 1, Some(-1)), slow(), slow(), slow()]), Some(-1));
    }

    #[test]
    fn a_late_entrant_begins_only_if_no_other_has_answered() {
        let late = || Entrant { start: 50_000, ..after(100, 1, Some(2)) };
        assert_eq!(winner(&[after(40_000, 1, Some(1)), late()]), Some(1));
        assert_eq!(winner(&[after(40_000, 1, Some(-1)), late()]), Some(-1));
        assert_eq!(winner(&[after(60_000, 1, Some(1)), late()]), Some(2));
        assert_eq!(winner(&[after(100, 1, None), late()]), Some(2));
    }

    #[test]
    fn a_race_within_an_attempt_keeps_to_its_cap() {
        let endless = [after(usize::MAX, 1, Some(1)), after(usize::MAX, 1, Some(2))];
        let result =
            Budget::unlimited().attempt(100_000, |inner| race(inner, &endless, |_| true, 0));
        assert_eq!(result, Ok(None));
    }
}
