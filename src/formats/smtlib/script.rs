//! SMT-LIB text.
//!
//! A name from the user's file gets `!` or `.` and a number, and a name of ours has a `-`. So no
//! two names clash, and none is a reserved word or the name of a theory's function.

use crate::lang::{Problem, SortId, SymbolId};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, NamedId, Op};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// A term nested deeper than this gets a name, so that lines stay short.
const DEEPEST_INLINE: usize = 4;

pub struct Script<'a> {
    pub text: String,
    problem: &'a Problem,
    dag: &'a Dag,
    budget: &'a Budget,
    /// Whether data are integers and functions are arrays, over which a Horn clause can quantify.
    pub arrays: bool,
    pub inputs: FxHashMap<ExprId, String>,
    /// The name of each [`Op::Named`], and arguments to pass after its own.
    pub named: IndexVec<NamedId, (String, Vec<String>)>,
}

/// A name from the user's file, with a suffix.
pub fn symbol(name: &str, suffix: impl std::fmt::Display) -> String {
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let plain = plain && !name.starts_with(|c: char| c.is_ascii_digit());
    if plain { format!("{name}{suffix}") } else { format!("|{name}{suffix}|") }
}

pub fn application(head: &str, args: impl IntoIterator<Item = String>) -> String {
    let args: String = args.into_iter().map(|arg| format!(" {arg}")).collect();
    if args.is_empty() { head.into() } else { format!("({head}{args})") }
}

/// `((x S) (y T))`
pub fn bindings(pairs: impl IntoIterator<Item = (String, String)>) -> String {
    let pairs: Vec<String> =
        pairs.into_iter().map(|(name, sort)| format!("({name} {sort})")).collect();
    format!("({})", pairs.join(" "))
}

impl<'a> Script<'a> {
    pub fn new(problem: &'a Problem, dag: &'a Dag, budget: &'a Budget) -> Self {
        let (text, inputs, named) = Default::default();
        Script { text, problem, dag, budget, arrays: false, inputs, named }
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text += line.as_ref();
        self.text.push('\n');
    }

    pub fn comment(&mut self, text: &str) {
        text.lines().for_each(|line| self.line(format!("; {}", line.trim())));
    }

    pub fn sort(&self, sort: SortId) -> String {
        let theory = &self.problem.theory;
        if let Some(map) = theory.map(sort) {
            return format!("(Array {} {})", self.sort(map.index), self.sort(map.element));
        }
        match sort {
            SortId::BOOL => "Bool".into(),
            _ if self.arrays && theory.enumeration(sort).is_none() => "Int".into(),
            SortId::DEFAULT => format!("Data!{}", sort.index()),
            _ => symbol(&self.problem.sorts[sort], format_args!("!{}", sort.index())),
        }
    }

    pub fn function(&self, id: SymbolId) -> String {
        match (self.problem.theory.map_read_by(id), self.problem.theory.map_written_by(id)) {
            (Some(_), _) => "select".into(),
            (_, Some(_)) => "store".into(),
            _ => symbol(&self.problem.symbols[id].name, format_args!("!{}", id.index())),
        }
    }

    /// Whether a symbol is not that of a map or an enumeration, which the other solver knows.
    pub fn is_uninterpreted(&self, id: SymbolId) -> bool {
        let theory = &self.problem.theory;
        theory.map_read_by(id).or(theory.map_written_by(id)).is_none()
            && theory.enumerations.iter().all(|enumeration| !enumeration.values.contains(&id))
    }

    pub fn functions(&self) -> Vec<SymbolId> {
        self.problem.symbols.indices().filter(|id| self.is_uninterpreted(*id)).collect()
    }

    /// The sorts of a function's arguments, and of its result.
    pub fn signature(&self, id: SymbolId) -> (Vec<String>, String) {
        let function = &self.problem.symbols[id];
        (function.args.iter().map(|arg| self.sort(*arg)).collect(), self.sort(function.result))
    }

    /// Names an input after a variable, or if there is none as a toss.
    pub fn name_input(&mut self, input: Expr, variable: Option<&str>) {
        let id = input.id().index();
        let name = variable.map_or(format!("any-{id}"), |name| symbol(name, format_args!(".{id}")));
        self.inputs.insert(input.id(), name);
    }

    pub fn typed_input(&self, input: Expr) -> (String, String) {
        (self.inputs[&input.id()].clone(), self.sort(self.dag.sort(input)))
    }

    pub fn inputs_of(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
        let nodes = self.dag.below(roots).into_iter().map(Expr::of);
        nodes.filter(|expr| self.dag.is_input(*expr)).collect()
    }

