//! What an expression is lowered to: a row of scalars, each read only when it is needed.

use super::*;
use crate::lang::walk::Part;

/// A term or condition of more nodes than this is kept in a temporary, and not copied.
const LARGEST_COPIED: usize = 12;
/// Two values that both depend on tests are paired case by case up to so many cases.
const MOST_CASES: usize = 16;

#[derive(Clone)]
pub enum Operand {
    /// It takes its type from where it stands.
    Number(i64),
    Value(Value),
}

#[derive(Clone)]
pub struct Value {
    pub ty: TypeId,
    pub cells: Cells,
}

/// Only a lone bool or term may hold a `*` or a choice. It must then be used exactly once, or be
/// shared first.
#[derive(Clone)]
pub enum Cells {
    /// This element and those after it.
    Stored(ElementId),
    Scalars(Vec<Scalar>),
    /// The first if the test holds. It never stands within an `Entry`.
    Switch(Cond, Box<[Cells; 2]>),
    /// What a row of maps holds at a key.
    Entry(Box<Cells>, Key),
}

#[derive(Clone)]
pub struct Key {
    pub term: Term,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone)]
pub enum Scalar {
    Bits(Vec<Cond>),
    /// For a finite type, a term of its enumeration.
    Term(Term),
}

impl Value {
    pub fn truth(cond: Cond) -> Value {
        Value { ty: TypeId::BOOL, cells: Cells::bits(vec![cond]) }
    }
}

impl Cells {
    pub fn bits(bits: Vec<Cond>) -> Cells {
        Cells::Scalars(vec![Scalar::Bits(bits)])
    }

    pub fn term(term: Term) -> Cells {
        Cells::Scalars(vec![Scalar::Term(term)])
    }

    pub fn switch(test: Cond, yes: Cells, no: Cells) -> Cells {
        match test {
            Cond::Const(holds) => {
                if holds {
                    yes
                } else {
                    no
                }
            }
            test => Cells::Switch(test, Box::new([yes, no])),
        }
    }

    pub fn slice(&self, from: usize, width: usize) -> Cells {
        match self {
            Cells::Stored(first) => Cells::Stored(*first + from),
            Cells::Scalars(all) => Cells::Scalars(all[from..from + width].to_vec()),
            Cells::Switch(test, sides) => Cells::switch(
                test.clone(),
                sides[0].slice(from, width),
                sides[1].slice(from, width),
            ),
            Cells::Entry(maps, key) => Cells::Entry(Box::new(maps.slice(from, width)), key.clone()),
        }
    }

    pub fn entry(self, key: &Key) -> Cells {
        match self {
            Cells::Switch(test, sides) => {
                Cells::Switch(test, Box::new(sides.map(|s| s.entry(key))))
            }
            maps => Cells::Entry(Box::new(maps), key.clone()),
        }
    }

    pub fn cases(&self) -> usize {
        if let Cells::Switch(_, sides) = self { sides[0].cases() + sides[1].cases() } else { 1 }
    }

    /// Whether it may be copied or dropped as it is.
    pub fn is_shared(&self) -> bool {
        let Cells::Scalars(scalars) = self else { return true };
        scalars.iter().all(|scalar| match scalar {
            Scalar::Bits(bits) => bits.iter().all(|bit| is_cheap(Part::Cond(bit))),
            Scalar::Term(term) => is_cheap(Part::Term(term)),
        })
    }

    fn is_term(&self) -> bool {
        matches!(self, Cells::Entry(..))
            || matches!(self, Cells::Scalars(one) if matches!(one[..], [Scalar::Term(_)]))
    }

    pub fn code(&self) -> Option<u64> {
        let Cells::Scalars(one) = self else { return None };
        if let [Scalar::Bits(bits)] = &one[..] { bits::code_of(bits) } else { None }
    }
}

fn is_cheap(part: Part) -> bool {
    part.walk().enumerate().all(|(nodes, part)| {
        nodes < LARGEST_COPIED && !part.is_choice() && !matches!(part, Part::Cond(Cond::Star(_)))
    })
}

