//! Ways to cut a specification at a gate: what to ask of one argument, so that the other is simple.

use super::room::WHOLE;
use super::truth::{Spec, Truth};
use crate::run::{Budget, Stop};

/// For each input, the least part of one of a gate's arguments that it takes up.
pub type Weights<'a> = &'a [f64];

pub struct Cut {
    pub first: Spec,
    /// How many inputs both arguments may depend on, and the load of the fuller one.
    pub shared: usize,
    pub load: f64,
}

/// A gate that depends on both arguments, up to negations.
#[derive(Clone, Copy)]
pub enum Shape {
    And { first: bool, output: bool },
    Xor,
}

impl Shape {
    pub fn of(gate: u8) -> Option<Shape> {
        let output = gate.count_ones() == 3;
        let row = (if output { !gate } else { gate }).trailing_zeros();
        match gate {
            0b0110 | 0b1001 => Some(Shape::Xor),
            _ if gate.count_ones() % 2 == 1 => Some(Shape::And { first: row & 1 == 0, output }),
            _ => None,
        }
    }
}

pub struct Cutter<'a> {
    shape: Shape,
    /// For an `And`, as if it had no negations.
    spec: Spec,
    /// The heaviest first.
    support: &'a [usize],
    weights: [Weights<'a>; 2],
    is_symmetric: bool,
    budget: &'a Budget,
    /// How many more partial partitions may be looked at, and how many cuts are wanted.
    steps: usize,
    wanted: usize,
    cuts: Vec<Cut>,
}

/// Some inputs have been given to one argument alone. For an `And`, `sides[i]` is the least that
/// argument `i` can be; for a `Xor`, the function with the other's inputs set to false.
#[derive(Clone)]
struct Partition {
    sides: [Truth; 2],
    /// For a `Xor`, the function with the inputs of both set to false.
    common: Truth,
    own: [usize; 2],
    loads: [f64; 2],
    shared: usize,
}

impl<'a> Cutter<'a> {
    pub fn new(
        shape: Shape,
        spec: &Spec,
        support: &'a [usize],
        weights: [Weights<'a>; 2],
        is_symmetric: bool,
        budget: &'a Budget,
    ) -> Self {
        let spec = spec.negated_if(matches!(shape, Shape::And { output: true, .. }));
        Cutter {
            shape,
            spec,
            support,
            weights,
            is_symmetric,
            budget,
            steps: 0,
            wanted: 0,
            cuts: vec![],
        }
    }

    /// Cuts in which each argument has an input to itself, those that share the fewest first. Then
    /// expansions by one input.
    pub fn cuts(mut self, width: usize) -> Result<Vec<Cut>, Stop> {
        let on = self.spec.on.clone();
        let (sides, common) = ([on.clone(), on.clone()], on);
        let whole = Partition { sides, common, own: [0; 2], loads: [0.0; 2], shared: 0 };
        (self.steps, self.wanted) = (200 * width, 2 * width);
        for shared in 0..self.support.len().saturating_sub(1) {
            self.extend(&whole, 0, shared)?;
        }
        for input in self.support.iter().take(width) {
            self.expand(*input)?;
        }
        Ok(self.cuts)
    }

    fn extend(&mut self, partition: &Partition, next: usize, shared: usize) -> Result<(), Stop> {
        let needed = shared - partition.shared + partition.own.iter().filter(|n| **n == 0).count();
        if self.steps == 0 || self.cuts.len() >= self.wanted || next + needed > self.support.len() {
            return Ok(());
        }
        let Some(&input) = self.support.get(next) else {
            self.finish(partition);
            return Ok(());
        };
        self.steps -= 1;
        self.budget.spend(8 * self.spec.on.work())?;
        let loads = [0, 1].map(|side| partition.loads[side] + self.weights[side][input]);
        let lighter = usize::from(loads[1] < loads[0]);
        let sides = if self.is_symmetric && partition.own == [0; 2] { 1 } else { 2 };
        for side in [lighter, 1 - lighter].into_iter().take(sides).filter(|s| loads[*s] <= WHOLE) {
            if let Some(mut finer) = self.give(partition, input, side) {
                finer.loads[side] = loads[side];
                finer.own[side] += 1;
                self.extend(&finer, next + 1, shared)?;
            }
        }
        if partition.shared < shared && loads.iter().all(|load| *load <= WHOLE) {
            let coarser = Partition { loads, shared: partition.shared + 1, ..partition.clone() };
            self.extend(&coarser, next + 1, shared)?;
        }
        Ok(())
    }

    /// Hides an input from the other side, if the gate can still meet the specification.
    fn give(&self, partition: &Partition, input: usize, side: usize) -> Option<Partition> {
        let mut finer = partition.clone();
        let Partition { sides, common, .. } = &mut finer;
        let holds = match self.shape {
            Shape::And { .. } => {
                sides[1 - side] = sides[1 - side].exists(input);
                !(&sides[0] & &sides[1]).meets(&self.spec.off)
            }
            Shape::Xor => {
                sides[1 - side] = sides[1 - side].cofactor(input, false);
                *common = common.cofactor(input, false);
                self.spec.allows(&(&(&sides[0] ^ &sides[1]) ^ common))
            }
        };
        holds.then_some(finer)
    }

    fn finish(&mut self, Partition { sides, common, loads, shared, .. }: &Partition) {
        let load = loads[0].max(loads[1]);
        match self.shape {
            Shape::And { .. } => {
                let first = Spec { on: sides[0].clone(), off: &self.spec.off & &sides[1] };
                self.offer(first, *shared, load);
            }
            Shape::Xor => {
                self.offer(Spec::exactly(sides[0].clone()), *shared, load);
                if *shared > 0 {
                    self.offer(Spec::exactly(&sides[0] ^ common), *shared, load);
                }
            }
        }
    }

    /// Shannon's expansion at an `And`, and Davio's at a `Xor`.
    fn expand(&mut self, input: usize) -> Result<(), Stop> {
        self.budget.spend(8 * self.spec.on.work())?;
        for value in [false, true] {
            let Spec { on, off } = &self.spec;
            let first = match self.shape {
                Shape::And { .. } => {
                    let half = off.only_where(input, value);
                    if half.is_false() || half == *off {
                        continue;
                    }
                    Spec { on: on.clone(), off: half }
                }
                Shape::Xor => {
                    Spec { on: on.cofactor(input, value), off: off.cofactor(input, value) }
                }
            };
            if !first.on.is_false() && !first.off.is_false() {
                self.offer(first, self.support.len() - 1, 1.0);
            }
        }
        Ok(())
    }

    fn offer(&mut self, first: Spec, shared: usize, load: f64) {
        let negations = match self.shape {
            Shape::And { first, .. } => &[first][..],
            Shape::Xor => &[false, true],
        };
        let cut = |negate: &bool| Cut { first: first.negated_if(*negate), shared, load };
        self.cuts.extend(negations.iter().map(cut));
    }
}
