//! Conditions on the bits of codes, the least significant first.
//!
//! Constants are folded, so an operand may be dropped or copied: it must hold no `*` and no choice.

use crate::lang::Cond;

pub fn constant(code: u64, width: usize) -> Vec<Cond> {
    (0..width).map(|bit| Cond::Const(code >> bit & 1 == 1)).collect()
}

pub fn code_of(bits: &[Cond]) -> Option<u64> {
    bits.iter().rev().try_fold(0, |code, bit| match bit {
        Cond::Const(value) => Some(2 * code + u64::from(*value)),
        _ => None,
    })
}

pub fn not(cond: Cond) -> Cond {
    if let Cond::Const(value) = cond { Cond::Const(!value) } else { cond.negated() }
}

pub fn and(parts: impl IntoIterator<Item = Cond>) -> Cond {
    join(true, parts)
}

pub fn or(parts: impl IntoIterator<Item = Cond>) -> Cond {
    join(false, parts)
}

fn join(is_and: bool, parts: impl IntoIterator<Item = Cond>) -> Cond {
    let mut kept = Vec::new();
    for part in parts {
        match (part, is_and) {
            (Cond::Const(value), _) if value == is_and => {}
            (Cond::Const(value), _) => return Cond::Const(value),
            (Cond::And(inner), true) | (Cond::Or(inner), false) => kept.extend(inner),
            (part, _) => kept.push(part),
        }
    }
    match kept.len() {
        0 | 1 => kept.pop().unwrap_or(Cond::Const(is_and)),
        _ if is_and => Cond::And(kept),
        _ => Cond::Or(kept),
    }
}

pub fn same(left: Cond, right: Cond) -> Cond {
    match (left, right) {
        (Cond::Const(value), other) | (other, Cond::Const(value)) => {
            if value {
                other
            } else {
                not(other)
            }
        }
        // The flow graph needs a temporary unless the second is a literal.
        (literal @ Cond::Var(_), other) | (other, literal) => Cond::Iff(vec![other, literal]),
    }
}

pub fn xor(left: Cond, right: Cond) -> Cond {
    not(same(left, right))
}

pub fn either(test: Cond, yes: Cond, no: Cond) -> Cond {
    match (yes, no) {
        (yes, no) if yes == no => yes,
        (Cond::Const(true), no) => or([test, no]),
        (yes, Cond::Const(true)) => or([not(test), yes]),
        (yes, no) => or([and([test.clone(), yes]), and([not(test), no])]),
    }
}

pub fn equal(left: Vec<Cond>, right: Vec<Cond>) -> Cond {
    and(left.into_iter().zip(right).rev().map(|(left, right)| same(left, right)))
}

/// Of two codes with as many bits.
pub fn less(left: &[Cond], right: &[Cond]) -> Cond {
    left.iter().cloned().zip(right.iter().cloned()).fold(Cond::Const(false), |below, pair| {
        match pair {
            (Cond::Const(false), bit) => or([bit, below]),
            (Cond::Const(true), bit) => and([bit, below]),
            (bit, Cond::Const(true)) => or([not(bit), below]),
            (bit, Cond::Const(false)) => and([not(bit), below]),
            (a, b) => or([and([not(a.clone()), b.clone()]), and([same(a, b), below])]),
        }
    })
}

pub fn below(bits: &[Cond], bound: u64) -> Cond {
    if bound >> bits.len() > 0 {
        Cond::Const(true)
    } else {
        less(bits, &constant(bound, bits.len()))
    }
}

/// The value of a condition, if its constants settle it.
pub fn truth(cond: &Cond) -> Option<bool> {
    let (parts, absorbing) = match cond {
        Cond::Const(value) => return Some(*value),
        Cond::Not(inner) => return truth(inner).map(|value| !value),
        Cond::And(parts) => (parts, false),
        Cond::Or(parts) => (parts, true),
        _ => return None,
    };
    let values: Vec<_> = parts.iter().map(truth).collect();
    let all_known = values.iter().all(Option::is_some);
    values.contains(&Some(absorbing)).then_some(absorbing).or(all_known.then_some(!absorbing))
}
