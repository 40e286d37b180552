//! Checks the two automata that may stand in place of `main`.

use super::*;
use crate::lang::step::Step;
use crate::syntax::ast::{Item, Letter, Line};
use indexmap::IndexMap;

const STEPS: &str = "the steps are `x := y`, `x := f(y, z)`, `b := true`, `assume(x = y)`, \
                     `assume(R(x))`, `assume(b)`, their negations, `fail`, and `else` for any other";

/// An automaton as far as it has been read.
#[derive(Default)]
struct Reading<'a> {
    /// Each state with its first mention.
    names: IndexMap<&'a str, Span>,
    locations: IndexVec<LocationId, Location>,
    start: Option<(LocationId, Span)>,
}

impl<'a> Reading<'a> {
    fn location(&mut self, name: &'a ast::Name) -> LocationId {
        let entry = self.names.entry(&name.text);
        let id = LocationId::new(entry.index());
        entry.or_insert_with(|| {
            self.locations.push(Location::default());
            name.span
        });
        id
    }

    fn name(&self, id: LocationId) -> &'a str {
        self.names.get_index(id.index()).map_or("", |(name, _)| name)
    }
}

impl<'a> Checker<'a> {
    /// Whether the file has automata. If they are right, they are now in the problem.
    pub(super) fn automata(&mut self, file: &'a ast::File) -> bool {
        let written = file.items.iter().filter_map(|item| match item {
            Item::Automaton(automaton) => Some(automaton),
            _ => None,
        });
        let written: Vec<&ast::Automaton> = written.collect();
        let Some(first) = written.first().map(|first| first.word.span) else { return false };
        for item in &file.items {
            if let Item::Main(keyword, _) = item {
                let error = Diagnostic::error(*keyword, "the file has both `main` and automata");
                let error = error.related(first, "automata stand in place of `main`");
                self.diagnostics.push(error.help("keep one of the two"));
            }
        }
        let is_plain =
            |ty| ty == TypeId::BOOL || matches!(self.types()[ty], Type::Data(_) | Type::Faulty);
        if let Some(other) = self.origins.declared.iter().find(|declared| !is_plain(declared.ty)) {
            let cause = "automata take only variables that hold a bool or a term";
            self.refuse::<()>(other.name.span, cause, "write the specification as a `main`");
        }
        let mut words = Namespace::default();
        for automaton in written {
            words.declare(&automaton.word, automaton, &mut self.diagnostics);
        }
        let anything = [
            ("partial", "`partial { start q; q: else -> q; }` allows every step"),
            ("complete", "`complete { start q; accept q; q: else -> q; }` allows halting anywhere"),
        ];
        let [partial, complete] = anything.map(|(word, help)| match words.get(word) {
            Some(automaton) => self.automaton(automaton),
            None => {
                let message = format!("the file has no `{word}` automaton to go with this one");
                self.fail(Diagnostic::error(first, message).help(help))
            }
        });
        self.problem.automata =
            partial.zip(complete).map(|(partial, complete)| Automata { partial, complete });
        true
    }

    fn automaton(&mut self, written: &'a ast::Automaton) -> Option<Automaton> {
        let mut reading = Reading::default();
        let ast::Name { span, text: kind } = &written.word;
        for line in &written.lines {
            match line {
                Line::States { word, states } => self.mark_states(&mut reading, kind, word, states),
                Line::Transition { from, letters, to } => {
                    let ends = [from, to].map(|name| reading.location(name));
                    for (span, letter) in letters {
                        self.transition(&mut reading, ends, *span, letter);
                    }
                }
            }
        }
        let Some((start, _)) = reading.start else {
            let error = Diagnostic::error(*span, format!("`{kind}` has no start state"));
            return self.fail(error.help("name one, as in `start q0;`"));
        };
        self.warn_of_unentered_states(&reading, start);
        Some(Automaton { span: *span, start, locations: reading.locations })
    }

