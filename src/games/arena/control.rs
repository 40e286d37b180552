//! Whether a sketch has finite control: no procedure recurs, and a rule recurs only last.

use crate::lang::{Block, Problem, ProcId, RuleId, StmtKind};
use crate::syntax::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Body {
    Main,
    Proc(ProcId),
    Rule(RuleId),
}

/// A call, or a use of a rule.
struct Use {
    from: Body,
    to: Body,
    span: Span,
    is_last: bool,
}

/// The first cause of infinite control among what `main` leads to.
pub fn check_control(problem: &Problem) -> Result<(), Diagnostic> {
    if let Some(hole) = problem.origins.endless_hole() {
        let message = "a system needs a `size` for this hole, which works on enums or ranges, or maps of them";
        return Err(Diagnostic::error(hole, message)
            .help("add one, as in `??(size 2)`, or narrow its clauses"));
    }
    let uses = recurring_uses(problem);
    let needs_stack = |it: &&Use| !it.is_last || matches!(it.to, Body::Proc(_));
    let is_rule = |it: &Use| matches!(it.to, Body::Rule(_));
    let cause = uses.iter().filter(needs_stack).min_by_key(|it| (is_rule(it), it.span));
    let Some(&Use { to, span, .. }) = cause else { return Ok(()) };
    let (cause, declaration, repair) = match to {
        Body::Main => return Ok(()),
        Body::Proc(proc) => {
            let proc = &problem.procs[proc];
            (format!("procedure `{}` is recursive", proc.name), proc.span, "write it as a loop")
        }
        Body::Rule(rule) => {
            let rule = &problem.rules[rule];
            let repair = "let it recur only where nothing follows";
            (format!("rule `{}` recurs where it is not last", rule.name), rule.span, repair)
        }
    };
    let error = Diagnostic::error(span, format!("{cause}, but a system's control must be finite"));
    Err(error
        .related(declaration, "declared here")
        .help(format!("{repair}, or run `upsynth synth`")))
}

pub(super) fn recurs(problem: &Problem) -> bool {
    !recurring_uses(problem).is_empty()
}

/// The uses that lie on a cycle, by Kosaraju's two searches.
fn recurring_uses(problem: &Problem) -> Vec<Use> {
    let (mut uses, mut finished) = (Vec::new(), Vec::new());
    let (mut seen, mut todo) = (FxHashSet::default(), vec![(Body::Main, false)]);
    while let Some((body, is_done)) = todo.pop() {
        if is_done {
            finished.push(body);
        } else if seen.insert(body) {
            let first = uses.len();
            let blocks = match body {
                Body::Main => std::slice::from_ref(&problem.main),
                Body::Proc(proc) => std::slice::from_ref(&problem.procs[proc].body),
                Body::Rule(rule) => &problem.rules[rule].alts,
            };
            blocks.iter().for_each(|block| collect(body, block, true, &mut uses));
            todo.push((body, true));
            todo.extend(uses[first..].iter().map(|it| (it.to, false)));
        }
    }
    let mut users: FxHashMap<Body, Vec<Body>> = FxHashMap::default();
    uses.iter().for_each(|it| users.entry(it.to).or_default().push(it.from));
    let mut leaders = FxHashMap::default();
    for leader in finished.into_iter().rev() {
        let mut todo = vec![leader];
        while let Some(body) = todo.pop() {
            leaders.entry(body).or_insert(leader);
            todo.extend(users.remove(&body).unwrap_or_default());
        }
    }
    uses.retain(|it| leaders[&it.from] == leaders[&it.to]);
    uses
}

fn collect(from: Body, block: &Block, ends_body: bool, uses: &mut Vec<Use>) {
    for (index, stmt) in block.iter().enumerate() {
        let (span, is_last) = (stmt.span, ends_body && index + 1 == block.len());
        match stmt.kind {
            StmtKind::Rule(rule) => uses.push(Use { from, to: Body::Rule(rule), span, is_last }),
            StmtKind::Call { proc, .. } => {
                uses.push(Use { from, to: Body::Proc(proc), span, is_last });
            }
            _ => {
                let ends_body = is_last && !matches!(stmt.kind, StmtKind::While(_));
                stmt.blocks().into_iter().for_each(|inner| collect(from, inner, ends_body, uses));
            }
        }
    }
}
