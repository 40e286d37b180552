//! The words and signs of the language, and how each may be spelt.

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Token {
    Name, Number,
    Assert, Assume, Call, Choose, Const, Distinct, Else, False, Fun, Ghost, If, Main, Or, Proc,
    Rel, Rule, Skip, Sort, True, Var, While,
    OpenParen, CloseParen, OpenBrace, CloseBrace, OpenChoice, CloseChoice,
    Comma, Semicolon, Colon, Slash, Bar, Arrow, Assign, Hole, Star,
    Equal, Unequal, Not, AndAnd, OrOr, Implies, Iff,
    OpenBracket, CloseBracket, Dot, Dots, Colons, Question, Plus, Minus, Percent,
    Less, AtMost, Greater, AtLeast,
    /// This and the next are keywords only where no name could stand. It is `partial` or `complete`.
    Automaton,
    Axiom, Cover, Def, Enum, Exists, For, Forall, In, Invariant, Param, Record,
    /// Characters that are no part of the language.
    Stray,
}

/// A token at its place.
#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
}

/// The reserved words. `or` is not among them: it is a keyword only between two blocks.
#[rustfmt::skip]
pub const KEYWORDS: [(&str, Token); 20] = {
    use Token::*;
    [
        ("assert", Assert), ("assume", Assume), ("call", Call), ("choose", Choose),
        ("const", Const), ("distinct", Distinct), ("else", Else), ("false", False), ("fun", Fun),
        ("ghost", Ghost), ("if", If), ("main", Main), ("proc", Proc), ("rel", Rel), ("rule", Rule),
        ("skip", Skip), ("sort", Sort), ("true", True), ("var", Var), ("while", While),
    ]
};

/// The words that are keywords at the start of a declaration or statement, before a name.
#[rustfmt::skip]
pub const OPENERS: [(&str, Token); 6] = {
    use Token::*;
    [
        ("axiom", Axiom), ("cover", Cover), ("def", Def), ("enum", Enum), ("param", Param),
        ("record", Record),
    ]
};

/// Each sign stands before its prefixes. After ASCII come the look-alikes that papers, word
/// processors and East Asian keyboards produce.
#[rustfmt::skip]
pub const SIGNS: &[(&str, Token)] = {
    use Token::*;
    &[
        (";", Semicolon), ("(", OpenParen), (")", CloseParen), (",", Comma), (":=", Assign),
        ("::", Colons), (":", Colon), ("{|", OpenChoice), ("{", OpenBrace), ("}", CloseBrace), ("==", Equal),
        ("=>", Implies), ("=", Equal), ("!=", Unequal), ("!", Not), ("&&", AndAnd), ("||", OrOr),
        ("|}", CloseChoice), ("|", Bar), ("<=>", Iff), ("->", Arrow), ("??", Hole), ("*", Star),
        ("/", Slash), ("[", OpenBracket), ("]", CloseBracket), ("..", Dots), (".", Dot),
        ("?", Question), ("+", Plus), ("-", Minus), ("%", Percent), ("<=", AtMost), ("<", Less),
        (">=", AtLeast), (">", Greater),
        ("≤", AtMost), ("≥", AtLeast), ("−", Minus), ("∀", Forall), ("∃", Exists), ("∷", Colons),
        ("≔", Assign), ("←", Assign), ("≠", Unequal), ("¬", Not), ("∧", AndAnd), ("∨", OrOr),
        ("⇒", Implies), ("⟹", Implies), ("→", Implies), ("⇔", Iff), ("⟺", Iff), ("↔", Iff),
        ("⊤", True), ("⊥", False), ("∗", Star), ("⁇", Hole), ("；", Semicolon), ("，", Comma),
        ("（", OpenParen), ("）", CloseParen), ("：=", Assign), ("：", Colon),
    ]
};

impl Token {
    pub fn keyword(word: &str) -> Option<Token> {
        KEYWORDS.iter().find(|(spelling, _)| *spelling == word).map(|&(_, token)| token)
    }

    pub fn is_keyword(self) -> bool {
        KEYWORDS.iter().any(|&(_, token)| token == self)
    }

    pub fn starts_declaration(self) -> bool {
        use Token::*;
        matches!(
            self,
            Sort | Ghost | Var | Const | Fun | Rel | Rule | Axiom | Def | Enum | Param | Record
        )
    }

    /// The bracket that closes this one.
    pub fn closer(self) -> Option<Token> {
        match self {
            Token::OpenParen => Some(Token::CloseParen),
            Token::OpenBrace => Some(Token::CloseBrace),
            Token::OpenBracket => Some(Token::CloseBracket),
            Token::OpenChoice => Some(Token::CloseChoice),
            _ => None,
        }
    }

    pub fn is_closer(self) -> bool {
        matches!(
            self,
            Token::CloseParen | Token::CloseBrace | Token::CloseChoice | Token::CloseBracket
        )
    }
}

#[test]
fn the_editor_grammar_knows_every_keyword() {
    let grammar = include_str!("../../editors/vscode/syntaxes/up.tmLanguage.json");
    let grammar: serde_json::Value = serde_json::from_str(grammar).unwrap();
    let rules = grammar["repository"]["keyword"]["patterns"].as_array().unwrap();
    let patterns = rules.iter().map(|rule| rule["match"].as_str().unwrap());
    let words: Vec<&str> = patterns.flat_map(|pattern| pattern.split(['(', '|', ')'])).collect();
    for (keyword, _) in KEYWORDS.into_iter().chain(OPENERS) {
        assert!(words.contains(&keyword), "{keyword}");
    }
}