    fn mark_states(
        &mut self,
        reading: &mut Reading<'a>,
        kind: &str,
        word: &ast::Name,
        states: &'a [ast::Name],
    ) {
        let error = match word.text.as_str() {
            "start" => {
                for name in states {
                    let id = reading.location(name);
                    let (first, place) = *reading.start.get_or_insert((id, name.span));
                    if first != id {
                        let message = format!("`{kind}` is not deterministic: it starts twice");
                        let error = Diagnostic::error(name.span, message);
                        let error = error.related(place, "the first start state");
                        self.diagnostics.push(error.help("keep one of the two"));
                    }
                }
                return;
            }
            "accept" if kind == "complete" => {
                for name in states {
                    let id = reading.location(name);
                    reading.locations[id].accepts = true;
                }
                return;
            }
            "accept" => Diagnostic::error(word.span, "every state of `partial` accepts")
                .help("remove this line; to forbid a step, give it no transition"),
            other => Diagnostic::error(word.span, format!("unknown word `{other}`")).help(
                match nearest(other, ["start", "accept"]) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => "a line is `start q;`, `accept q;` or `q: step -> r;`".into(),
                },
            ),
        };
        self.diagnostics.push(error);
    }

    fn transition(
        &mut self,
        reading: &mut Reading<'a>,
        [from, to]: [LocationId; 2],
        span: Span,
        letter: &Letter,
    ) -> Option<()> {
        let step = self.step(span, letter)?;
        let shown = step.as_ref().map_or("else".into(), |step| self.problem.step_text(step));
        let location = &mut reading.locations[from];
        let (first, place) = *match step {
            Some(step) => location.steps.entry(step).or_insert((to, span)),
            None => location.otherwise.get_or_insert((to, span)),
        };
        if first == to {
            return Some(());
        }
        let [from, first, to] = [from, first, to].map(|id| reading.name(id));
        let message = format!(
            "the automaton is not deterministic: in state `{from}`, the step `{shown}` leads \
             both to `{first}` and to `{to}`"
        );
        let error = Diagnostic::error(span, message).related(place, "the first transition");
        self.fail(error.help("keep one of the two, or join their targets into one state"))
    }

    /// `Some(None)` for any other step.
    fn step(&mut self, span: Span, letter: &Letter) -> Option<Option<Step>> {
        let step = match letter {
            Letter::AnyOther => return Some(None),
            Letter::Word(word) => (word.text == "fail").then_some(Step::Fail),
            Letter::Assume(cond) => {
                self.begin(span);
                let (before, cond) = self.capture(|this| this.cond(cond));
                test(&cond?, true).filter(|_| before.is_empty())
            }
            Letter::Assign(to, value) => {
                self.begin(span);
                let (to, value) = ([Expr::name(to.clone())], std::slice::from_ref(value));
                match &self.captured(|this| this.assignment(&to, value))?[..] {
                    [only] => assignment(&only.kind),
                    _ => None,
                }
            }
        };
        let error = || Diagnostic::error(span, "this is not a single step").help(STEPS);
        step.map(Some).or_else(|| self.fail(error()))
    }

    /// States need no declaration, so this is how a misspelt one shows.
    fn warn_of_unentered_states(&mut self, reading: &Reading, start: LocationId) {
        let mut entered = index_vec::index_vec![false; reading.locations.len()];
        entered[start] = true;
        for (from, location) in reading.locations.iter_enumerated() {
            for (to, _) in location.steps.values().chain(&location.otherwise) {
                entered[*to] |= *to != from;
            }
        }
        if self.diagnostics.has_errors() {
            return;
        }
        for ((name, span), _) in reading.names.iter().zip(entered).filter(|(_, entered)| !entered) {
            let warning = Diagnostic::warning(*span, format!("no step leads to state `{name}`"));
            self.diagnostics.push(warning.help("check how the name is spelt"));
        }
    }
}

fn assignment(kind: &StmtKind) -> Option<Step> {
    match *kind {
        StmtKind::Assign(to, Term::Var(from)) => Some(Step::Copy { to, from }),
        StmtKind::Assign(to, Term::Apply { symbol, ref args, .. }) => {
            Some(Step::Apply { to, symbol, args: Term::as_variables(args)?.into() })
        }
        StmtKind::Set(to, Cond::Const(value)) => Some(Step::Set { to, value }),
        _ => None,
    }
}

fn test(cond: &Cond, holds: bool) -> Option<Step> {
    match cond {
        Cond::Not(inner) => test(inner, !holds),
        Cond::Var(var) => Some(Step::Is { var: *var, holds }),
        Cond::Equal(Term::Var(a), Term::Var(b)) => {
            Some(Step::Equal { left: *a.min(b), right: *a.max(b), holds })
        }
        Cond::Relation(symbol, args) => {
            Some(Step::Relation { symbol: *symbol, args: Term::as_variables(args)?.into(), holds })
        }
        _ => None,
    }
}
