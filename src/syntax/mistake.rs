//! Explains why a token does not fit, and mends the tokens so that parsing can go on.

use super::layout::{indent_at, starts_line};
use super::token::{KEYWORDS, Lexeme, OPENERS, Token};
use super::{Diagnostic, Span, nearest};
use std::ops::Range;

pub struct Mistake<'a> {
    pub text: &'a str,
    pub lexemes: &'a [Lexeme],
    /// The token that does not fit; one past the last at the end of the file.
    pub at: usize,
    /// Terminals as the grammar spells them.
    pub expected: Vec<String>,
}

pub struct Repair {
    pub range: Range<usize>,
    pub with: Vec<Token>,
    /// Whether what was dropped may have declared or named something.
    pub loses_text: bool,
}

type Explanation = (Diagnostic, Option<Repair>);

/// What other languages write, what this one does, and for what.
const FOREIGN: &[(&[&str], &str, Token, &str)] = &[
    (&["=", "==", "<-"], ":=", Token::Assign, "assignment"),
    (&[":="], "=", Token::Equal, "equality"),
    (&["<>"], "!=", Token::Unequal, "inequality"),
    (&["&", "and", "AND"], "&&", Token::AndAnd, "conjunction"),
    (&["|", "or", "OR"], "||", Token::OrOr, "disjunction"),
    (&["~"], "!", Token::Not, "negation"),
    (&["->", "implies"], "=>", Token::Implies, "implication"),
    (&["<->", "iff"], "<=>", Token::Iff, "equivalence"),
    (&["?"], "??", Token::Hole, "a hole"),
    (&["."], "::", Token::Colons, "the end of a quantifier's variables"),
    (&["in", "∈"], ":", Token::Colon, "the sort of a variable"),
];

