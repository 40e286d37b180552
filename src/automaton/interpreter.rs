//! A plain interpreter of programs on a model. It shares nothing with flow graphs or the
//! automaton, so that it can check their counterexamples.

use super::{Maps, Model, Value, Values};
use crate::lang::{
    Argument, Arm, Cond, Home, Problem, ProcId, StarId, Stmt, StmtKind, SymbolId, Term, VarId,
};
use crate::syntax::Span;
use rustc_hash::FxHashMap;

/// Calls nested deeper than this end a run as if it had no fuel left.
const DEEPEST_CALL: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Finished,
    /// An assertion failed.
    Failed(Span),
    /// An assumption did not hold.
    Blocked(Span),
    OutOfFuel,
    /// The program still has a choice.
    Undecided(Span),
}

/// Reads and lookups come before the event of the statement that makes them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Read {
        var: VarId,
        value: Value,
    },
    Lookup {
        symbol: SymbolId,
        args: Values,
        value: Value,
    },
    Assigned {
        span: Span,
        var: VarId,
        value: Value,
    },
    /// The test of an `if` or a `while`.
    Tested {
        span: Span,
        holds: bool,
    },
    Assumed {
        span: Span,
        holds: bool,
    },
    Asserted {
        span: Span,
        holds: bool,
    },
    Called {
        span: Span,
        proc: ProcId,
        args: Values,
    },
    Returned {
        span: Span,
        proc: ProcId,
        outputs: Values,
    },
}

/// Runs a program for at most `fuel` turns of loops and calls.
pub fn interpret(
    program: &Problem,
    model: &Model,
    fuel: u64,
    observe: &mut dyn FnMut(Event),
) -> End {
    let mut machine = Machine {
        program,
        model,
        fuel,
        observe,
        maps: Maps::of(&program.theory.maps, model),
        values: FxHashMap::default(),
        visits: FxHashMap::default(),
        asserting: false,
        call: 0,
        calls: 0,
        depth: 0,
    };
    machine.block(&program.main).err().unwrap_or(End::Finished)
}

/// Whether an assertion fails within so much fuel.
pub fn fails(program: &Problem, model: &Model, fuel: u64) -> bool {
    matches!(interpret(program, model, fuel, &mut drop), End::Failed(_))
}

struct Machine<'a> {
    program: &'a Problem,
    model: &'a Model,
    fuel: u64,
    observe: &'a mut dyn FnMut(Event),
    maps: Maps,
    /// What has been assigned, keyed as [`Model::initial`] is.
    values: FxHashMap<(VarId, u32), Value>,
    visits: FxHashMap<StarId, usize>,
    asserting: bool,
    call: u32,
    calls: u32,
    depth: usize,
}

