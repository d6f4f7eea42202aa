//! Writing a train's Function Description Information while compiling (FDI 5).
//!
//! [`fdi!`](crate::fdi!) makes the text that space `0xFA` serves, before its NUL. The crate
//! `openlcb-cdi` reads one.

/// The FDI of these [`Function`]s, as a constant `&'static str`.
///
/// ```
/// use openlcb_train::{fdi, fdi::Function};
///
/// const FDI: &str = fdi![
///     Function::binary(0, "Headlight"),
///     Function::momentary(2, "Horn & bell"),
///     Function::analog(8, "Volume", 0, 15),
/// ];
/// assert!(FDI.contains("<name>Horn &amp; bell</name><number>2</number>"));
/// ```
///
/// The functions stand in one group, since JMRI sees no others. These do not compile: a number past
/// 16,777,215 or given twice, a minimum above its maximum, and a control character in a name.
///
/// ```compile_fail,E0080
/// # use openlcb_train::{fdi, fdi::Function};
/// const FDI: &str = fdi![Function::binary(1, "Bell"), Function::momentary(1, "Horn")];
/// ```
#[macro_export]
macro_rules! fdi {
    ($($function:expr),* $(,)?) => {{
        const __FUNCTIONS: &[$crate::fdi::Function<'_>] = &[$($function),*];
        const __LEN: usize = $crate::fdi::Xml::<0>::of(__FUNCTIONS).size();
        const __XML: &$crate::fdi::Xml<__LEN> = &$crate::fdi::Xml::of(__FUNCTIONS);
        const __TEXT: &str = __XML.text();
        __TEXT
    }};
}

macro_rules! numbered {
    ($($number:literal)*) => {
        fdi![Function::binary(0, "Headlight"), $(Function::binary($number, concat!("F", $number))),*]
    };
}

/// The FDI of a DCC locomotive of which nothing is known: the headlight, and F1 to F28.
pub const DCC_LOCOMOTIVE: &str =
    numbered!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28);

/// One function of a train, for [`fdi!`](crate::fdi!). An empty name is left out.
#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    number: u32,
    name: &'a str,
    kind: Kind,
    icon: Option<u16>,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Binary,
    Momentary,
    Analog { min: u16, max: u16 },
}

impl<'a> Function<'a> {
    /// Each press of its button turns it on or off.
    pub const fn binary(number: u32, name: &'a str) -> Self {
        Self { number, name, kind: Kind::Binary, icon: None }
    }

    /// It is on while its button is pressed.
    pub const fn momentary(number: u32, name: &'a str) -> Self {
        Self { kind: Kind::Momentary, ..Self::binary(number, name) }
    }

    /// It takes any value from `min` to `max`.
    pub const fn analog(number: u32, name: &'a str, min: u16, max: u16) -> Self {
        Self { kind: Kind::Analog { min, max }, ..Self::binary(number, name) }
    }

    /// Gives it an icon, by its number in RailCommunity's TN-218. The standard has this element, but
    /// the published schema does not, so a tool that validates the FDI then refuses it.
    #[must_use]
    pub const fn icon(self, icon: u16) -> Self {
        Self { icon: Some(icon), ..self }
    }
}

const HEAD: &str = "<?xml version=\"1.0\"?>\n\
<fdi xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" \
xsi:noNamespaceSchemaLocation=\"https://openlcb.org/schema/fdi/1/1/fdi.xsd\"><segment><group>";

/// For the macro, which runs it only while compiling, where a failed assertion is an error message.
///
/// It counts what does not fit, so a first pass without room gives the size.
#[doc(hidden)]
#[derive(Debug)]
pub struct Xml<const N: usize> {
    bytes: [u8; N],
    size: usize,
}

impl<const N: usize> Xml<N> {
    pub const fn of(mut functions: &[Function<'_>]) -> Self {
        let mut xml = Self { bytes: [0; N], size: 0 };
        xml.push(HEAD);
        while let [function, later @ ..] = functions {
            assert!(!has_number(later, function.number), "two functions have the same number");
            xml.function(function);
            functions = later;
        }
        xml.push("</group></segment></fdi>");
        xml
    }

    pub const fn size(&self) -> usize {
        self.size
    }

    pub const fn text(&self) -> &str {
        // Only whole strings and ASCII have been written.
        if let Ok(text) = str::from_utf8(&self.bytes) { text } else { "" }
    }

    /// The default kind is left out, since a throttle reads all this whenever it takes a train.
    const fn function(&mut self, function: &Function<'_>) {
        assert!(function.number <= 0xFF_FFFF, "a function's number is at most 16777215");
        self.push(match function.kind {
            Kind::Binary => "<function>",
            Kind::Momentary => "<function kind=\"momentary\">",
            Kind::Analog { .. } => "<function kind=\"analog\">",
        });
        if !function.name.is_empty() {
            self.push("<name>");
            self.escaped(function.name.as_bytes());
            self.push("</name>");
        }
        if let Some(icon) = function.icon {
            self.element("<icon>", icon as u32, "</icon>");
        }
        self.element("<number>", function.number, "</number>");
        if let Kind::Analog { min, max } = function.kind {
            assert!(min <= max, "a function's minimum is above its maximum");
            self.element("<min>", min as u32, "</min>");
            self.element("<max>", max as u32, "</max>");
        }
        self.push("</function>");
    }

    const fn escaped(&mut self, mut text: &[u8]) {
        while let [byte, rest @ ..] = text {
            // XML has no way to write most of these, nor U+FFFE and U+FFFF.
            let is_control = matches!(text, [0..0x20, ..] | [0xEF, 0xBF, 0xBE | 0xBF, ..]);
            assert!(!is_control, "a function's name has a control character");
            match *byte {
                b'&' => self.push("&amp;"),
                b'<' => self.push("&lt;"),
                b'>' => self.push("&gt;"),
                byte => self.bytes(&[byte]),
            }
            text = rest;
        }
    }

    const fn element(&mut self, start: &str, number: u32, end: &str) {
        self.push(start);
        self.number(number);
        self.push(end);
    }

    const fn number(&mut self, number: u32) {
        if number >= 10 {
            self.number(number / 10);
        }
        self.bytes(&[b'0' + (number % 10) as u8]);
    }

    const fn push(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    const fn bytes(&mut self, bytes: &[u8]) {
        if let Some((_, room)) = self.bytes.split_at_mut_checked(self.size)
            && let Some((room, _)) = room.split_at_mut_checked(bytes.len())
        {
            room.copy_from_slice(bytes);
        }
        self.size += bytes.len();
    }
}

const fn has_number(mut functions: &[Function<'_>], number: u32) -> bool {
    while let [function, later @ ..] = functions {
        if function.number == number {
            return true;
        }
        functions = later;
    }
    false
}
