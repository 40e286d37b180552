//! Guesses as the invariants of a certificate.

use crate::cfg::{Flow, Options};
use crate::encode::unroll::{PlaceId, Turns};
use crate::lang::Problem;
use crate::outcome::{Claim, ClaimId, Proof};
use crate::smt::dag::{Expr, Op};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// At each loop head, every run is outside these regions.
pub fn outside(program: &Problem, turns: &Turns, regions: Vec<(PlaceId, Expr)>) -> Proof {
    let (flow, dag) = (Flow::of(program, Options::default()), &turns.dag);
    let (mut claims, mut of_node) = (IndexVec::<ClaimId, Claim>::new(), FxHashMap::default());
    for id in dag.below(regions.iter().map(|(_, region)| *region)) {
        let args: Vec<ClaimId> = dag[id].args.iter().map(|arg| of_node[arg]).collect();
        let claim = claims.push(match dag[id].op {
            Op::Input(_) => Claim::Var(turns.state[id.index() - 1].0),
            Op::Apply(symbol) => Claim::Apply(symbol, args),
            Op::Equal => Claim::Equal(args[0], args[1]),
            _ => Claim::And(args),
        });
        of_node.extend([(Expr::of(id), claim), (!Expr::of(id), claims.push(Claim::Not(claim)))]);
    }
    let invariant = |(head, place): (_, PlaceId)| {
        let here = regions.iter().filter(|(own, _)| *own == place);
        (head, claims.push(Claim::And(here.map(|(_, region)| of_node[&!*region]).collect())))
    };
    let invariants = flow.loop_heads().zip(turns.from.indices().skip(1)).map(invariant).collect();
    Proof { flow, claims, invariants, summaries: IndexVec::new() }
}
