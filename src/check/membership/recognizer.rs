//! Whether pieces derive a word: generalised LL parsing with a graph-structured stack (Scott and
//! Johnstone), one position after another.
//!
//! It departs from that in three ways, which keep it linear on the usual grammars. A rule used last
//! in another returns where that one does. An alternative `{ N; N; }` of `N` is read as repetition.
//! Stack nodes with the same ways to return are merged. A hole takes a whole statement at a time.

use super::Departure;
use super::hole::Hole;
use super::spelling::Alternatives;
use super::word::{Piece, Token, Word};
use crate::run::{Budget, Stop};
use crate::syntax::{Span, counted};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

define_index_type! { struct StateId = u32; }
define_index_type! { struct StackId = u32; }

/// A point in the grammar. The last field is the point after it.
enum State<'a> {
    Token(Token<'a>, Span, StateId),
    Hole(usize, Span, StateId),
    Call(StateId, StateId),
    Fork(Vec<StateId>),
    Return,
}

const RETURN: StateId = StateId::from_raw_unchecked(0);
/// The stack of the body itself. To return from it at the end of the word is to accept.
const BOTTOM: StackId = StackId::from_raw_unchecked(0);
/// Among the ways to return from a node, that node itself.
const ITSELF: StackId = StackId::from_raw_unchecked(u32::MAX - 1);

#[derive(Clone, Copy)]
struct Item {
    state: StateId,
    stack: StackId,
    /// In a hole, how many statements it has taken.
    taken: usize,
}

pub struct Recognizer<'a> {
    /// After [`RETURN`] comes the start of each rule.
    states: IndexVec<StateId, State<'a>>,
    holes: &'a [Hole<'a>],
    budget: &'a Budget,
}

