//! The CDI of a board, and where its settings are, worked out without the stack.

use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    Text,
    /// From 0 to 9.
    Number,
    Consumed,
    Produced,
}

#[derive(Clone)]
pub struct Model {
    pub name: String,
    pub cdi: String,
    /// The settings of space 253, which starts with a read-only reading of two bytes.
    pub slots: Vec<(Range<usize>, Holds)>,
}

/// Some XML, and the settings that it describes.
#[derive(Default)]
struct Part(String, Vec<Holds>);

const TEXT_LEN: usize = 43;

fn one(name: &str, holds: Holds) -> Part {
    let xml = match holds {
        Holds::Text => format!("<string size='{TEXT_LEN}'><name>{name}</name></string>\n"),
        Holds::Number => format!("<int><name>{name}</name><min>0</min><max>9</max></int>\n"),
        _ => format!("<eventid><name>{name}</name></eventid>\n"),
    };
    Part(xml, vec![holds])
}

fn all(parts: impl IntoIterator<Item = Part>) -> Part {
    parts.into_iter().fold(Part::default(), |a, b| Part(a.0 + &b.0, [a.1, b.1].concat()))
}

fn options(count: usize) -> Part {
    all((1..=count).map(|number| one(&format!("Option {number}"), Holds::Number)))
}

fn group(name: &str, count: usize, parts: impl IntoIterator<Item = Part>) -> Part {
    let Part(xml, holds) = all(parts);
    let heading = format!("<name>{name}</name><repname>{name} </repname>");
    Part(format!("<group replication='{count}'>{heading}\n{xml}</group>\n"), holds.repeat(count))
}

impl Model {
    /// Two lines, each with a description, an option, two consumers and two producers.
    pub fn small(name: &str) -> Rc<Self> {
        let consumers = ["Turn on", "Turn off"].map(|name| one(name, Holds::Consumed));
        let producers = ["Is on", "Is off"].map(|name| one(name, Holds::Produced));
        let line = [one("Description", Holds::Text), options(1), all(consumers), all(producers)];
        Self::new(name, group("Line", 2, line), 0)
    }

    /// The size of a Tower-LCC: 15,800 bytes of CDI and 1,653 fields, of which 464 hold events.
    pub fn large(name: &str) -> Rc<Self> {
        let description = || one("Description", Holds::Text);
        let commands = group("Command", 6, [one("Event", Holds::Consumed), options(1)]);
        let reports = group("Report", 6, [options(1), one("Event", Holds::Produced)]);
        let inputs = group("Input", 4, [one("Event", Holds::Consumed)]);
        let actions = group("Action", 4, [options(3), one("Event", Holds::Produced)]);
        let parts = [
            options(2),
            group("Line", 16, [description(), options(6), commands, reports]),
            group("Logic", 32, [description(), options(13), inputs, actions]),
            group("Track", 16, [description(), options(2), one("Link", Holds::Consumed)]),
        ];
        Self::new(name, all(parts), 15_800)
    }

    /// The same model after a change to its CDI.
    pub fn edited(&self, from: &str, to: &str) -> Rc<Self> {
        assert!(self.cdi.contains(from));
        Rc::new(Self { cdi: self.cdi.replace(from, to), ..self.clone() })
    }

    fn new(name: &str, Part(xml, holds): Part, len: usize) -> Rc<Self> {
        let cdi = |prose: &str| {
            format!(
                "<?xml version='1.0'?>\n<cdi>\n\
                 <identification><manufacturer>Acme</manufacturer><model>{name}</model></identification>\n\
                 <segment space='251' origin='1'><name>Node</name>\n\
                 <string size='63'><name>Name</name></string>\n\
                 <string size='64'><name>Description</name></string>\n</segment>\n\
                 <segment space='253'><name>Port</name><description>{prose}</description>\n\
                 <group><name>Power</name><hints><readOnly/></hints>\
                 <int size='2'><name>Volts</name></int></group>\n{xml}</segment>\n</cdi>\n"
            )
        };
        let mut prose = "What the manual says. ".repeat(len / 10);
        prose.truncate(len.saturating_sub(cdi("").len()));
        let slots = holds.into_iter().scan(2, |end, holds| {
            let start = *end;
            *end += match holds {
                Holds::Text => TEXT_LEN,
                Holds::Number => 1,
                _ => 8,
            };
            Some((start..*end, holds))
        });
        Rc::new(Self { name: name.into(), cdi: cdi(&prose), slots: slots.collect() })
    }
}