impl Mistake<'_> {
    pub fn explain(&self) -> Explanation {
        let causes = [
            Self::foreign_sign,
            Self::stray_character,
            Self::stray_semicolon,
            Self::reserved_word,
            Self::misspelt_keyword,
            Self::missing_sign,
            Self::unclosed_bracket,
        ];
        causes.iter().find_map(|cause| cause(self)).unwrap_or_else(|| self.unexpected())
    }

    fn token(&self, index: usize) -> Option<Token> {
        self.lexemes.get(index).map(|lexeme| lexeme.token)
    }

    fn previous(&self) -> Option<Token> {
        self.token(self.at.checked_sub(1)?)
    }

    fn span(&self, index: usize) -> Span {
        let end = || self.lexemes.last().map(|last| last.span.after()).unwrap_or_default();
        self.lexemes.get(index).map_or_else(end, |lexeme| lexeme.span)
    }

    fn spelling(&self, index: usize) -> &str {
        &self.text[self.span(index).range()]
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|expected| expected.trim_matches('"') == terminal)
    }

    fn on_new_line(&self) -> bool {
        starts_line(self.text, self.span(self.at).start as usize)
    }

    fn error(&self, index: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span(index), message)
    }

    fn foreign_sign(&self) -> Option<Explanation> {
        if self.at > 0 && self.spelling(self.at - 1) == "not" && self.expects("&&") {
            let error = self.error(self.at - 1, "`not` is not an operator");
            return Some((error.help("negation is written `!`"), replace(self.at - 1, Token::Not)));
        }
        let found = self.spelling(self.at);
        let fits = |sign: &str| self.expects(sign) && !(sign == "=" && self.is_before_value());
        let (_, sign, token, meaning) =
            FOREIGN.iter().find(|(others, sign, ..)| others.contains(&found) && fits(sign))?;
        let error = self.error(self.at, format!("expected `{sign}`, found `{found}`"));
        Some((error.help(format!("{meaning} is written `{sign}`")), replace(self.at, *token)))
    }

    /// Whether a declaration could go on with its initial value here.
    fn is_before_value(&self) -> bool {
        self.expects("=") && self.expects(";") && !self.expects("&&")
    }

    fn stray_character(&self) -> Option<Explanation> {
        let found = self.spelling(self.at);
        let (message, help) = match (self.token(self.at)?, found.chars().next()?) {
            (Token::Number, _) if self.expects("NAME") && !self.expects("NUMBER") => {
                ("a name cannot start with a digit".into(), "start it with a letter or `_`")
            }
            (Token::Stray, first) if first.is_ascii_graphic() => {
                (format!("`{found}` is not part of the language"), advice_on(first))
            }
            (Token::Stray, first) => {
                let (shown, code) = (first.escape_debug(), u32::from(first));
                (format!("`{shown}` (U+{code:04X}) is not part of the language"), advice_on(first))
            }
            _ => return None,
        };
        Some((self.error(self.at, message).help(help), self.drop_statement()))
    }

    fn stray_semicolon(&self) -> Option<Explanation> {
        let between_items = self.expects("skip") || self.expects("main");
        (self.token(self.at)? == Token::Semicolon && between_items).then(|| {
            let error = self.error(self.at, "this `;` ends no statement").help("remove it");
            (error, splice(self.at..self.at + 1, &[]))
        })
    }

    fn reserved_word(&self) -> Option<Explanation> {
        use Token::*;
        let used_as_name = !self.on_new_line() && !self.expects("skip")
            || matches!(self.token(self.at + 1), Some(Assign | Comma));
        (self.token(self.at)?.is_keyword() && self.expects("NAME") && used_as_name).then(|| {
            let word = self.spelling(self.at);
            let error = self.error(self.at, format!("`{word}` is a reserved word, not a name"));
            let help = match word {
                "call" => "a call is a statement of its own: `x := call p(...);`".into(),
                _ => format!("choose another name, such as `{word}_`"),
            };
            (error.help(help), None)
        })
    }

    /// A name that opens a statement or declaration, and is followed by what no name can be.
    fn misspelt_keyword(&self) -> Option<Explanation> {
        let index = if self.expects(":=") && !self.on_new_line() {
            self.at.checked_sub(1)?
        } else if self.expects("main") && self.token(self.at + 1) != Some(Token::Assign) {
            self.at
        } else {
            return None;
        };
        if self.token(index)? != Token::Name || self.token(index + 1)? == Token::CloseBrace {
            return None;
        }
        let word = self.spelling(index);
        let synonym = match word {
            "function" | "func" | "fn" => Some("fun"),
            "relation" | "pred" | "predicate" => Some("rel"),
            "procedure" => Some("proc"),
            "struct" => Some("record"),
            "parameter" => Some("param"),
            "type" => Some("sort"),
            "let" | "variable" => Some("var"),
            "constant" => Some("const"),
            _ => None,
        };
        let known = || KEYWORDS.into_iter().chain(OPENERS);
        let meant = synonym.or_else(|| nearest(word, known().map(|(keyword, _)| keyword)))?;
        let (_, token) = known().find(|&(keyword, _)| keyword == meant && keyword != word)?;
        let error = self.error(index, format!("unknown keyword `{word}`"));
        let repair = replace(index, token);
        Some((error.help(format!("did you mean `{meant}`?")), repair))
    }

    fn missing_sign(&self) -> Option<Explanation> {
        use Token::*;
        let found = self.token(self.at);
        let opens_statement = found.is_some_and(|token| token.is_keyword() || token == Hole)
            || found == Some(Name) && self.token(self.at + 1) == Some(Assign);
        let at_end = matches!(found, None | Some(CloseBrace)) || opens_statement;
        let (sign, token) = if self.expects(";") && (at_end || self.on_new_line()) {
            (";", Semicolon)
        } else if self.expects(")") && matches!(found, Some(Semicolon | OpenBrace)) {
            (")", CloseParen)
        } else if self.expects("]") && matches!(found, Some(Semicolon | CloseParen | Assign)) {
            ("]", CloseBracket)
        } else if self.expects("|}") && matches!(found, Some(Semicolon | CloseParen)) {
            ("|}", CloseChoice)
        } else {
            return None;
        };
        // Inside a hole's parentheses, or after an unclosed one, a `;` would not end the statement.
        if token == Semicolon && self.expects(")") {
            return None;
        }
        let place = self.span(self.at.checked_sub(1)?).after();
        let error = Diagnostic::error(place, format!("missing `{sign}`"));
        Some((error.help(format!("add `{sign}` here")), splice(self.at..self.at, &[token])))
    }

    fn unclosed_bracket(&self) -> Option<Explanation> {
        let outside_blocks = matches!(self.token(self.at), None | Some(Token::Main | Token::Proc));
        if !(outside_blocks && self.expects("}")) {
            return None;
        }
        let indent = |span: Span| indent_at(self.text, span.start as usize).len();
        let mut open = Vec::new();
        let mut suspect = None;
        for &Lexeme { token, span } in &self.lexemes[..self.at] {
            if token == Token::OpenBrace {
                open.push(span);
            } else if token == Token::CloseBrace {
                // A `}` set further left than its `{` was meant for an outer one.
                let opener = open.pop()?;
                if suspect.is_none()
                    && starts_line(self.text, span.start as usize)
                    && indent(span) < indent(opener)
                {
                    suspect = Some(opener);
                }
            }
        }
        let error = Diagnostic::error(suspect.or(open.pop())?, "this `{` is never closed");
        Some((error.help("add the `}` that ends its block"), None))
    }

    fn unexpected(&self) -> Explanation {
        let found = match self.token(self.at) {
            Some(_) => format!("`{}`", self.spelling(self.at)),
            None => "the end of the file".into(),
        };
        let mut error = self.error(self.at, format!("expected {}, found {found}", self.wanted()));
        error.help = self.advice().map(String::from);
        (error, self.drop_statement())
    }

    fn wanted(&self) -> String {
        let classes = [
            ("skip", "a statement or `}`"),
            ("main", "a declaration, `proc` or `main`"),
            ("!", "a term or condition"),
        ];
        if let Some((_, class)) = classes.iter().find(|(member, _)| self.expects(member)) {
            return class.to_string();
        }
        if self.expects("true") {
            return if self.expects("[") { "a sort" } else { "a term" }.into();
        }
        let mut wanted: Vec<String> = Vec::new();
        for terminal in &self.expected {
            let words = match terminal.trim_matches('"') {
                "NAME" => "a name".into(),
                "NUMBER" => "a number".into(),
                "(" | "=" | "!=" | "<" | "<=" | ">" | ">=" if self.expects("&&") => continue,
                "(" | "[" | "." | "/" if self.expects("+") => continue,
                "[" | "." if self.expects(":=") => continue,
                ".." if self.expects("(") => continue,
                "&&" | "||" | "=>" | "<=>" | "?" | "+" | "-" | "*" | "%" | "for" => continue,
                sign => format!("`{sign}`"),
            };
            wanted.push(words);
        }
        wanted.extend(self.expects("&&").then(|| "an operator".into()));
        let last = wanted.pop().unwrap_or_default();
        if wanted.is_empty() { last } else { format!("{} or {last}", wanted.join(", ")) }
    }

    fn advice(&self) -> Option<&'static str> {
        use Token::*;
        let (previous, found) = (self.previous(), self.token(self.at)?);
        Some(match (previous, found) {
            _ if found.starts_declaration() && self.expects("skip") => {
                "declarations stand outside `main`, or first in a procedure"
            }
            (_, Else) => "`else` follows the `}` of an `if`",
            (_, CloseBrace) if self.expects("main") => "this `}` closes nothing; remove it",
            _ if self.expects("main") => "statements stand inside `main { ... }`",
            (Some(If | While | Assume | Assert | Cover), _) => "put the condition in parentheses",
            (Some(Name), _)
                if matches!(self.token(self.at.wrapping_sub(2)), Some(Assert | Cover)) =>
            {
                "put the condition in parentheses, or after a name and `:`"
            }
            (Some(Main), OpenParen) => "`main` takes no parameters: `main { ... }`",
            _ if self.expects("or") && !self.expects("skip") => "write `choose { ... } or { ... }`",
            _ if self.expects("{") => "a block stands in braces, even if it is one statement",
            _ if self.expects(":=") => match (self.spelling(self.at - 1), found) {
                ("elif" | "elsif" | "elseif", _) => "write `else if`",
                ("return", _) => "a procedure returns by assigning its outputs",
                ("for" | "do" | "loop", _) => {
                    "the loops are `while (...) { ... }` and `for i in 0..N { ... }`"
                }
                (_, OpenParen) if self.is_in_assignment() => {
                    "a function never changes; make it a map, as in `var next: [Loc]Loc;` and \
                     `next[x] := y;`"
                }
                (_, OpenParen) => "a procedure is called as `call p(...);`",
                _ => return None,
            },
            (_, Semicolon | Comma) if self.expects("..") && previous == Some(CloseBracket) => {
                "the index comes first, as in `var a: [0..N]Word;`"
            }
            _ if self.expects("..") && !self.expects("(") => "a range is written as in `0..N`",
            (_, Assign) if self.is_before_value() => "an initial value is written `= value`",
            (_, Minus) if self.expects("true") => "write a negative number as in `0 - 1`",
            (_, Forall | Exists) if self.expects("true") => "put the quantifier in parentheses",
            (_, Equal | Unequal | Less | AtMost | Greater | AtLeast) if self.expects("&&") => {
                "join comparisons with `&&`"
            }
            (_, Hole) if self.expects("true") => {
                "`??` is a statement; `{| a | b |}` chooses a term"
            }
            (_, Comma) if self.expects(";") && !self.expects("&&") => {
                "give each sort a declaration of its own"
            }
            _ if self.expects(";") && self.expects(")") => "separate a hole's clauses with `;`",
            _ if self.expects("/") => "give its arguments, as in `f/2` or `f(Loc, Key)`",
            _ => return None,
        })
    }

    fn is_in_assignment(&self) -> bool {
        let within = |lexeme: &&Lexeme| !ends_statement(lexeme);
        let (before, after) = self.lexemes.split_at(self.at);
        let mut statement =
            before.iter().rev().take_while(within).chain(after.iter().take_while(within));
        statement.any(|lexeme| lexeme.token == Token::Assign)
    }

    /// Drops the statement in error, or the test of its `if` or `while`.
    fn drop_statement(&self) -> Option<Repair> {
        use Token::*;
        if self.expects("or") && !self.expects("skip") {
            return None;
        }
        let start =
            self.lexemes[..self.at].iter().rposition(ends_statement).map_or(0, |end| end + 1);
        let end = self.at + self.lexemes[self.at..].iter().position(ends_statement)?;
        let find =
            |wanted: &[Token]| (start..end).find(|&i| wanted.contains(&self.lexemes[i].token));
        let count = |token| self.lexemes[start..end].iter().filter(|l| l.token == token).count();
        let repair = match (self.token(end)?, find(&[If, While])) {
            (OpenBrace, Some(keyword)) => splice(keyword + 1..end, &[OpenParen, Star, CloseParen]),
            (Semicolon, None) if count(OpenParen) == count(CloseParen) => {
                splice(start..end + 1, &[])
            }
            _ => None,
        };
        Some(Repair { loses_text: true, ..repair? })
    }
}

fn ends_statement(lexeme: &Lexeme) -> bool {
    matches!(lexeme.token, Token::Semicolon | Token::OpenBrace | Token::CloseBrace)
}

fn splice(range: Range<usize>, with: &[Token]) -> Option<Repair> {
    Some(Repair { range, with: with.to_vec(), loses_text: false })
}

fn replace(index: usize, with: Token) -> Option<Repair> {
    splice(index..index + 1, &[with])
}

fn advice_on(stray: char) -> &'static str {
    match stray {
        '∈' => "declare a relation for it, as in `rel member/2;`",
        '×' | '·' => "declare a function for it, as in `fun times/2;`",
        '#' => "a comment starts with `//`",
        '^' | '⊕' => "exclusive or of two bools is written `!=`",
        '"' | '“' | '”' => "there are no strings; declare a constant",
        '≡' | '≈' | '≅' | '＝' => "equality is written `=`",
        '！'..='～' => "this is a full-width sign; type the plain one",
        '\u{FFFD}' => "the file's encoding was damaged; save it as UTF-8",
        _ => "remove it, or put it in a comment",
    }
}
