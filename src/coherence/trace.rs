//! An incoherent execution, read off the backward fixpoint: from the start of `main`, always step
//! to a state that entered its set earlier.

use super::analysis::{Point, Way};
use super::backward::{Backward, Goal, Time};
use super::circuit::Holding;
use super::levels::Tense;
use crate::automaton::Verdict;
use crate::bdd::Level;
use crate::cfg::{EdgeId, Execution, Move, NodeId};
use crate::lang::ProcId;
use crate::run::Stop;

struct Frame {
    goal: Goal,
    node: NodeId,
    facts: Holding,
    /// For [`Goal::Exit`], what the caller expects.
    on_exit: Holding,
}

/// `backward` has found that the one program of its graph is incoherent.
pub fn trace(backward: &mut Backward) -> Result<Execution, Stop> {
    let (analysis, flow) = (backward.analysis, backward.analysis.flow);
    let (facts, on_exit) = Default::default();
    let mut frame = Frame { goal: Goal::Incoherence, node: flow.main.entry, facts, on_exit };
    let (mut execution, mut callers) = (Execution::new(), Vec::<(Frame, EdgeId, ProcId)>::new());
    let lost = || Stop::internal("an incoherent execution was lost");
    loop {
        let edges: Vec<EdgeId> = flow.edges_from(frame.node).collect();
        match (&edges[..], edges.first().and_then(|edge| analysis.callee(*edge))) {
            ([], _) => {
                let (caller, call, proc) = callers.pop().ok_or_else(lost)?;
                let left = follow(backward, Way::Leave(proc), &frame, &Holding::default())?
                    .ok_or_else(lost)?;
                frame =
                    follow(backward, Way::Edge(call), &caller, &left.0.facts)?.ok_or_else(lost)?.0;
                execution.push(Move::Return(call));
            }
            (&[call], Some(proc)) => {
                let callee = enter(backward, &frame, call, proc)?.ok_or_else(lost)?;
                callers.push((std::mem::replace(&mut frame, callee), call, proc));
                execution.push(Move::Take(call));
            }
            _ => {
                let mut options = Vec::new();
                for edge in edges {
                    match follow(backward, Way::Edge(edge), &frame, &Holding::default())? {
                        Some((_, true)) => return Ok([execution, vec![Move::Take(edge)]].concat()),
                        Some((next, false)) => {
                            options.extend(age(backward, &next).map(|age| (age, edge, next)))
                        }
                        None => {}
                    }
                }
                let (_, edge, next) =
                    options.into_iter().min_by_key(|(age, ..)| *age).ok_or_else(lost)?;
                frame = next;
                execution.push(Move::Take(edge));
            }
        }
    }
}

/// The callee's frame, bound for an incoherent step or else for an exit that suits the caller.
fn enter(
    backward: &mut Backward,
    caller: &Frame,
    call: EdgeId,
    proc: ProcId,
) -> Result<Option<Frame>, Stop> {
    let entered = follow(backward, Way::Enter(call), caller, &Holding::default())?;
    let (Some(time), Some((callee, _))) = (age(backward, caller), entered) else { return Ok(None) };
    if caller.goal == Goal::Incoherence && age(backward, &callee).is_some_and(|age| age < time) {
        return Ok(Some(callee));
    }
    let (m, levels) = (backward.m, backward.levels);
    let mut left = m.constant(true);
    for condition in backward.across(caller.goal, call, proc, time)? {
        let known = m.shape(&condition)?.support.into_iter();
        let known =
            known.filter_map(|level| Some((level, m.constant(value(backward, caller, level)?))));
        left = m.and(&left, &m.substitute(&condition, &known.collect::<Vec<_>>())?)?;
    }
    Ok(m.pick(&left, |_| false).map(|path| {
        let holding = path.into_iter().filter(|(_, holds)| *holds);
        let on_exit = holding.filter_map(|(level, _)| Some(levels.fact(level)?.0)).collect();
        Frame { goal: Goal::Exit, on_exit, ..callee }
    }))
}

fn value(backward: &Backward, frame: &Frame, level: Level) -> Option<bool> {
    match backward.levels.fact(level)? {
        (fact, Tense::Now) => Some(frame.facts.contains(&fact)),
        (fact, Tense::OnExit) => Some(frame.on_exit.contains(&fact)),
        (_, Tense::Left) => None,
    }
}

/// When a state entered the set for its goal.
fn age(backward: &Backward, frame: &Frame) -> Option<Time> {
    let history = backward.history(frame.goal, frame.node);
    let value = |level| value(backward, frame, level) == Some(true);
    let first = history.partition_point(|(_, set)| !backward.m.eval(set, value));
    history.get(first).map(|(time, _)| *time)
}

/// The frame at the end of a way, if it is open, and whether the way is incoherent.
fn follow(
    backward: &Backward,
    way: Way,
    frame: &Frame,
    left: &Holding,
) -> Result<Option<(Frame, bool)>, Stop> {
    let Some(transition) = backward.analysis.transitions.get(&way) else { return Ok(None) };
    backward.budget.spend(3 + (transition.circuit.0.len() + frame.facts.len()) / 8)?;
    let (mut facts, on_exit) = (frame.facts.clone(), frame.on_exit.clone());
    let verdict = transition.run(&mut facts, left);
    let node =
        if let Point::Node(node) = backward.analysis.target(way) { node } else { frame.node };
    let next = Frame { goal: frame.goal, node, facts, on_exit };
    Ok((verdict != Verdict::Infeasible).then_some((next, verdict == Verdict::Incoherent)))
}
