//! Bytes to a well-formed file. Nothing is allocated on the word of the header alone, but for the
//! inputs of a binary file, which take no bytes.

use super::File;
use rustc_hash::FxHashMap;

/// Inputs, and latches, of one circuit.
pub const MOST_SIGNALS: u32 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// The offsets of some text.
    Text(usize, usize),
    /// An offset at or after the gates of a binary file, where lines mean nothing.
    Byte(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub place: Place,
    pub message: String,
}

type Result<T> = std::result::Result<T, Error>;

/// Also takes CRLF, a byte order mark, extra blanks, and a last line without its end.
pub fn read(bytes: &[u8]) -> Result<File> {
    let at = if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    let (file, gates, uses) = Default::default();
    let mut reader = Reader { bytes, at, token: at, is_past_text: false, file, gates, uses };
    reader.sections()?;
    Ok(reader.file)
}

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Where the last word began.
    token: usize,
    is_past_text: bool,
    file: File,
    /// Each literal that a text file defines, with its position if it is a gate.
    gates: FxHashMap<u32, Option<u32>>,
    /// Each literal that a text file reads, with its offset.
    uses: Vec<(u32, usize)>,
}

impl Reader<'_> {
    fn error_at<T>(&self, at: usize, message: impl Into<String>) -> Result<T> {
        let word = self.bytes[at..].iter().take(20).take_while(|byte| byte.is_ascii_graphic());
        let place =
            if self.is_past_text { Place::Byte(at) } else { Place::Text(at, at + word.count()) };
        Err(Error { place, message: message.into() })
    }

    fn error<T>(&self, message: impl Into<String>) -> Result<T> {
        self.error_at(self.token, message)
    }

    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.at).copied()
    }

    /// Skips blanks, and tells whether the line goes on.
    fn has_more(&mut self) -> bool {
        while matches!(self.peek(), Some(b' ' | b'\t' | b'\r')) {
            self.at += 1;
        }
        self.token = self.at;
        !matches!(self.peek(), None | Some(b'\n'))
    }

    fn end_line(&mut self) -> Result<()> {
        if self.has_more() {
            return self.error("expected the end of the line");
        }
        self.at = self.bytes.len().min(self.at + 1);
        Ok(())
    }

    fn number(&mut self, what: &str) -> Result<u32> {
        self.has_more();
        let mut number = None;
        while let Some(digit @ b'0'..=b'9') = self.peek() {
            let more = u64::from(number.unwrap_or(0u32)) * 10 + u64::from(digit - b'0');
            number = Some(more.try_into().or_else(|_| self.error("this number is too large"))?);
            self.at += 1;
        }
        match (number, self.peek()) {
            (Some(number), _) => Ok(number),
            (None, None) => self.error(format!("the file ends where {what} should be")),
            (None, Some(_)) => self.error(format!("expected {what}")),
        }
    }

    fn literal(&mut self, what: &str) -> Result<u32> {
        let (lit, most) = (self.number(what)?, self.file.max_variable);
        if lit / 2 > most {
            return self
                .error(format!("literal {lit} is beyond the header's last variable, {most}"));
        }
        Ok(lit)
    }

    fn operand(&mut self, what: &str) -> Result<u32> {
        let lit = self.literal(what)?;
        self.uses.push((lit, self.token));
        Ok(lit)
    }

    fn definition(&mut self, what: &str, gate: Option<u32>) -> Result<u32> {
        let lit = self.literal(what)?;
        if lit < 2 || lit & 1 == 1 {
            self.error(format!("{what} must be an even literal other than 0, not {lit}"))
        } else if self.gates.insert(lit, gate).is_some() {
            self.error(format!("literal {lit} is defined twice"))
        } else {
            Ok(lit)
        }
    }

    fn lines<T>(
        &mut self,
        count: u32,
        line: impl Fn(&mut Self, u32) -> Result<T>,
    ) -> Result<Vec<T>> {
        let whole = |at| line(self, at).and_then(|item| self.end_line().map(|()| item));
        (0..count).map(whole).collect()
    }

    /// Whether the file is binary, and its counts from I to C.
    fn header(&mut self) -> Result<(bool, [u32; 6])> {
        let is_binary = match self.bytes[self.at..] {
            [b'a', kind @ (b'a' | b'i'), b'g', b' ' | b'\t', ..] => kind == b'i',
            [0x1f, 0x8b, ..] => {
                return self.error("this file is compressed; unpack it with gunzip");
            }
            _ => return self.error("an AIGER file starts with `aag` or `aig` and its counts"),
        };
        self.at += 3;
        self.file.max_variable = self.number("the last variable")?;
        let first = self.token;
        if self.file.max_variable >= 1 << 31 {
            return self.error("this number is too large");
        }
        let mut counts = [0; 8];
        let sections = ["inputs", "latches", "outputs", "gates", "bad states", "constraints"];
        let sections = sections.into_iter().chain(["justice properties", "fairness constraints"]);
        for (at, section) in sections.enumerate() {
            if at >= 4 && !self.has_more() {
                break;
            }
            counts[at] = self.number(&format!("the number of {section}"))?;
            if at < 2 && counts[at] > MOST_SIGNALS {
                return self
                    .error(format!("this is more than the limit of {MOST_SIGNALS} {section}"));
            } else if at >= 6 && counts[at] > 0 {
                return self.error(format!(
                    "{section} are about liveness, and upsynth decides only safety"
                ));
            }
        }
        let [inputs, latches, outputs, gates, bads, constraints, ..] = counts;
        let defined = u64::from(inputs + latches) + u64::from(gates);
        let most = u64::from(self.file.max_variable);
        if defined > most || is_binary && defined < most {
            let message =
                format!("the last variable is {most}, but inputs, latches and gates are {defined}");
            return self.error_at(first, message);
        }
        self.end_line().map(|()| (is_binary, [inputs, latches, outputs, gates, bads, constraints]))
    }

    fn sections(&mut self) -> Result<()> {
        let (is_binary, [inputs, latches, outputs, gates, bads, constraints]) = self.header()?;
        self.file.inputs = match is_binary {
            true => (1..=inputs).map(|variable| 2 * variable).collect(),
            false => self.lines(inputs, |reader, _| reader.definition("an input", None))?,
        };
        self.file.latches = self.lines(latches, |reader, at| {
            let latch = if is_binary {
                2 * (inputs + at + 1)
            } else {
                reader.definition("a latch", None)?
            };
            let next = reader.operand("the next value of a latch")?;
            let reset = if reader.has_more() { reader.literal("a reset value")? } else { 0 };
            if reset > 1 && reset != latch {
                return reader.error(format!("a reset value is 0, 1 or the latch itself, {latch}"));
            }
            Ok([latch, next, reset])
        })?;
        self.file.outputs = self.lines(outputs, |reader, _| reader.operand("an output"))?;
        self.file.bads = self.lines(bads, |reader, _| reader.operand("a bad state"))?;
        self.file.constraints =
            self.lines(constraints, |reader, _| reader.operand("a constraint"))?;
        if is_binary {
            self.is_past_text = true;
            let gate = |at| self.binary_gate(2 * (inputs + latches + at + 1));
            self.file.ands = (0..gates).map(gate).collect::<Result<_>>()?;
            self.file.sorted = (0..gates).collect();
        } else {
            let first_use = self.uses.len();
            self.file.ands = self.lines(gates, |reader, at| {
                let gate = reader.definition("a gate", Some(at))?;
                Ok([gate, reader.operand("an operand")?, reader.operand("a second operand")?])
            })?;
            let is_undefined = |lit: u32| lit > 1 && !self.gates.contains_key(&(lit & !1));
            if let Some((lit, at)) = self.uses.iter().find(|(lit, _)| is_undefined(*lit)) {
                return self.error_at(*at, format!("literal {lit} is no input, latch or gate"));
            }
            self.sort_gates(first_use)?;
        }
        self.symbols()
    }

    fn binary_gate(&mut self, gate: u32) -> Result<[u32; 3]> {
        self.token = self.at;
        let first = gate.checked_sub(self.delta()?).filter(|first| *first < gate);
        let second = self.delta()?;
        match first.and_then(|first| Some([gate, first, first.checked_sub(second)?])) {
            Some(line) => Ok(line),
            None => self.error(format!("the operands of gate {gate} do not come before it")),
        }
    }

    fn delta(&mut self) -> Result<u32> {
        let mut number = 0u64;
        for shift in (0..35).step_by(7) {
            let Some(byte) = self.peek() else {
                return self.error_at(self.at, "the file ends among its gates");
            };
            self.at += 1;
            number |= u64::from(byte & 0x7f) << shift;
            if let (0..0x80, Ok(number)) = (byte, number.try_into()) {
                return Ok(number);
            }
        }
        self.error("a number in this gate is too large")
    }

    /// The operands of the gates are the uses from `first_use` on.
    fn sort_gates(&mut self, first_use: usize) -> Result<()> {
        let ands = &self.file.ands;
        // Each gate that has been entered, and whether it has been left.
        let mut is_left: Vec<Option<bool>> = vec![None; ands.len()];
        for root in 0..ands.len() {
            let mut path = if is_left[root].is_none() { vec![(root, 0)] } else { Vec::new() };
            while let Some((at, side)) = path.pop() {
                is_left[at] = Some(side == 2);
                if side == 2 {
                    self.file.sorted.push(at as u32);
                    continue;
                }
                path.push((at, side + 1));
                let (lit, offset) = self.uses[first_use + 2 * at + side];
                let Some(Some(operand)) = self.gates.get(&(lit & !1)) else { continue };
                match is_left[*operand as usize] {
                    None => path.push((*operand as usize, 0)),
                    Some(false) => {
                        let gate = ands[at][0];
                        return self.error_at(offset, format!("gate {gate} depends on itself"));
                    }
                    Some(true) => {}
                }
            }
        }
        Ok(())
    }

    /// Reads up to the comments, which may hold anything.
    fn symbols(&mut self) -> Result<()> {
        while self.at < self.bytes.len() {
            if !self.has_more() {
                self.end_line()?;
                continue;
            }
            let (start, section, file) = (self.at, self.bytes[self.at], &self.file);
            let (count, kind) = match (section, self.bytes.get(start + 1)) {
                (b'i', Some(b'0'..=b'9')) => (file.inputs.len(), "input"),
                (b'l', Some(b'0'..=b'9')) => (file.latches.len(), "latch"),
                (b'o', Some(b'0'..=b'9')) => (file.outputs.len(), "output"),
                (b'b', Some(b'0'..=b'9')) => (file.bads.len(), "bad state"),
                (b'c', Some(b'0'..=b'9')) => (file.constraints.len(), "constraint"),
                (b'c', _) => break,
                (b'0'..=b'9', _) => {
                    return self.error("there are more lines than the header counts");
                }
                _ => {
                    return self
                        .error("expected a symbol such as `i0 name`, or `c` before comments");
                }
            };
            self.at += 1;
            let at = self.number("a position")? as usize;
            let rest =
                self.bytes[self.at..].split(|byte| *byte == b'\n').next().unwrap_or_default();
            self.at += rest.len();
            let name = rest.strip_suffix(b"\r").unwrap_or(rest).strip_prefix(b" ");
            let complaint = match name {
                _ if at >= count => format!("there is no {kind} {at}"),
                None => "expected a blank and a name after the position".into(),
                Some(name) => match self.file.symbols.insert((section, at), name.into()) {
                    Some(_) => format!("{kind} {at} has two names"),
                    None => continue,
                },
            };
            return self.error_at(start, complaint);
        }
        Ok(())
    }
}
