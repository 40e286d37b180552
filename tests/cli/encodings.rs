//! Files as people save them give the same answer as the clean one.

use crate::on_text;

/// Incorrect, so that the answer shows names and line numbers.
const CLEAN: &str = "\
// Größe
var größe, y; fun f/1;
main {
  y := f(größe); // café
  assert(y = größe);
}
";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_answer() {
    let clean = on_text(&["verify"], CLEAN);
    assert!(clean.stdout.contains("line 5: assert(y = größe);"), "{clean:?}");
    let marked = format!("\u{FEFF}{CLEAN}");
    let (first_line, rest) = CLEAN.split_once('\n').unwrap();
    let variants = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(&CLEAN.replace('\n', "\r\n"), u16::to_be_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        latin1(CLEAN),
        [&latin1(first_line)[..], b" \x93quoted\x94 \x85 more\n", rest.as_bytes()].concat(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.replace(' ', "\t").into_bytes(),
        CLEAN.replace(' ', "\u{A0}").into_bytes(),
        format!("{}\u{1A}", CLEAN.trim_end()).into_bytes(),
    ];
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(on_text(&["verify"], variant).transcript(), clean.transcript(), "{index}");
    }
}

#[test]
fn signs_from_a_paper_and_names_in_any_script_are_accepted() {
    let text = "var 値, ключ, x′; var π: bool; fun अगला/1; proc p(a) → (b) { b ≔ a; }
        main { 値 ← अगला(ключ); x' ≔ call p(値); π ≔ ¬(x′ ≠ 値) ∧ (⊥ ∨ ⊤); assert(π ⇔ (π → ⊤)); }";
    assert_eq!(on_text(&["verify"], text).stdout, "correct\n");
    assert_eq!(on_text(&["verify"], text.replace('≠', "=")).status, 1);
}

#[test]
fn a_binary_file_is_named_as_such() {
    let run = on_text(&["verify"], b"\x7fELF\x02\x01\x01\0\0\0\0\xff\xfe");
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("not text"), "{run:?}");
}

#[test]
fn code_that_may_look_like_a_comment_runs_with_a_warning() {
    for mark in ['\u{85}', '\u{2028}', '\u{2029}', '\r'] {
        let text = format!("main {{\n  // note{mark}assume(false);\n  assume(true);\n}}\n");
        let run = on_text(&["verify"], &text);
        let expected = format!("U+{:04X} ends the line", u32::from(mark));
        assert!(run.stderr.contains(&expected) && run.stderr.contains(":3:1"), "{run:?}");
        let failing = on_text(&["verify"], text.replace("assume(false)", "assert(false)"));
        assert_eq!(failing.status, 1);
        let harmless = text.replace("assume(false);", " // more");
        assert_eq!(on_text(&["verify"], harmless).transcript(), "correct\n[exit 0]\n");
    }
}
