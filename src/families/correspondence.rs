//! Post's correspondence problem as a grammar of straight-line programs. A letter is a function, so
//! a program is correct exactly if its tiles spell the same word along both rows.

use super::{Family, Listing};
use indexmap::IndexSet;
use std::collections::BTreeSet;

pub const FAMILIES: &[Family] = &[
    Family {
        sizes: 1..=1000,
        ..Family::new(
            "correspondence",
            "Post's problem, whose shortest match takes N + 1 tiles",
            |n| listing(&relay(n), Some(true)),
        )
    },
    Family {
        sizes: 1..=1000,
        ..Family::new(
            "correspondence-impossible",
            "one row leads by 2N + 1, and the other gains two at a time",
            |n| listing(&catching_up(2 * n + 1, 2), Some(false)),
        )
    },
];

/// The search for a match looks at so many partial rows, each ahead by at most so many letters.
const MOST_ROWS: usize = 20_000;
const LONGEST_LEAD: usize = 100;

type Word = Vec<String>;

/// The top word and the bottom word.
#[derive(Clone, Debug)]
pub struct Tile([Word; 2]);

impl Tile {
    /// Each character is a letter.
    fn spelt(words: [&str; 2]) -> Tile {
        Tile(words.map(|word| word.chars().map(String::from).collect()))
    }
}

impl std::str::FromStr for Tile {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Tile, Self::Err> {
        let words = text.trim().split_once('/').map(<[&str; 2]>::from);
        let is_word = |word: &&str| word.chars().all(|letter| letter.is_ascii_alphanumeric());
        let words = words.filter(|words| words.iter().all(is_word));
        words.map(Tile::spelt).ok_or("a tile is two words of letters and digits, such as ab/a")
    }
}

/// The file for any tiles. It states the answer if a short search settles it.
pub fn of_tiles(tiles: &[Tile]) -> String {
    let shown = |Tile([top, bottom]): &Tile| format!("{}/{}", top.concat(), bottom.concat());
    let shown = tiles.iter().map(shown).collect::<Vec<_>>().join(", ");
    listing(tiles, has_match(tiles)).text(&format!("Post's problem for the tiles {shown}."))
}

/// The bottom row stays one letter ahead, so the top row never computes a term that was dropped.
fn relay(n: usize) -> Vec<Tile> {
    let middle = (1..n).map(|letter| [vec![letter], vec![letter + 1]]);
    let tiles = [[vec![0], vec![0, 1]]].into_iter().chain(middle).chain([[vec![n, 0], vec![0]]]);
    tiles.map(|words| Tile(words.map(|word| word.iter().map(usize::to_string).collect()))).collect()
}

/// The first tile puts the top row ahead, the second lets the bottom gain, and the third misleads.
fn catching_up(lead: usize, gain: usize) -> [Tile; 3] {
    let (ahead, gaining) = (format!("b{}", "a".repeat(lead)), "a".repeat(1 + gain));
    [[ahead.as_str(), "b"], ["a", gaining.as_str()], ["ab", "ba"]].map(Tile::spelt)
}

fn listing(tiles: &[Tile], has_match: Option<bool>) -> Listing {
    let letters: BTreeSet<&String> = tiles.iter().flat_map(|Tile(words)| words).flatten().collect();
    let functions: String =
        letters.iter().map(|letter| format!("fun then_{letter}/1;\n")).collect();
    let alternative = |Tile(words): &Tile| {
        let spell = |(row, word): (&str, &Word)| -> String {
            word.iter().map(|letter| format!("{row} := then_{letter}({row});\n")).collect()
        };
        format!(
            "{{\n{}}} | ",
            ["top", "bottom"].into_iter().zip(words).map(spell).collect::<String>()
        )
    };
    let expect = has_match.map(|yes| format!("synth {}realizable", if yes { "" } else { "un" }));
    Listing {
        expect: expect.into_iter().collect(),
        declarations: format!("const empty;\nvar top, bottom;\n{functions}"),
        definitions: format!(
            "rule Tiles = {}{{ Tiles; Tiles; }};",
            tiles.iter().map(alternative).collect::<String>()
        ),
        main: "top := empty;\nbottom := empty;\nTiles;\nassert(top = bottom);".into(),
    }
}

/// Breadth first over what one row has beyond the other. `None` if that runs into its bounds.
fn has_match(tiles: &[Tile]) -> Option<bool> {
    let mut leads: IndexSet<[Word; 2]> = [Default::default()].into();
    let (mut next, mut is_whole) = (0, true);
    while let Some(lead) = leads.get_index(next).cloned() {
        for Tile(words) in tiles {
            let [top, bottom] = [0, 1].map(|row| [&lead[row][..], &words[row]].concat());
            let common = top.len().min(bottom.len());
            if top == bottom {
                return Some(true);
            } else if top[..common] != bottom[..common] {
                continue;
            } else if leads.len() < MOST_ROWS && top.len().abs_diff(bottom.len()) <= LONGEST_LEAD {
                leads.insert([top[common..].into(), bottom[common..].into()]);
            } else {
                is_whole = false;
            }
        }
        next += 1;
    }
    is_whole.then_some(false)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Pick;
    use crate::outcome::Check;
    use crate::run::Budget;

    fn tiles(text: &str) -> Vec<Tile> {
        text.split(',').map(|tile| tile.parse().unwrap()).collect()
    }

    #[test]
    fn a_short_search_settles_what_it_can() {
        assert_eq!(has_match(&tiles("a/baa,ab/aa,bba/bb")), Some(true));
        assert_eq!(has_match(&tiles("ab/a,c/ba")), Some(false));
        assert_eq!(has_match(&tiles("a/aa")), None);
        for n in 1..6 {
            assert_eq!(has_match(&relay(n)), Some(true));
            assert_eq!(has_match(&catching_up(n, 1)), Some(true));
            assert_ne!(has_match(&catching_up(2 * n + 1, 2)), Some(true));
        }
        assert!("a-b/c".parse::<Tile>().is_err() && "ab".parse::<Tile>().is_err());
    }

    #[test]
    fn a_program_is_correct_exactly_if_its_tiles_match() {
        let problem = crate::testing::problem(&of_tiles(&tiles("a/baa,ab/aa,bba/bb")));
        for row in (0..81).map(|code| [1, 3, 9, 27].map(|place| code / place % 3)) {
            let picks = [3, row[0], 3, row[1], 3, row[2], row[3]].map(Pick::Alt);
            let check = crate::verify::bmc::verify(
                &problem.instantiate(&picks).unwrap(),
                &Budget::unlimited(),
            );
            assert_eq!(matches!(check.unwrap(), Check::Correct(_)), row == [2, 1, 2, 0], "{row:?}");
        }
    }
}
