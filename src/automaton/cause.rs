//! Why an execution is incoherent, judged by the definitions on exact terms.

use super::{Terms, Value};
use crate::cfg::{Flow, Move, Step};
use crate::lang::VarId;

/// The story of a dropped term that the last step of an execution meets again. That step
/// computes it, or else assumes an equality about one of its subterms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cause {
    /// The position in the execution of the step that computed the term.
    pub computed: usize,
    /// The position of the assignment, call or return after which no variable in scope held it.
    pub dropped: usize,
    /// The last variable to hold it.
    pub holder: VarId,
}

impl Cause {
    /// One for each such term, up to a limit. There is none if the last step is coherent.
    pub fn all(flow: &Flow, execution: &[Move], most: usize) -> Vec<Cause> {
        let (earlier, last) = execution.split_at(execution.len().saturating_sub(1));
        let mut whole = Terms::new(flow);
        earlier.iter().for_each(|taken| whole.step(flow.step(*taken)));
        let terms = last.first().map(|last| whole.dropped_terms(flow.step(*last)));
        let terms = terms.into_iter().flatten().take(most);
        terms.filter_map(|term| Cause::of(flow, earlier, &whole, term)).collect()
    }

    fn of(flow: &Flow, earlier: &[Move], whole: &Terms, term: Value) -> Option<Cause> {
        let is_equal = |value: Value| whole.find(value) == whole.find(term);
        // Terms are numbered alike on a second run.
        let mut terms = Terms::new(flow);
        let (mut computed, mut release) = (None, None);
        for (position, taken) in earlier.iter().enumerate() {
            let step = flow.step(*taken);
            let released = terms.released_by(step).into_iter();
            let holder = released.filter(|(_, value)| is_equal(*value)).map(|(var, _)| var).min();
            release = holder.map(|holder| (position, holder)).or(release);
            terms.step(step);
            if let Step::Apply { to, .. } = step
                && terms.value(*to) == term
            {
                computed.get_or_insert(position);
            }
        }
        let (dropped, holder) = release?;
        Some(Cause { computed: computed?, dropped, holder })
    }
}
