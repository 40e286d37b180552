//! Finite structures, their axioms and the runs of programs on them, by brute force.

use crate::automaton::{Model, Value};
use crate::lang::{Cond, Problem, StarId, Stmt, StmtKind, SymbolId, Term, VarId};
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};

pub struct Theory {
    pub axioms: &'static str,
    pub symbols: &'static str,
    /// Statements over `A`, `B` and `C`, and what follows from them.
    pub consequences: &'static [[&'static str; 2]],
    /// Whether the axioms hold of three values.
    holds: fn(&Structure, [u32; 3]) -> bool,
}

fn is_strict(s: &Structure, [a, b, c]: [u32; 3]) -> bool {
    !s.r(a, a) && (!s.r(a, b) || !s.r(b, c) || s.r(a, c))
}

pub const THEORIES: [Theory; 10] = [
    Theory {
        axioms: "",
        symbols: "m",
        consequences: &[
            ["m[A] := B;", "m[A] = B"],
            ["n := m; m[A] := m[A];", "m = n"],
            ["n := m; assume(A != C); m[A] := B;", "m[C] = n[C]"],
        ],
        holds: |_, _| true,
    },
    Theory {
        axioms: "axiom commutative(g);",
        symbols: "gm",
        consequences: &[["z := g(A, B);", "z = g(B, A)"]],
        holds: |s, [a, b, _]| s.at("g", &[a, b]) == s.at("g", &[b, a]),
    },
    Theory {
        axioms: "axiom idempotent(f);",
        symbols: "f",
        consequences: &[["z := f(A);", "f(z) = z"]],
        holds: |s, [a, ..]| s.at("f", &[s.at("f", &[a])]) == s.at("f", &[a]),
    },
    Theory {
        axioms: "axiom injective(f);",
        symbols: "ffm",
        consequences: &[["assume(f(A) = f(C));", "A = C"], ["assume(A != B);", "f(A) != f(B)"]],
        holds: |s, [a, b, _]| a == b || s.at("f", &[a]) != s.at("f", &[b]) || s.is_new("f", &[a]),
    },
    Theory {
        axioms: "axiom strict_order(r);",
        symbols: "r",
        consequences: &[
            ["assume(r(A, B) && r(B, z));", "r(A, z)"],
            ["assume(r(A, C));", "!r(C, A)"],
        ],
        holds: is_strict,
    },
    Theory {
        axioms: "axiom strict_total_order(r);",
        symbols: "r",
        consequences: &[["assume(!r(A, C) && !r(C, A));", "A = C"], ["assume(r(A, C));", "A != C"]],
        holds: |s, [a, b, c]| is_strict(s, [a, b, c]) && (a == b || s.r(a, b) || s.r(b, a)),
    },
    Theory {
        axioms: "axiom reflexive(r); axiom symmetric(r); axiom transitive(r);",
        symbols: "rrm",
        consequences: &[["assume(r(A, B) && r(z, B));", "r(A, z)"], ["z := A;", "r(z, A)"]],
        holds: |s, [a, b, c]| s.r(a, a) && (!s.r(a, b) || s.r(a, c) == s.r(b, c)),
    },
    Theory {
        axioms: "axiom forall a, b: D :: h(g(a, b), b) = a;",
        symbols: "gh",
        consequences: &[["z := g(A, c);", "h(z, c) = A"], ["assume(g(A, c) = g(C, c));", "A = C"]],
        holds: |s, [a, b, _]| s.at("h", &[s.at("g", &[a, b]), b]) == a || s.is_new("g", &[a, b]),
    },
    Theory {
        axioms: "axiom forall a: D :: f(f(a)) = a;",
        symbols: "f",
        consequences: &[["z := f(A);", "f(z) = A"]],
        holds: |s, [a, ..]| s.at("f", &[s.at("f", &[a])]) == a,
    },
    Theory {
        axioms: "axiom forall a: D :: a != c => r(f(a), a); axiom wellfounded(r);",
        symbols: "rf",
        consequences: &[["assume(A != c);", "f(A) != A"]],
        holds: |s, [a, b, c]| is_strict(s, [a, b, c]) && (a == s.c() || s.r(s.at("f", &[a]), a)),
    },
];