impl Machine<'_> {
    fn block(&mut self, block: &[Stmt]) -> Result<(), End> {
        block.iter().try_for_each(|stmt| self.statement(stmt))
    }

    fn statement(&mut self, stmt: &Stmt) -> Result<(), End> {
        let span = stmt.span;
        let (var, value) = match &stmt.kind {
            StmtKind::Assign(var, term) => (*var, self.term(term)?),
            StmtKind::Set(var, cond) => (*var, Value::truth(self.cond(cond)?)),
            StmtKind::Havoc(var, star) => (*var, self.star(*star)),
            StmtKind::Assume(cond) => {
                let holds = self.cond(cond)?;
                (self.observe)(Event::Assumed { span, holds });
                return if holds { Ok(()) } else { Err(End::Blocked(span)) };
            }
            StmtKind::Assert(cond) => {
                self.asserting = true;
                let holds = self.cond(cond)?;
                self.asserting = false;
                (self.observe)(Event::Asserted { span, holds });
                return if holds { Ok(()) } else { Err(End::Failed(span)) };
            }
            StmtKind::If(arms, last) => {
                for arm in arms {
                    if self.test(arm)? {
                        return self.block(&arm.body);
                    }
                }
                return self.block(last);
            }
            StmtKind::While(arm) => {
                while self.test(arm)? {
                    self.burn()?;
                    self.block(&arm.body)?;
                }
                return Ok(());
            }
            StmtKind::Call { proc, args, targets } => return self.call(span, *proc, args, targets),
            StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_) => {
                return Err(End::Undecided(span));
            }
        };
        self.assign(span, var, value);
        Ok(())
    }

    fn call(
        &mut self,
        span: Span,
        proc: ProcId,
        args: &[Argument],
        targets: &[VarId],
    ) -> Result<(), End> {
        self.burn()?;
        let procedure = &self.program.procs[proc];
        let args = args.iter().map(|arg| match arg {
            Argument::Term(term) => self.term(term),
            Argument::Cond(cond) => self.cond(cond).map(Value::truth),
        });
        let args: Values = args.collect::<Result<_, _>>()?;
        self.calls += 1;
        let caller = std::mem::replace(&mut self.call, self.calls);
        self.values
            .extend(procedure.params.iter().map(|param| (*param, self.call)).zip(args.clone()));
        (self.observe)(Event::Called { span, proc, args });
        self.depth += 1;
        self.block(&procedure.body)?;
        self.depth -= 1;
        let outputs: Values = procedure.outputs.iter().map(|output| self.value(*output)).collect();
        self.call = caller;
        (self.observe)(Event::Returned { span, proc, outputs: outputs.clone() });
        targets.iter().zip(outputs).for_each(|(target, value)| self.assign(span, *target, value));
        Ok(())
    }

    fn burn(&mut self) -> Result<(), End> {
        self.fuel =
            self.fuel.checked_sub(1).filter(|_| self.depth < DEEPEST_CALL).ok_or(End::OutOfFuel)?;
        Ok(())
    }

    fn cell(&self, var: VarId) -> (VarId, u32) {
        (var, if self.program.vars[var].home == Home::Global { 0 } else { self.call })
    }

    fn value(&self, var: VarId) -> Value {
        let cell = self.cell(var);
        self.values.get(&cell).copied().unwrap_or_else(|| self.model.initial(var, cell.1))
    }

    fn read(&mut self, var: VarId) -> Value {
        let value = self.value(var);
        (self.observe)(Event::Read { var, value });
        value
    }

    fn assign(&mut self, span: Span, var: VarId, value: Value) {
        self.values.insert(self.cell(var), value);
        (self.observe)(Event::Assigned { span, var, value });
    }

    fn star(&mut self, star: StarId) -> Value {
        let visits = self.visits.entry(star).or_default();
        let value = self.model.star(star, *visits);
        *visits += usize::from(!self.asserting);
        value
    }

    fn test(&mut self, arm: &Arm) -> Result<bool, End> {
        let holds = self.cond(&arm.cond)?;
        (self.observe)(Event::Tested { span: arm.span, holds });
        Ok(holds)
    }

    fn terms(&mut self, terms: &[Term]) -> Result<Values, End> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn lookup(&mut self, symbol: SymbolId, args: &[Term]) -> Result<Value, End> {
        let args = self.terms(args)?;
        Ok(self.apply(symbol, args))
    }

    fn apply(&mut self, symbol: SymbolId, args: Values) -> Value {
        let theory = &self.program.theory;
        let value = match theory.map_read_by(symbol).or_else(|| theory.map_written_by(symbol)) {
            Some(map) => self.maps.apply(map.sort, &args),
            None => self.model.apply(symbol, &args),
        };
        (self.observe)(Event::Lookup { symbol, args, value });
        value
    }

    /// Two maps that differ are read where they do.
    fn equal(&mut self, left: &Term, right: &Term) -> Result<bool, End> {
        let mut sides = [self.term(left)?, self.term(right)?];
        let mut sort = match left {
            _ if sides[0] == sides[1] => return Ok(true),
            Term::Var(var) => self.program.vars[*var].sort,
            Term::Apply { symbol, .. } => self.program.symbols[*symbol].result,
            Term::Choice(span, _) => return Err(End::Undecided(*span)),
        };
        while let Some(map) = self.program.theory.map(sort)
            && let Some(index) = self.maps.difference(sort, sides)
        {
            sides = sides.map(|side| self.apply(map.read, Values::from_slice(&[side, index])));
            sort = map.element;
        }
        Ok(false)
    }

    fn term(&mut self, term: &Term) -> Result<Value, End> {
        match term {
            Term::Var(var) => Ok(self.read(*var)),
            Term::Apply { symbol, args, .. } => self.lookup(*symbol, args),
            Term::Choice(span, _) => Err(End::Undecided(*span)),
        }
    }

    /// Whether some part has this truth value, looking no further than the first that has.
    fn any_is(&mut self, value: bool, parts: &[Cond]) -> Result<bool, End> {
        for part in parts {
            if self.cond(part)? == value {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn cond(&mut self, cond: &Cond) -> Result<bool, End> {
        Ok(match cond {
            Cond::Const(holds) => *holds,
            Cond::Star(star) => self.star(*star).is_true(),
            Cond::Var(var) => self.read(*var).is_true(),
            Cond::Equal(left, right) => self.equal(left, right)?,
            Cond::Relation(symbol, args) => self.lookup(*symbol, args)?.is_true(),
            Cond::Distinct(terms) => {
                let mut values = self.terms(terms)?;
                values.sort_unstable();
                values.windows(2).all(|pair| pair[0] != pair[1])
            }
            Cond::Not(inner) => !self.cond(inner)?,
            Cond::And(parts) => !self.any_is(false, parts)?,
            Cond::Or(parts) => self.any_is(true, parts)?,
            Cond::Iff(parts) => {
                parts.iter().try_fold(true, |so_far, part| Ok(so_far == self.cond(part)?))?
            }
            Cond::Choice(span, _) => return Err(End::Undecided(*span)),
        })
    }
}
