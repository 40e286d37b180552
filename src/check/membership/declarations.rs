//! Whether two files declare the same. Rules are no part of a program, and are left out.

use super::Departure;
use super::scope::{Definition, Names, Scope, Variable};
use super::spelling::Speller;
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use crate::syntax::ast::{Domain, Expr, Param, Sort};
use indexmap::IndexMap;

/// For each thing declared, its place and all that its declaration says.
type Inventory = IndexMap<String, (Span, String)>;

pub fn departure(
    sketch: &Names,
    solution: &Names,
    budget: &Budget,
) -> Result<Option<Departure>, Stop> {
    let (wanted, found) = (inventory(sketch, budget)?, inventory(solution, budget)?);
    for (thing, (span, meaning)) in &found {
        let (cause, in_sketch) = match wanted.get(thing) {
            None => (format!("the sketch has no {thing}"), None),
            Some((_, same)) if same == meaning => continue,
            Some((place, _)) => (format!("the sketch declares {thing} otherwise"), Some(*place)),
        };
        return Ok(Some(Departure { span: Some(*span), cause, in_sketch }));
    }
    let missing = wanted.iter().find(|(thing, _)| !found.contains_key(*thing));
    Ok(missing.map(|(thing, (place, _))| Departure {
        span: None,
        cause: format!("it lacks {thing}"),
        in_sketch: Some(*place),
    }))
}

fn inventory<'a>(names: &'a Names<'a>, budget: &'a Budget) -> Result<Inventory, Stop> {
    let (mut all, mut words) = (Inventory::new(), Words(Speller::new(names, budget)));
    for (name, (span, _)) in &names.params {
        all.insert(format!("parameter `{name}`"), (*span, format!("{:?}", names.param(name))));
    }
    for (name, (span, definition)) in &names.sorts {
        let meaning = match definition {
            Definition::Bool | Definition::Uninterpreted => String::new(),
            Definition::Enum(values) => {
                format!("{:?}", Vec::from_iter(values.iter().map(|v| &v.text)))
            }
            Definition::Record(fields) => {
                let names = Vec::from_iter(fields.iter().map(|field| &field.name.text));
                format!("{names:?} {}", words.sorts(fields)?)
            }
            Definition::Written(sort) => words.sort(Some(sort))?,
        };
        all.insert(format!("sort `{name}`"), (*span, meaning));
    }
    // Initial values are set in the order of the declarations.
    let mut earlier = 0;
    for (name, var) in &names.globals.vars {
        let turn = var.value.map(|_| earlier);
        earlier += usize::from(turn.is_some());
        let meaning = format!("{} {turn:?}", words.variable(var, None)?);
        all.insert(format!("variable `{name}`"), (var.name.span, meaning));
    }
    for (name, symbol) in &names.symbols {
        let mut sorts: Vec<Option<&Sort>> = match &symbol.signature.domain {
            Domain::Arity(arity) => vec![None; arity.value as usize],
            Domain::Sorts(sorts) => sorts.iter().map(Some).collect(),
        };
        sorts.push(symbol.signature.result.as_ref());
        let meaning = sorts.into_iter().map(|sort| words.sort(sort)).collect::<Result<_, _>>()?;
        let kind = if symbol.relation { "relation" } else { "function" };
        all.insert(format!("{kind} `{name}`"), (symbol.signature.name.span, meaning));
    }
    for def in &names.defs {
        let signature = words.sorts(&def.params)? + &words.sort(def.result.as_ref())?;
        let meaning = signature + &words.expr(&def.body, &def.params, None)?;
        all.insert(format!("definition `{}`", def.name.text), (def.name.span, meaning));
    }
    for (index, law) in names.axioms.iter().enumerate() {
        all.insert(format!("axiom {}", index + 1), (law.span, words.expr(law, &[], None)?));
    }
    for (name, body) in &names.bodies {
        let vars = body.scope.vars.values().map(|var| words.variable(var, Some(&body.scope)));
        let meaning = format!("{:?} {:?}", body.header, vars.collect::<Result<Vec<_>, _>>()?);
        all.insert(format!("procedure `{name}`"), (body.span, meaning));
    }
    Ok(all)
}

/// Parts of declarations, as texts that are equal if the parts mean the same.
struct Words<'a>(Speller<'a>);

impl<'a> Words<'a> {
    fn expr(
        &mut self,
        expr: &'a Expr,
        params: &'a [Param],
        local: Option<&'a Scope<'a>>,
    ) -> Result<String, Stop> {
        Ok(format!("{:?}", self.0.tokens(expr, params, local)?))
    }

    fn sort(&mut self, sort: Option<&'a Sort>) -> Result<String, Stop> {
        match sort {
            Some(sort) => self.expr(sort, &[], None),
            None => Ok(format!("{:?}", [super::word::Token::Constant("_")])),
        }
    }

    fn sorts(&mut self, params: &'a [Param]) -> Result<String, Stop> {
        params.iter().map(|param| self.sort(param.sort.as_ref())).collect()
    }

    fn variable(
        &mut self,
        var: &Variable<'a>,
        local: Option<&'a Scope<'a>>,
    ) -> Result<String, Stop> {
        let value = var.value.map(|value| self.expr(value, &[], local)).transpose()?;
        Ok(format!("{} {} {} {value:?}", self.sort(var.sort)?, var.ghost, var.constant))
    }
}