/// Those whose models list only a part, and give 0 for a new term.
const OPEN: [usize; 2] = [3, 7];

#[derive(Clone, PartialEq)]
enum Datum {
    Element(u32),
    /// A cell for each value of the domain.
    Map(BTreeMap<u32, u32>),
}

pub struct Structure<'a> {
    program: &'a Problem,
    theory: usize,
    domain: Vec<u32>,
    /// By name. What is not listed is 0.
    tables: BTreeMap<(&'a str, Vec<u32>), u32>,
    state: BTreeMap<VarId, Datum>,
    /// What is left of each `*`, from the end. `None` if they are random.
    stars: Option<BTreeMap<StarId, Vec<Value>>>,
    random: Rng,
}

impl<'a> Structure<'a> {
    /// On three values.
    pub fn random(program: &'a Problem, theory: usize, seed: u64) -> Self {
        let (tables, state, random) = (BTreeMap::new(), BTreeMap::new(), Rng::with_seed(seed));
        let mut own = Structure {
            program,
            theory,
            domain: vec![0, 1, 2],
            tables,
            state,
            stars: None,
            random,
        };
        for var in program.globals() {
            let cells = (0..3).map(|index| (index, own.random.u32(..3))).collect();
            let is_map = program.theory.map(program.vars[var].sort).is_some();
            let element = Datum::Element(own.random.u32(..3));
            own.state.insert(var, if is_map { Datum::Map(cells) } else { element });
        }
        while own.tables.is_empty() || !own.obeys() {
            for b in 0..3 {
                let mut column = [0, 1, 2];
                own.random.shuffle(&mut column);
                own.tables.insert(("f", vec![b]), own.random.u32(..3));
                for (a, image) in (0..3).zip(column) {
                    own.tables.insert(("r", vec![a, b]), own.random.u32(..2));
                    own.tables.extend([(("g", vec![a, b]), image), (("h", vec![image, b]), a)]);
                }
            }
        }
        own
    }

    pub fn of_model(program: &'a Problem, theory: usize, model: &Model) -> Self {
        let data = program.sorts.position(|name| name == "D").unwrap();
        let mut domain = BTreeSet::from([0]);
        model.renamed(program, |sort, value| {
            domain.extend((sort == data).then_some(value.raw()));
            value
        });
        let entry = |((symbol, args), result): (&(SymbolId, crate::automaton::Values), &Value)| {
            let args = args.iter().map(|arg| arg.raw()).collect();
            ((program.symbols[*symbol].name.as_str(), args), result.raw())
        };
        let start = |var: VarId| {
            let value = model.initial(var, 0);
            let cells = |read| {
                let cell = |index: &u32| {
                    (*index, model.apply(read, &[value, Value::from_raw(*index)]).raw())
                };
                Datum::Map(domain.iter().map(cell).collect())
            };
            let map = program.theory.map(program.vars[var].sort);
            (var, map.map_or(Datum::Element(value.raw()), |map| cells(map.read)))
        };
        let reversed = |(star, values): (&StarId, &Vec<Value>)| {
            (*star, values.iter().rev().copied().collect())
        };
        Structure {
            program,
            theory,
            tables: model.table.iter().map(entry).collect(),
            state: program.globals().map(start).collect(),
            domain: domain.into_iter().collect(),
            stars: Some(model.stars.iter().map(reversed).collect()),
            random: Rng::with_seed(0),
        }
    }

    pub fn obeys(&self) -> bool {
        let each = || self.domain.iter().copied();
        each()
            .all(|a| each().all(|b| each().all(|c| (THEORIES[self.theory].holds)(self, [a, b, c]))))
    }