impl<'a> Recognizer<'a> {
    pub fn new(rules: &[Alternatives<'a>], holes: &'a [Hole<'a>], budget: &'a Budget) -> Self {
        let states = (0..=rules.len()).map(|_| State::Return).collect();
        let mut recognizer = Recognizer { states, holes, budget };
        for (rule, alts) in rules.iter().enumerate() {
            let is_twice = |alt: &&Vec<Piece>| matches!(alt[..], [Piece::Rule(a, _), Piece::Rule(b, _)] if a == rule && b == rule);
            let (twice, others): (Vec<_>, Vec<_>) = alts.iter().partition(is_twice);
            let end = match twice[..] {
                [] => RETURN,
                _ => recognizer.states.push(State::Fork(vec![RETURN, start_of(rule)])),
            };
            let starts = others.into_iter().map(|alt| recognizer.add(alt, end)).collect();
            recognizer.states[start_of(rule)] = State::Fork(starts);
        }
        recognizer
    }

    /// The state that derives the pieces, and goes on at `next`.
    fn add(&mut self, pieces: &[Piece<'a>], next: StateId) -> StateId {
        pieces.iter().rev().fold(next, |next, piece| {
            let state = match piece {
                Piece::Token(token, span) => State::Token(*token, *span, next),
                Piece::Hole(hole, span) => State::Hole(*hole, *span, next),
                Piece::Rule(rule, _) if next == RETURN => return start_of(*rule),
                Piece::Rule(rule, _) => State::Call(start_of(*rule), next),
                Piece::Choice(alts, _) => {
                    State::Fork(alts.iter().map(|alt| self.add(alt, next)).collect())
                }
            };
            self.states.push(state)
        })
    }

    pub fn departure(
        &mut self,
        body: &[Piece<'a>],
        word: &Word<'a>,
    ) -> Result<Option<Departure>, Stop> {
        let start = Item { state: self.add(body, RETURN), stack: BOTTOM, taken: 0 };
        let mut parse = Parse {
            grammar: self,
            word,
            returns: [Vec::new()].into_iter().collect(),
            known_stacks: FxHashMap::default(),
            waiting: BTreeMap::from([(0, vec![start])]),
            cleared: FxHashMap::default(),
            furthest: (0, Obstacle::Nothing),
        };
        while let Some((at, items)) = parse.waiting.pop_first() {
            if parse.advance(at, items)? {
                return Ok(None);
            }
        }
        Ok(Some(parse.explain()))
    }
}

fn start_of(rule: usize) -> StateId {
    StateId::new(rule + 1)
}

/// Why a position could not be passed. The later kinds say more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Obstacle {
    Nothing,
    /// The sketch has this statement there, or the end of a block of it.
    Expected {
        closes: bool,
        span: Span,
    },
    Hole(Span, String),
}

struct Parse<'a, 'p> {
    grammar: &'p Recognizer<'a>,
    word: &'p Word<'a>,
    /// For each stack node, the states that it returns to and the stacks below them.
    returns: IndexVec<StackId, Vec<(StateId, StackId)>>,
    known_stacks: FxHashMap<Vec<(StateId, StackId)>, StackId>,
    waiting: BTreeMap<usize, Vec<Item>>,
    /// For each hole, how far it allows every statement from where it was last asked.
    cleared: FxHashMap<usize, usize>,
    furthest: (usize, Obstacle),
}

impl Parse<'_, '_> {
    /// Follows the items at a position until each has read something. True if the word is derived.
    fn advance(&mut self, at: usize, mut todo: Vec<Item>) -> Result<bool, Stop> {
        let first_new = self.returns.next_idx();
        let mut least_taken = FxHashMap::<(StateId, StackId), usize>::default();
        let mut entered = FxHashMap::<StateId, StackId>::default();
        let mut moved = Vec::new();
        let token = self.word.tokens.get(at).copied();
        while let Some(item @ Item { state, stack, taken }) = todo.pop() {
            self.grammar.budget.spend(1)?;
            let least = least_taken.entry((state, stack)).or_insert(usize::MAX);
            if *least <= taken {
                continue;
            }
            *least = taken;
            let fresh = |state, stack| Item { state, stack, taken: 0 };
            match &self.grammar.states[state] {
                State::Token(wanted, _, next) if token == Some(*wanted) => {
                    moved.push((at + 1, fresh(*next, stack)));
                }
                &State::Token(wanted, span, _) => {
                    self.note(at, Obstacle::Expected { closes: wanted == Token::Close, span });
                }
                State::Fork(starts) => todo.extend(starts.iter().map(|&to| fresh(to, stack))),
                &State::Hole(hole, span, next) => {
                    todo.push(fresh(next, stack));
                    if token.is_some_and(Token::starts_statement) {
                        let taken = self.take(hole, span, at, taken)?;
                        moved.extend(
                            taken.map(|taken| (self.word.ends[at], Item { taken, ..item })),
                        );
                    }
                }
                &State::Call(start, next) => {
                    let top = *entered.entry(start).or_insert_with(|| self.returns.push(vec![]));
                    self.returns[top].push((next, stack));
                    todo.push(fresh(start, top));
                    // The rule may have derived the empty word already.
                    if least_taken.contains_key(&(RETURN, top)) {
                        todo.push(fresh(next, stack));
                    }
                }
                State::Return if stack == BOTTOM && token.is_none() => return Ok(true),
                State::Return => {
                    self.note(at, Obstacle::Nothing);
                    todo.extend(self.returns[stack].iter().map(|&(to, below)| fresh(to, below)));
                }
            }
        }
        let merged = self.merge_stacks(first_new);
        for (to, item) in moved {
            let stack = merged.get(&item.stack).copied().unwrap_or(item.stack);
            self.waiting.entry(to).or_default().push(Item { stack, ..item });
        }
        Ok(false)
    }

    /// For each node from `first` on, the oldest one that returns in the same ways.
    fn merge_stacks(&mut self, first: StackId) -> FxHashMap<StackId, StackId> {
        let mut merged = FxHashMap::default();
        for top in (first.index()..self.returns.len()).map(StackId::new) {
            let same = |below| match below == top {
                true => ITSELF,
                false => merged.get(&below).copied().unwrap_or(below),
            };
            let mut ways: Vec<_> = self.returns[top].iter().map(|&(to, s)| (to, same(s))).collect();
            ways.sort_unstable();
            ways.dedup();
            merged.insert(top, *self.known_stacks.entry(ways).or_insert(top));
        }
        merged
    }

    /// How many statements a hole has taken with the one at a position, if it may take that.
    fn take(
        &mut self,
        id: usize,
        span: Span,
        at: usize,
        taken: usize,
    ) -> Result<Option<usize>, Stop> {
        let (hole, word) = (&self.grammar.holes[id], self.word);
        let cleared = self.cleared.entry(id).or_default();
        *cleared = at.max(*cleared);
        while *cleared < word.ends[at] {
            self.grammar.budget.spend(1)?;
            if word.tokens[*cleared].starts_statement()
                && let Err(refusal) = hole.allows(word, *cleared)
            {
                let place = *cleared;
                self.note(place, Obstacle::Hole(span, refusal));
                return Ok(None);
            }
            *cleared += 1;
        }
        let Some(size) = hole.size else { return Ok(Some(0)) };
        let taken = taken + word.size(at);
        if taken > size {
            let refusal = format!("hold more than {}", counted(size, "statement"));
            self.note(at, Obstacle::Hole(span, refusal));
        }
        Ok((taken <= size).then_some(taken))
    }

    fn note(&mut self, at: usize, obstacle: Obstacle) {
        if (at, &obstacle) > (self.furthest.0, &self.furthest.1) {
            self.furthest = (at, obstacle);
        }
    }

    fn explain(self) -> Departure {
        let (at, obstacle) = self.furthest;
        let token = self.word.tokens.get(at).copied();
        let lacks = token.is_none_or(|token| token == Token::Close);
        let (cause, in_sketch) = match obstacle {
            Obstacle::Hole(span, refusal) => (format!("the hole may not {refusal}"), Some(span)),
            Obstacle::Expected { closes: false, span } if lacks => {
                ("this ends before the sketch lets it".into(), Some(span))
            }
            Obstacle::Expected { closes: true, span }
                if token.is_some_and(Token::starts_statement) =>
            {
                ("the sketch allows no further statement here".into(), Some(span))
            }
            Obstacle::Expected { span, .. } => {
                ("the sketch does not offer this".into(), Some(span))
            }
            Obstacle::Nothing if lacks => ("the sketch derives no such body".into(), None),
            Obstacle::Nothing => ("the sketch allows no further statement here".into(), None),
        };
        Departure { span: self.word.spans.get(at).copied(), cause, in_sketch }
    }
}
