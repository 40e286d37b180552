//! From states that lead to a failure, to a simple region round them that no sample is in.

use super::machine::{Clause, Cube, Literal, Region};
use super::samples::{Moment, Samples};
use crate::bdd::Level;
use crate::run::Stop;

/// So many words of states stand for the others while literals are compared.
const JURY: usize = 128;
/// Most invariants are cubes of at most so many literals.
const SHORT: usize = 3;
/// A literal is joined by at most so many.
const MOST_ADDED: usize = 4;

fn unit(literal: Literal) -> Clause {
    Clause::from_slice(&[literal])
}

impl Samples<'_> {
    /// A region that holds the cube and no sample, or else a moment in the cube.
    pub fn widen(&self, cube: &Cube) -> Result<Result<Region, Moment>, Stop> {
        let mut region = vec![unit(cube[0])];
        if let Some(moment) = self.narrow(&mut region, &cube[1..])? {
            return Ok(Err(moment));
        }
        self.prune(&mut region)?;
        if region.len() <= 1 + SHORT {
            return Ok(Ok(region));
        }
        // Enough bools have some pattern that no sample shows, by chance. So this takes few.
        let (facts, bools): (Cube, Cube) =
            cube[1..].iter().partition(|l| self.machine.is_fact(l.0));
        region = [cube[0]].iter().chain(&facts).copied().map(unit).collect();
        self.narrow(&mut region, &bools)?;
        region.drain(1..=facts.len());
        self.narrow(&mut region, &facts)?;
        self.prune(&mut region)?;
        Ok(Ok(region))
    }

    /// Adds those of some literals that leave the fewest samples. Gives one that none keeps out.
    fn narrow(&self, region: &mut Region, literals: &[Literal]) -> Result<Option<Moment>, Stop> {
        loop {
            let jury = self.jury(region)?;
            self.budget.spend(jury.len() * literals.len() / 32)?;
            let Some((word, states)) = jury.last().copied() else { return Ok(None) };
            let left = |literal: &Literal| -> u32 {
                jury.iter()
                    .map(|(word, states)| (states & self.literal(*literal, *word)).count_ones())
                    .sum()
            };
            match literals.iter().min_by_key(|literal| left(literal)) {
                Some(best) if left(best) < left(&region[0][0]) => region.push(unit(*best)),
                _ => return Ok(Some(Moment::first_of(word, states))),
            }
        }
    }

    /// Drops the clauses that later ones have made needless.
    fn prune(&self, region: &mut Region) -> Result<(), Stop> {
        for index in (1..region.len().saturating_sub(1)).rev() {
            let clause = region.remove(index);
            if self.refutes(region)? {
                region.push(clause);
            }
        }
        Ok(())
    }

    fn jury(&self, region: &[Clause]) -> Result<Vec<(usize, u64)>, Stop> {
        self.charge(region)?;
        Ok(self.within(region).take(JURY).collect())
    }

    /// "Some line is valid, dirty and has this tag" takes exponentially many cubes, one for each way
    /// in which every line can fall short. So each literal of a long cube is joined by the others
    /// that set apart the samples which it alone keeps out.
    pub fn loosen(&self, region: &mut Region) -> Result<(), Stop> {
        let latches = (0..self.machine.start().index()).map(Level::new);
        let literals = latches.flat_map(|latch| [(latch, false), (latch, true)]);
        let literals: Vec<Literal> =
            literals.filter(|(latch, value)| !(*value && self.machine.is_fact(*latch))).collect();
        // For each literal, the clauses that it could take the place of.
        let mut stands_for = vec![Vec::new(); literals.len()];
        for index in 1..region.len() {
            let others = [&region[..index], &region[index + 1..]].concat();
            let jury = self.jury(&others)?;
            self.budget.spend(literals.len() / 8)?;
            for (literal, clauses) in literals.iter().zip(&mut stands_for) {
                if jury.iter().all(|(word, states)| states & self.literal(*literal, *word) == 0) {
                    clauses.push(index);
                }
            }
        }
        let mut additions: Vec<(usize, Literal)> = (literals.into_iter().zip(stands_for))
            .filter(|(literal, clauses)| clauses.len() == 1 && region[clauses[0]][0] != *literal)
            .map(|(literal, clauses)| (clauses[0], literal))
            .collect();
        // Where samples are few, much holds of them by chance.
        additions.sort_by_key(|(index, _)| *index);
        let groups =
            additions.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() <= MOST_ADDED);
        let groups: Vec<_> = groups.collect();
        if 3 * groups.len() < 2 * (region.len() - 1) {
            return Ok(());
        }
        self.add_all_that_fit(region, &groups.concat())
    }

    fn add_all_that_fit(
        &self,
        region: &mut Region,
        additions: &[(usize, Literal)],
    ) -> Result<(), Stop> {
        additions.iter().for_each(|(index, literal)| region[*index].push(*literal));
        if !self.refutes(region)? {
            return Ok(());
        }
        for (index, _) in additions {
            region[*index].pop();
        }
        if additions.len() > 1 {
            let (first, second) = additions.split_at(additions.len() / 2);
            self.add_all_that_fit(region, first)?;
            self.add_all_that_fit(region, second)?;
        }
        Ok(())
    }
}
