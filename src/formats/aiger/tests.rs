use super::*;
use crate::circuit::random;

fn complaint(bytes: impl AsRef<[u8]>) -> String {
    let bytes = bytes.as_ref();
    let error = read(bytes).unwrap_err();
    match error.place {
        Place::Byte(at) => format!("byte {at}: {}", error.message),
        Place::Text(at, _) => {
            let line = 1 + bytes[..at].iter().filter(|byte| **byte == b'\n').count();
            format!("line {line}: {}", error.message)
        }
    }
}

#[test]
fn each_mistake_is_named_with_its_place() {
    let mistakes: [(&[u8], &str); 21] = [
        (b"", "line 1: an AIGER file starts with"),
        (b"\x1f\x8b\x08", "line 1: this file is compressed"),
        (b"aag 1 1 0\n", "line 1: expected the number of outputs"),
        (b"aag 99999999999 0 0 0 0\n", "line 1: this number is too large"),
        (b"aig 2000000000 2000000000 0 0 0\n", "line 1: this is more than the limit"),
        (b"aag 2000000000 0 0 0 2000000000\n", "line 2: the file ends where a gate should be"),
        (b"aag 1 1 0 0 0 0 0 1\n", "line 1: justice properties are about liveness"),
        (b"aag 1 1 0 0 0 0 0 0 2\n", "line 1: fairness constraints are about liveness"),
        (b"aig 3 1 0 0 0\n", "line 1: the last variable is 3"),
        (b"aag 2 1 0 0 0\n3\n", "line 2: an input must be an even literal"),
        (b"aag 2 2 0 0 0\n2\n2\n", "line 3: literal 2 is defined twice"),
        (b"aag 2 1 0 1 0\n2\n6\n", "line 3: literal 6 is beyond"),
        (b"aag 2 1 0 1 0\n2\n5\n", "line 3: literal 5 is no input, latch or gate"),
        (b"aag 2 1 1 0 0\n2\n4 2 2\n", "line 3: a reset value is 0, 1 or the latch itself"),
        (b"aag 2 0 0 0 2\n2 4 1\n4 1 3\n", "line 3: gate 4 depends on itself"),
        (b"aag 1 1 0 0 0\n2\n2\n", "line 3: there are more lines than the header counts"),
        (b"aag 1 1 0 0 0\n2\ni1 x\n", "line 3: there is no input 1"),
        (b"aag 1 1 0 0 0\n2\ni0 x\ni0 y\n", "line 4: input 0 has two names"),
        (b"aig 2 1 0 0 1\n\x02", "byte 15: the file ends among its gates"),
        (b"aig 2 1 0 0 1\n\x00\x00", "byte 14: the operands of gate 4 do not come before it"),
        (b"aig 2 1 0 0 1\n\xff\xff\xff\xff\x7f\x00", "byte 14: a number in this gate is too large"),
    ];
    for (bytes, expected) in mistakes {
        assert!(complaint(bytes).starts_with(expected), "{}", complaint(bytes));
    }
}

#[test]
fn line_ends_comments_and_odd_names_change_nothing() {
    let plain = "aag 3 2 0 1 1\n2\n4\n7\n6 2 5\ni1 controllable_a b<0> \u{e9}\n";
    let file = read(plain.as_bytes()).unwrap();
    assert_eq!(file.circuit().names.input(1), "controllable_a b<0> \u{e9}");
    assert_eq!(file.controllable(), [1]);
    for other in [
        plain.replace('\n', "\r\n").into_bytes(),
        plain.trim_end().into(),
        [plain.as_bytes(), b"c\ni0 controllable_no\n\xff\x00"].concat(),
    ] {
        assert_eq!(read(&other).unwrap(), file);
    }
}

#[test]
fn deltas_take_seven_bits_a_byte_from_the_low_end() {
    let binary = b"aig 201 200 0 1 1\n402\n\x82\x02\x8e\x01";
    let file = read(binary).unwrap();
    assert_eq!(file.ands, [[402, 402 - 258, 402 - 258 - 142]]);
    assert_eq!(file.write(Encoding::Binary).0, binary);
}

#[test]
fn a_circuit_behaves_the_same_after_any_encoding() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let circuit = random::circuit(&mut random);
        let file = read(random::text(&circuit, &[], &mut random).as_bytes()).unwrap();
        for encoding in [Encoding::Text, Encoding::Binary] {
            let again = read(&file.write(encoding).0).unwrap().circuit();
            for _ in 0..8 {
                let mut bits = |count| Vec::from_iter((0..count).map(|_| random.bool()));
                let (state, inputs) = (bits(circuit.aig.latches.len()), bits(circuit.aig.inputs));
                let [old, new] =
                    [&circuit, &again].map(|Circuit { aig, bads, constraints, .. }| {
                        let values = aig.evaluate(&state, &inputs);
                        let seen = Vec::from_iter(
                            bads.iter().chain(constraints).map(|lit| values.of(*lit)),
                        );
                        (aig.may_start_in(&state), aig.next_state(&values), seen)
                    });
                assert_eq!(old, new);
            }
        }
    }
}

#[test]
fn a_damaged_file_is_read_or_has_an_error_within_it() {
    let (mut random, mut refused) = (fastrand::Rng::with_seed(2), 0);
    let rounds = 3000 * crate::testing::effort();
    for round in 0..rounds {
        let text = random::text(&random::circuit(&mut random), &[], &mut random);
        let encoding = if round % 2 == 0 { Encoding::Text } else { Encoding::Binary };
        let mut bytes = read(text.as_bytes()).unwrap().write(encoding).0;
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..=bytes.len());
            let end = bytes.len().min(start + [0, 1, 1, 5, 999][random.usize(..5)]);
            let byte =
                if random.bool() { random.u8(..) } else { b"0123456789 \n"[random.usize(..12)] };
            bytes.splice(start..end, vec![byte; random.usize(..3)]);
        }
        match read(&bytes).map_err(|error| error.place) {
            Ok(file) => drop((file.circuit(), read(&file.write(Encoding::Binary).0).unwrap())),
            Err(Place::Text(_, end) | Place::Byte(end)) => {
                assert!(end <= bytes.len());
                refused += 1;
            }
        }
    }
    assert!(refused > rounds / 2 && refused < rounds);
}