    /// Starts a script in the logic of uninterpreted functions or, under laws, of every theory.
    pub fn declare_signature(&mut self) {
        let theory = &self.problem.theory;
        self.line(format!("(set-logic {})", if theory.is_free() { "QF_UF" } else { "ALL" }));
        self.declare_sorts();
        for id in self.functions() {
            let (args, result) = self.signature(id);
            self.line(format!("(declare-fun {} ({}) {result})", self.function(id), args.join(" ")));
        }
    }

    pub fn declare_sorts(&mut self) {
        let theory = &self.problem.theory;
        for sort in self.problem.sorts.indices().skip(1) {
            if theory.map(sort).is_none() && theory.enumeration(sort).is_none() {
                self.line(format!("(declare-sort {} 0)", self.sort(sort)));
            }
        }
        self.declare_enumerations();
    }

    pub fn declare_enumerations(&mut self) {
        for enumeration in &self.problem.theory.enumerations {
            let values =
                enumeration.values.iter().map(|value| format!("({})", self.function(*value)));
            let (sort, values) = (self.sort(enumeration.sort), Vec::from_iter(values).join(" "));
            self.line(format!("(declare-datatypes (({sort} 0)) (({values})))"));
        }
    }

    pub fn declare(&mut self, input: Expr) {
        let (name, sort) = self.typed_input(input);
        self.line(format!("(declare-fun {name} () {sort})"));
    }

    pub fn formula(&self, root: Expr) -> Result<String, Stop> {
        self.around(&[root], |mut texts| texts.remove(0))
    }

    /// What `body` makes of the texts of some expressions, under a `let` for each shared part.
    pub fn around(
        &self,
        roots: &[Expr],
        body: impl FnOnce(Vec<String>) -> String,
    ) -> Result<String, Stop> {
        let order = self.dag.below(roots.iter().copied());
        let mut uses: FxHashMap<ExprId, usize> = FxHashMap::default();
        for arg in order.iter().flat_map(|id| &self.dag[*id].args).chain(roots) {
            *uses.entry(arg.id()).or_default() += 1;
        }
        let mut written: FxHashMap<ExprId, Written> = FxHashMap::default();
        let (mut lets, mut open) = (String::new(), 0);
        for id in order {
            let args = &self.dag[id].args;
            self.budget.spend(3 + args.len())?;
            let depth = args.iter().map(|arg| written[&arg.id()].depth + 1).max().unwrap_or(0);
            let mut node = self.node(id, depth, &written);
            if depth > 0 && (uses[&id] > 1 || depth > DEEPEST_INLINE) {
                let name = format!("t-{}", id.index());
                lets += &format!(
                    "\n  (let (({name} {}))",
                    std::mem::replace(&mut node.text, name.clone())
                );
                (node.depth, open) = (0, open + 1);
            }
            written.insert(id, node);
        }
        let body = body(roots.iter().map(|root| written[&root.id()].with_sign(*root)).collect());
        Ok(format!("{lets}\n  {body}{}", ")".repeat(open)))
    }

    fn node(&self, id: ExprId, depth: usize, written: &FxHashMap<ExprId, Written>) -> Written {
        let node = &self.dag[id];
        // A conjunction of negations reads better as the negation of a disjunction.
        let negated = node.op == Op::And && node.args.iter().all(|arg| !arg.is_positive());
        let args = node.args.iter().map(|arg| written[&arg.id()].with_sign(arg.is(!negated)));
        let text = match node.op {
            Op::True => "true".into(),
            Op::Input(_) => self.inputs[&id].clone(),
            Op::Apply(symbol) if self.arrays && self.is_uninterpreted(symbol) => {
                args.fold(self.function(symbol), |array, arg| format!("(select {array} {arg})"))
            }
            Op::Apply(symbol) => application(&self.function(symbol), args),
            Op::Named(named) => {
                let (name, last_args) = &self.named[named];
                application(name, args.chain(last_args.iter().cloned()))
            }
            Op::Equal | Op::Iff => application("=", args),
            Op::Distinct => application("distinct", args),
            Op::And => application(if negated { "or" } else { "and" }, args),
            Op::Ite => application("ite", args),
        };
        Written { text, negated, depth }
    }
}

struct Written {
    text: String,
    /// Whether the text is that of the node's negation.
    negated: bool,
    depth: usize,
}

impl Written {
    fn with_sign(&self, expr: Expr) -> String {
        match expr {
            Expr::FALSE => "false".into(),
            _ if expr.is_positive() == self.negated => format!("(not {})", self.text),
            _ => self.text.clone(),
        }
    }
}
