//! Between plain GridConnect and what some adapters speak.
//!
//! Bytes are translated, not frames. Noise and bad frames pass as they are, so that a wire's
//! traffic shows them.

use bytes::{BufMut, BytesMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Plain,
    /// Headers are laid out as in the registers of a PIC's CAN controller, in both directions.
    Shifted,
    /// Toward the adapter, `!` stands for `:` and every character comes twice.
    Doubled,
}

const LOW_18_BITS: u32 = 0x3_FFFF;
const EXTENDED_FLAG: u32 = 1 << 19;

/// Translates one direction of a port, in pieces of any size.
#[derive(Debug)]
pub(super) struct Translator {
    dialect: Dialect,
    outgoing: bool,
    previous: u8,
    /// Whether the header that is being read is extended.
    header: Option<bool>,
    /// Its digits so far.
    digits: String,
}

impl Translator {
    pub(super) fn incoming(dialect: Dialect) -> Self {
        Self { dialect, outgoing: false, previous: 0, header: None, digits: String::new() }
    }

    pub(super) fn outgoing(dialect: Dialect) -> Self {
        Self { outgoing: true, ..Self::incoming(dialect) }
    }

    pub(super) fn translate(&mut self, input: &[u8], output: &mut BytesMut) {
        match self.dialect {
            Dialect::Shifted => input.iter().for_each(|&byte| self.shift(byte, output)),
            Dialect::Doubled if self.outgoing => {
                output.extend(
                    input.iter().flat_map(|&byte| [if byte == b':' { b'!' } else { byte }; 2]),
                );
            }
            Dialect::Plain | Dialect::Doubled => output.extend_from_slice(input),
        }
    }

    fn shift(&mut self, byte: u8, output: &mut BytesMut) {
        if self.header.is_some() && byte.is_ascii_hexdigit() && self.digits.len() < 8 {
            return self.digits.push(byte.into());
        }
        let letter = byte.to_ascii_uppercase();
        if let Some(extended) = self.header.take() {
            let converted = matches!(letter, b'N' | b'R').then(|| self.convert(extended)).flatten();
            output.extend_from_slice(converted.as_ref().unwrap_or(&self.digits).as_bytes());
            self.digits.clear();
        } else if self.previous == b':' && matches!(letter, b'X' | b'S') {
            self.header = Some(letter == b'X');
        }
        self.previous = byte;
        output.put_u8(byte);
    }

    /// An incoming header keeps its length, and so the count of bytes stays true.
    fn convert(&self, extended: bool) -> Option<String> {
        let id = u32::from_str_radix(&self.digits, 16).ok()?;
        let (id, width) = match (self.outgoing, extended) {
            (true, true) => ((id >> 18) << 21 | EXTENDED_FLAG | id & LOW_18_BITS, 8),
            (true, false) => (id << 5, 4),
            (false, true) => ((id >> 21) << 18 | id & LOW_18_BITS, self.digits.len()),
            (false, false) => (id >> 5, self.digits.len()),
        };
        Some(format!("{id:0width$X}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(new: fn(Dialect) -> Translator, dialect: Dialect, input: &str, expected: &str) {
        for size in 1..=input.len() {
            let (mut translator, mut output) = (new(dialect), BytesMut::new());
            input
                .as_bytes()
                .chunks(size)
                .for_each(|piece| translator.translate(piece, &mut output));
            assert_eq!(output, expected);
        }
    }

    #[test]
    fn merg_headers_are_shifted_both_ways() {
        let shifted = ":XCA490AAAN01;:XFFEBFFFFR;:SB020N0D;";
        check(
            Translator::outgoing,
            Dialect::Shifted,
            ":X19490AAAN01;:X1FFFFFFFR;:S581N0D;",
            shifted,
        );
        check(
            Translator::incoming,
            Dialect::Shifted,
            shifted,
            ":X19490AAAN01;:X1FFFFFFFR;:S0581N0D;",
        );
    }

    #[test]
    fn noise_passes_as_it_is() {
        let noise = "hello:X12:XN;:X123456789N;::S12?X1234N;";
        check(Translator::incoming, Dialect::Shifted, noise, noise);
    }

    #[test]
    fn only_what_a_can2usbino_is_sent_is_doubled() {
        check(Translator::outgoing, Dialect::Doubled, ":S123N;", "!!SS112233NN;;");
        check(Translator::incoming, Dialect::Doubled, ":S123N;", ":S123N;");
    }
}