impl Checker<'_> {
    pub(super) fn constant(&self, ty: TypeId, code: u64) -> Value {
        Value { ty, cells: Cells::bits(bits::constant(code, self.types().bits(ty).unwrap_or(0))) }
    }

    /// The variables that hold a scalar.
    pub(super) fn vars_of(&self, id: ElementId) -> impl DoubleEndedIterator<Item = VarId> + use<> {
        let Element { ty, first, .. } = self.origins.elements[id];
        (0..self.types().bits(ty).unwrap_or(1)).map(move |bit| first + bit)
    }

    pub(super) fn scalar(&mut self, value: &Value, position: usize) -> Option<Value> {
        self.grow(value.cells.cases())?;
        let ty = self.origins.types.scalar(value.ty, position);
        Some(Value { ty, cells: value.cells.slice(position, 1) })
    }

    /// A scalar itself, or else the scalars of a value.
    pub(super) fn scalars(&mut self, value: Value) -> Option<Vec<Value>> {
        if self.types().is_scalar(value.ty) {
            return Some(vec![value]);
        }
        (0..self.types().width(value.ty)).map(|position| self.scalar(&value, position)).collect()
    }

    pub(super) fn share_cond(&mut self, cond: Cond) -> Option<Cond> {
        if is_cheap(Part::Cond(&cond)) { Some(cond) } else { self.spill_cond(cond) }
    }

    pub(super) fn spill_cond(&mut self, cond: Cond) -> Option<Cond> {
        if let Cond::Const(_) = cond {
            return Some(cond);
        }
        let var = self.temporary_var(TypeId::BOOL)?;
        self.emit(StmtKind::Set(var, cond));
        Some(Cond::Var(var))
    }

    pub(super) fn share(&mut self, value: Value) -> Option<Value> {
        if value.cells.is_shared() { Some(value) } else { self.spill(value) }
    }

    /// Copies a value to a temporary.
    pub(super) fn spill(&mut self, value: Value) -> Option<Value> {
        let (ty, cells) = (value.ty, Cells::Stored(self.temporary(value.ty)?));
        self.store(&cells, value)?;
        Some(Value { ty, cells })
    }

    /// Readies a value to be used in each of so many cases.
    pub(super) fn share_among(&mut self, cases: usize, value: Value) -> Option<Value> {
        let own = value.cells.cases();
        if own > 1 && own * cases > MOST_CASES { self.spill(value) } else { self.share(value) }
    }

    /// Tests the bits of a finite value, the highest first, and gives each code its case.
    pub(super) fn by_code(
        &mut self,
        bits: &[Cond],
        count: u64,
        case: &mut dyn FnMut(&mut Self, u64) -> Option<Cells>,
    ) -> Option<Cells> {
        self.by_code_from(0, bits, count, case)
    }

    fn by_code_from(
        &mut self,
        low: u64,
        bits: &[Cond],
        count: u64,
        case: &mut dyn FnMut(&mut Self, u64) -> Option<Cells>,
    ) -> Option<Cells> {
        let Some((top, rest)) = bits.split_last() else {
            let cells = case(self, low)?;
            self.grow(cells.cases())?;
            return Some(cells);
        };
        let high = low + (1 << rest.len());
        if high >= count || *top == Cond::Const(false) {
            return self.by_code_from(low, rest, count, case);
        }
        if *top == Cond::Const(true) {
            return self.by_code_from(high, rest, count, case);
        }
        let no = self.by_code_from(low, rest, count, case)?;
        Some(Cells::switch(top.clone(), self.by_code_from(high, rest, count, case)?, no))
    }

    pub(super) fn cond_of(&mut self, value: Value) -> Option<Cond> {
        self.bits_of(value)?.pop()
    }

    /// For a finite value.
    pub(super) fn bits_of(&mut self, Value { ty, cells }: Value) -> Option<Vec<Cond>> {
        match cells {
            Cells::Stored(id) => Some(self.vars_of(id).map(Cond::Var).collect()),
            Cells::Switch(test, sides) => {
                let [yes, no] = sides.map(|cells| self.bits_of(Value { ty, cells }));
                Some(
                    yes?.into_iter()
                        .zip(no?)
                        .map(|(y, n)| bits::either(test.clone(), y, n))
                        .collect(),
                )
            }
            cells if cells.is_term() => {
                let term = self.term_of(Value { ty, cells })?;
                self.decode(ty, &term)
            }
            Cells::Scalars(mut one) => match one.pop()? {
                Scalar::Bits(bits) => Some(bits),
                Scalar::Term(_) => None,
            },
            Cells::Entry(..) => None,
        }
    }

    /// The same, to be used any number of times.
    pub(super) fn shared_bits(&mut self, value: Value) -> Option<Vec<Cond>> {
        self.bits_of(value)?.into_iter().map(|bit| self.share_cond(bit)).collect()
    }

    /// For a scalar. One that is finite gives a term of its enumeration.
    pub(super) fn term_of(&mut self, value: Value) -> Option<Term> {
        let (ty, count) = (value.ty, self.types().count(value.ty));
        match value.cells {
            Cells::Entry(maps, Key { term, ty: key, span }) => {
                let ty = self.origins.types.table(key, ty);
                let (read, map) =
                    (self.map_sort(ty)?.read, self.term_of(Value { ty, cells: *maps })?);
                Some(self.application(read, vec![map, term], span))
            }
            Cells::Switch(..) => {
                let holder = self.term_type(ty)?;
                let var = self.temporary_var(holder)?;
                self.by_case(value, &mut |this, value| {
                    let term = this.term_of(value)?;
                    this.emit(StmtKind::Assign(var, term));
                    Some(())
                })?;
                Some(Term::Var(var))
            }
            Cells::Scalars(mut one) if matches!(one[..], [Scalar::Term(_)]) => match one.pop()? {
                Scalar::Term(term) => Some(term),
                Scalar::Bits(_) => None,
            },
            Cells::Stored(id) if count.is_none() => {
                Some(Term::Var(self.origins.elements[id].first))
            }
            _ => {
                let bits = self.shared_bits(value)?;
                let mut member = |this: &mut Self, code| this.member(ty, code).map(Cells::term);
                let cells = self.by_code(&bits, count?, &mut member)?;
                self.term_of(Value { ty, cells })
            }
        }
    }

    /// Emits the tests that a value depends on, and some work for each case.
    pub(super) fn by_case(
        &mut self,
        Value { ty, cells }: Value,
        work: &mut dyn FnMut(&mut Self, Value) -> Option<()>,
    ) -> Option<()> {
        let Cells::Switch(test, sides) = cells else { return work(self, Value { ty, cells }) };
        self.grow(1)?;
        let [yes, no] =
            sides.map(|cells| self.captured(|this| this.by_case(Value { ty, cells }, work)));
        self.emit_if(test, yes?, no?);
        Some(())
    }

    /// Of two values of one type.
    pub(super) fn equal(&mut self, left: Value, right: Value) -> Option<Cond> {
        let ty = left.ty;
        if let Cells::Switch(..) = left.cells {
            let right = self.share_among(left.cells.cases(), right)?;
            return self.test_cases(left, &mut |this, left| this.equal(left, right.clone()));
        }
        if let Cells::Switch(..) = right.cells {
            let left = self.share(left)?;
            return self.test_cases(right, &mut |this, right| this.equal(left.clone(), right));
        }
        if !self.types().is_scalar(ty) {
            let pairs = self.scalars(left)?.into_iter().zip(self.scalars(right)?);
            let parts: Option<Vec<_>> =
                pairs.map(|(left, right)| self.equal(left, right)).collect();
            return Some(bits::and(parts?));
        }
        let suits_term = |value: &Value| value.cells.is_term() || value.cells.code().is_some();
        let has_term = left.cells.is_term() || right.cells.is_term();
        if self.types().count(ty).is_none() || has_term && suits_term(&left) && suits_term(&right) {
            return Some(Cond::Equal(self.term_of(left)?, self.term_of(right)?));
        }
        let (left, right) = (self.bits_of(left)?, self.bits_of(right)?);
        Some(if ty == TypeId::BOOL {
            Cond::Iff([left, right].concat())
        } else {
            bits::equal(left, right)
        })
    }

    fn test_cases(
        &mut self,
        Value { ty, cells }: Value,
        test: &mut dyn FnMut(&mut Self, Value) -> Option<Cond>,
    ) -> Option<Cond> {
        self.grow(1)?;
        let Cells::Switch(cond, sides) = cells else { return test(self, Value { ty, cells }) };
        let [yes, no] = sides.map(|cells| self.test_cases(Value { ty, cells }, test));
        Some(bits::either(cond, yes?, no?))
    }
}

pub fn is_cheap_cond(cond: &Cond) -> bool {
    is_cheap(Part::Cond(cond))
}