    pub fn fails(&mut self) -> bool {
        self.block(&self.program.main) == Err(true)
    }

    fn at(&self, symbol: &'a str, args: &[u32]) -> u32 {
        self.tables.get(&(symbol, args.to_vec())).copied().unwrap_or(0)
    }

    fn is_new(&self, symbol: &'a str, args: &[u32]) -> bool {
        self.stars.is_some() && OPEN.contains(&self.theory) && self.at(symbol, args) == 0
    }

    fn r(&self, a: u32, b: u32) -> bool {
        self.at("r", &[a, b]) == 1
    }

    fn c(&self) -> u32 {
        let var = self.program.vars.position(|var| var.name == "c").unwrap();
        if let Datum::Element(value) = self.state[&var] { value } else { unreachable!() }
    }

    fn star(&mut self, star: StarId, range: u32) -> u32 {
        match &mut self.stars {
            Some(stars) => stars.get_mut(&star).and_then(Vec::pop).map_or(0, |value| value.raw()),
            None => self.random.u32(..range),
        }
    }

    /// A run that stops says whether it failed.
    fn block(&mut self, block: &[Stmt]) -> Result<(), bool> {
        for stmt in block {
            match &stmt.kind {
                StmtKind::Assign(var, term) => {
                    let value = self.term(term);
                    self.state.insert(*var, value);
                }
                StmtKind::Havoc(var, star) => {
                    let value = Datum::Element(self.star(*star, 3));
                    self.state.insert(*var, value);
                }
                StmtKind::Assume(cond) => self.cond(cond).then_some(()).ok_or(false)?,
                StmtKind::Assert(cond) => self.cond(cond).then_some(()).ok_or(true)?,
                StmtKind::If(arms, last) => {
                    let taken = arms.iter().find(|arm| self.cond(&arm.cond));
                    self.block(taken.map_or(last, |arm| &arm.body))?;
                }
                StmtKind::While(arm) => {
                    while self.cond(&arm.cond) {
                        self.block(&arm.body)?;
                    }
                }
                other => panic!("{other:?}"),
            }
        }
        Ok(())
    }

    fn term(&self, term: &Term) -> Datum {
        match term {
            Term::Var(var) => self.state[var].clone(),
            Term::Apply { symbol, args, .. } => self.apply(*symbol, args),
            Term::Choice(..) => panic!("a choice"),
        }
    }

    fn apply(&self, symbol: SymbolId, args: &[Term]) -> Datum {
        use Datum::{Element, Map};
        let (name, args) = (&self.program.symbols[symbol], args.iter().map(|arg| self.term(arg)));
        let args = match &args.collect::<Vec<_>>()[..] {
            [Map(cells), Element(index)] => return Element(cells[index]),
            [Map(cells), Element(index), Element(value)] => {
                return Map(cells.clone().into_iter().chain([(*index, *value)]).collect());
            }
            [Element(only)] => vec![*only],
            [Element(first), Element(second)] => vec![*first, *second],
            _ => panic!("{name:?}"),
        };
        assert!(name.name == "r" || !self.is_new(&name.name, &args), "a run leaves its model");
        Element(self.at(&name.name, &args))
    }

    fn cond(&mut self, cond: &Cond) -> bool {
        match cond {
            Cond::Const(holds) => *holds,
            Cond::Star(star) => self.star(*star, 2) == 1,
            Cond::Equal(left, right) => self.term(left) == self.term(right),
            Cond::Relation(symbol, args) => self.apply(*symbol, args) == Datum::Element(1),
            Cond::Not(inner) => !self.cond(inner),
            Cond::And(parts) => parts.iter().all(|part| self.cond(part)),
            Cond::Or(parts) => parts.iter().any(|part| self.cond(part)),
            other => panic!("{other:?}"),
        }
    }
}
