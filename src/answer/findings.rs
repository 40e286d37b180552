//! What is found out about all the solutions of a sketch.

use super::{Answer, Solution};
use crate::solutions::Count;
use crate::syntax::counted;
use serde_json::Value;

pub struct Findings {
    pub solution: Solution,
    method: &'static str,
    is_smallest: bool,
    pub count: Option<Count>,
}

impl Findings {
    pub fn new(solution: Solution, method: &'static str) -> Self {
        Findings { solution, method, is_smallest: false, count: None }
    }

    pub fn set_smallest(&mut self, solution: Solution) {
        (self.solution, self.is_smallest) = (solution, true);
    }

    pub fn answer(&self) -> Answer {
        self.describe(Answer::of_solution(&self.solution), None)
    }

    /// What stands if no solution is ever proved the smallest. It has no `size`.
    pub fn answer_before_smallest(&self, lists: bool) -> Answer {
        let answer = if lists { self.answer_before_listing() } else { self.answer() };
        let size = counted(self.solution.printed.problem.size(), "statement");
        let remark =
            format!("the smallest that was found has {size}, and there may be a smaller one");
        let remarks = Vec::from_iter(answer.headline.iter().cloned().chain([remark]));
        answer.headline(remarks.join("; "))
    }

    /// What stands if the list never begins.
    pub fn answer_before_listing(&self) -> Answer {
        self.answer().field("programs", [self.solution.text()])
    }

    /// Adds the solution with this number to an answer. As text it is shown on its own.
    pub fn list(&self, slot: &mut Option<Answer>, solution: &Solution, number: usize, keep: bool) {
        let mut answer = slot
            .take()
            .filter(|_| number > 1)
            .unwrap_or_else(|| solution.verdict().field("programs", [(); 0]));
        if let Some(Value::Array(programs)) = answer.fields.get_mut("programs").filter(|_| keep) {
            programs.push(solution.text().into());
        }
        *slot = Some(self.describe(answer, Some(number)));
    }

    fn describe(&self, mut answer: Answer, listed: Option<usize>) -> Answer {
        answer = answer.by(self.method);
        let mut remarks =
            Vec::from_iter(listed.map(|number| counted(number, "program") + " listed"));
        if let Some(count) = &self.count {
            let digits = count.to_string();
            remarks.push(match count {
                Count::Infinite => "infinitely many solutions".into(),
                Count::Finite(_) => counted(&digits, "solution"),
                Count::AtLeast(_) => format!("at least {}", counted(&digits, "solution")),
            });
            answer = answer.field("count", digits);
            if matches!(count, Count::AtLeast(_)) {
                answer = answer.field("count_is_lower_bound", true);
            }
        }
        if self.is_smallest {
            let size = self.solution.printed.problem.size();
            remarks.push(format!("the smallest has {}", counted(size, "statement")));
            answer = answer.field("size", size);
        }
        if remarks.is_empty() { answer } else { answer.headline(remarks.join("; ")) }
    }
}

impl Solution {
    /// The text under a comment that sets it off from the other solutions.
    pub fn numbered(&self, number: usize) -> String {
        format!("// ---- solution {number} ----\n{}\n\n", self.text().trim_end())
    }
}

impl Answer {
    /// Adds to a refutation the fields that were asked for.
    pub fn with_no_solutions(mut self, counted: bool, listed: bool) -> Answer {
        if counted {
            self = self.field("count", "0");
        }
        if listed { self.field("programs", [(); 0]) } else { self }
    }
}
