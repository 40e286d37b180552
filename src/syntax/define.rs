//! Gives parameters other values, in the text itself, so that all that is printed shows them.

use super::ast::{DeclKind, File};
use super::{Diagnostic, nearest};

/// The last value for a name counts. Every line keeps its number.
pub fn define(text: &str, file: &File, values: &[(String, u32)]) -> Result<String, Diagnostic> {
    let params = file.decls().filter_map(|decl| match &decl.kind {
        DeclKind::Param(name, value) => Some((name.text.as_str(), value.span.range())),
        _ => None,
    });
    let params: Vec<_> = params.collect();
    let names: Vec<&str> = params.iter().map(|(name, _)| *name).collect();
    if let Some((unknown, _)) = values.iter().find(|(name, _)| !names.contains(&name.as_str())) {
        let help = match nearest(unknown, names.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if names.is_empty() => format!("declare it, as in `param {unknown} = 4;`"),
            None => format!("its parameters are `{}`", names.join("`, `")),
        };
        let message = format!("a value is given for `{unknown}`, but the file has no such `param`");
        return Err(Diagnostic::unplaced(message).help(help));
    }
    let (mut changed, mut copied) = (String::with_capacity(text.len()), 0);
    for (param, old) in params {
        if let Some((_, value)) = values.iter().rfind(|(name, _)| name == param) {
            changed += &format!("{}{value}", &text[copied..old.start]);
            changed.extend(text[old.clone()].matches('\n'));
            copied = old.end;
        }
    }
    Ok(changed + &text[copied..])
}
