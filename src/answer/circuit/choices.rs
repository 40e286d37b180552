//! Values for latches that never change, such that no bad state can be reached.

use super::{Design, unplaced};
use crate::answer::{Answer, Failure, Sketch, Verdict, admit};
use crate::formats::import::import;
use crate::lang::Pick;
use crate::outcome::Synthesis;
use crate::portfolio::{Question, Request, Solutions, Won};
use crate::run::{Budget, Stop};
use crate::syntax::{Diagnostic, counted, shorten};
use serde_json::{Map, Value};

/// Characters of the list of names that an error offers.
const LONGEST_OFFER: usize = 200;

impl Design {
    pub fn synthesize(
        &self,
        patterns: &[String],
        counts: bool,
        request: Request,
        budget: &Budget,
    ) -> Result<Answer, Failure> {
        let chosen = self.chosen(patterns)?;
        let problem = &Sketch::generated(import(&self.circuit, &chosen).text)?.problem;
        admit(request, Question::Synthesize, problem)?;
        let Won { answer, method } = request.synthesize(problem, budget)?;
        let Synthesis::Found(known) = answer else {
            let reason = "a bad state can be reached for all values of the chosen latches";
            let answer = Answer::new(Verdict::Unrealizable).headline(reason).by(method);
            return Ok(answer
                .field("scope", "all")
                .field("reason", reason)
                .with_no_solutions(counts, false));
        };
        let values = chosen.iter().zip(&known).map(|(latch, pick)| (*latch, *pick == Pick::Alt(1)));
        let mut fixed = Design {
            name: self.name.clone(),
            file: self.file.clone(),
            circuit: Default::default(),
        };
        values.clone().for_each(|(latch, value)| fixed.file.reset(latch, value));
        fixed.circuit = fixed.file.circuit();
        let (proof, _) = fixed.verify(Request::on(request.engine), budget)?;
        if proof.verdict != Verdict::Correct {
            return Err(Stop::internal("the values that were chosen are wrong").into());
        }
        let (mut choices, mut lines) = (Map::new(), Vec::new());
        for (latch, value) in values {
            let mut name = self.circuit.names.latch(latch);
            if choices.contains_key(&name) {
                name += &format!(" (l{latch})");
            }
            lines.push(format!("{} = {}", name.replace(char::is_control, "?"), u8::from(value)));
            choices.insert(name, Value::from(u8::from(value).to_string()));
        }
        let answer = Answer {
            fields: proof.fields,
            warnings: proof.warnings,
            ..Answer::new(Verdict::Realizable)
        };
        let answer = answer.paragraph(lines.join("\n")).field("choices", choices).by(method);
        if !counts {
            return Ok(answer);
        }
        let solutions = Solutions { problem, request, known: &known };
        let count = budget.stats().phase("count", || solutions.count(budget))?.to_string();
        Ok(answer.headline(counted(&count, "solution")).field("count", count))
    }

    /// The latches that never change and whose names match, in order. Each pattern must have one.
    pub(super) fn chosen(&self, patterns: &[String]) -> Result<Vec<usize>, Failure> {
        let (aig, names) = (&self.circuit.aig, &self.circuit.names);
        let steady = || (0..aig.latches.len()).filter(|at| aig.latches[*at].next == aig.latch(*at));
        let is_named = |pattern: &str, latch: usize| is_called(&names.latch(latch), pattern);
        if let Some(idle) =
            patterns.iter().find(|pattern| !steady().any(|at| is_named(pattern, at)))
        {
            let offer: Vec<String> =
                steady().take(LONGEST_OFFER).map(|at| names.latch(at)).collect();
            let help = match &offer[..] {
                [] => "every latch can change; in Verilog, mark a register `(* anyconst *)`".into(),
                _ => format!("these never change: {}", shorten(&offer.join(", "), LONGEST_OFFER)),
            };
            let error =
                Diagnostic::unplaced(format!("no latch that never changes is called `{idle}`"));
            return Err(unplaced(&self.name, error.help(help)));
        }
        Ok(steady().filter(|at| patterns.iter().any(|pattern| is_named(pattern, *at))).collect())
    }
}

/// A symbol may list several names for one latch, and the name of a word stands for all its bits.
fn is_called(symbol: &str, pattern: &str) -> bool {
    let names = [symbol].into_iter().chain(symbol.split_whitespace());
    let words = names.clone().filter_map(|name| Some(name.rsplit_once(['[', '<'])?.0));
    names.chain(words).any(|name| matches(name, pattern))
}

/// `*` stands for any text, and nothing else is special.
fn matches(name: &str, pattern: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return name == pattern };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name.strip_prefix(first).and_then(|name| name.strip_suffix(last));
    inner
        .and_then(|inner| {
            middle.split('*').try_fold(inner, |left, part| Some(left.split_once(part)?.1))
        })
        .is_some()
}

#[test]
fn a_pattern_names_bits_words_and_aliases() {
    for pattern in ["top.sel[1]", "top.sel", "*sel*", "t*p.*l", "pick", "*"] {
        assert!(is_called("top.sel[1] pick[1]", pattern), "{pattern}");
    }
    for pattern in ["sel", "top.sel[0]", "*x*", "pick*pick", ""] {
        assert!(!is_called("top.sel[1] pick[1]", pattern), "{pattern}");
    }
}
