//! Whether two files declare the same. Rules are no part of a program, and are left out.

use super::Departure;
use super::scope::{Names, Variable, sort_name};
use crate::syntax::Span;
use crate::syntax::ast::Domain;
use indexmap::IndexMap;

/// For each thing declared, its place and all that its declaration says.
type Inventory = IndexMap<String, (Span, String)>;

pub fn departure(sketch: &Names, solution: &Names) -> Option<Departure> {
    let (wanted, found) = (inventory(sketch), inventory(solution));
    for (thing, (span, meaning)) in &found {
        let (cause, in_sketch) = match wanted.get(thing) {
            None => (format!("the sketch has no {thing}"), None),
            Some((_, same)) if same == meaning => continue,
            Some((place, _)) => (format!("the sketch declares {thing} otherwise"), Some(*place)),
        };
        return Some(Departure { span: Some(*span), cause, in_sketch });
    }
    let (thing, (place, _)) = wanted.iter().find(|(thing, _)| !found.contains_key(*thing))?;
    Some(Departure { span: None, cause: format!("it lacks {thing}"), in_sketch: Some(*place) })
}

fn inventory(names: &Names) -> Inventory {
    let mut all = Inventory::new();
    for (name, span) in &names.sorts {
        all.insert(format!("sort `{name}`"), (*span, String::new()));
    }
    for (name, var) in &names.globals.vars {
        all.insert(format!("variable `{name}`"), (var.name.span, describe(var)));
    }
    for (name, symbol) in &names.symbols {
        let args: Vec<&str> = match &symbol.signature.domain {
            Domain::Arity(arity) => vec!["_"; arity.value as usize],
            Domain::Sorts(sorts) => sorts.iter().map(|sort| sort.text.as_str()).collect(),
        };
        let (kind, result) = match symbol.relation {
            true => ("relation", "bool"),
            false => ("function", sort_name(&symbol.signature.result)),
        };
        let meaning = format!("{args:?} {result}");
        all.insert(format!("{kind} `{name}`"), (symbol.signature.name.span, meaning));
    }
    for (name, body) in &names.bodies {
        let vars: Vec<String> = body.scope.vars.values().map(describe).collect();
        let meaning = format!("{:?} {vars:?}", body.header);
        all.insert(format!("procedure `{name}`"), (body.span, meaning));
    }
    all
}

fn describe(Variable { sort, ghost, constant, .. }: &Variable) -> String {
    format!("{sort} {ghost} {constant}")
}
