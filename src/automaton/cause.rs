//! Why an execution is incoherent, judged by the definitions on exact terms.

use super::{Terms, Value};
use crate::problem::VarId;
use crate::problem::flow::{Execution, Flow, Step};

/// The story of the dropped term that the last step of an execution meets again. That step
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
    /// `None` if the last step is coherent.
    pub fn of(flow: &Flow, execution: &Execution) -> Option<Cause> {
        let ((last, _), earlier) = execution.split_last()?;
        let mut whole = Terms::new(flow);
        earlier.iter().for_each(|(step, _)| whole.step(step));
        let term = whole.dropped_term(last)?;
        let is_equal = |value: Value| whole.find(value) == whole.find(term);
        // Terms are numbered alike on a second run.
        let mut terms = Terms::new(flow);
        let (mut computed, mut release) = (None, None);
        for (position, (step, _)) in earlier.iter().enumerate() {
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
