//! One setting of a form.

use std::collections::BTreeMap;

use maud::{Markup, html};
use openlcb_cdi::{Field, Hint, Kind, Relation, Value};
use openlcb_layout::Settings;
use openlcb_net::node::NodeId;

use crate::calls::settings::exact;
use crate::site::{Link, Side, Snapshot};

/// A text with room for more gets several lines.
const LONGEST_LINE: u32 = 128;
const MOST_USERS: usize = 6;

pub(super) struct Form<'a> {
    pub(super) id: NodeId,
    pub(super) settings: &'a Settings,
    pub(super) snapshot: &'a Snapshot,
    pub(super) is_writable: bool,
    /// A field for each list of choices, which repetitions share.
    pub(super) lists: BTreeMap<*const Relation, &'a Field>,
}

impl Form<'_> {
    /// A script puts these into a control when it comes into sight, since thousands of options are slow to make.
    pub(super) fn choices(&self) -> Markup {
        html! {
            @for field in self.lists.values() {
                template id={ "m" (field.index()) } {
                    @for choice in field.map() { option value=(choice.value()) { (choice.label()) } }
                }
            }
        }
    }

    pub(super) fn field(&self, field: &Field) -> Markup {
        let (index, value) = (field.index(), self.settings.value(field));
        let name = if field.name().is_empty() { field.key() } else { field.name() };
        let is_writable = self.is_writable && !field.is_read_only();
        let (min, max) = field.limits().filter(|_| field.map().is_empty()).unzip();
        let kind = match field.kind() {
            _ if !field.map().is_empty() => "choice",
            Kind::Int => "int",
            Kind::Float => "float",
            Kind::String => "text",
            Kind::EventId => "event",
            _ => "other",
        };
        html! {
            div.field id={ "f" (index) } data-kind=(kind) data-exact=[value.as_ref().map(exact)] data-min=[min] data-max=[max]
                data-size=[(kind == "text").then_some(field.size())] data-reading[field.is_read_only() && value.is_some()] {
                div {
                    label id={ "l" (index) } for={ "c" (index) } { (name) }
                    @if !field.description().is_empty() { small { (field.description()) } }
                }
                div.control {
                    @match (&value, field.button()) {
                        (Some(value), _) => (self.control(field, value, is_writable)),
                        (_, Some(button)) => button.press id={ "c" (index) } type="button" disabled[!is_writable]
                            data-question=(button.question()) { (if button.text().is_empty() { name } else { button.text() }) },
                        _ if field.kind().has_value() => span.muted { "The value is not known." },
                        _ => span.muted { "This kind of setting cannot be shown." },
                    }
                }
            }
        }
    }

    fn control(&self, field: &Field, value: &Value, is_writable: bool) -> Markup {
        let (id, label, fixed) =
            (format!("c{}", field.index()), format!("l{}", field.index()), !is_writable);
        let is_listed = field.label(value).is_some();
        match (field.hint().filter(|_| is_listed || field.map().is_empty()), field.map(), value) {
            (Some(Hint::Checkbox), [off, on], _) => html! {
                input id=(id) type="checkbox" checked[on.value() == value] disabled[fixed] value=(on.value()) data-off=(off.value());
            },
            (Some(Hint::RadioButtons), choices, _) => html! {
                div.radios id=(id) role="radiogroup" aria-labelledby=(label) {
                    @for choice in choices {
                        label { input type="radio" name=(id) value=(choice.value()) checked[choice.value() == value] disabled[fixed]; (choice.label()) }
                    }
                }
            },
            (_, choices @ [_, ..], _) => html! {
                select id=(id) disabled[fixed] data-choices=[self.lists.get(&choices.as_ptr()).map(|it| it.index())] {
                    @match field.label(value) {
                        Some(label) => option value=(value) selected { (label) },
                        None => option value=(value) selected disabled { (value) " (none of the choices)" },
                    }
                }
            },
            (_, _, Value::String(text)) if field.size() > LONGEST_LINE || text.contains(&b'\n') => {
                html! {
                    // A browser drops the first line feed.
                    textarea id=(id) rows="3" readonly[fixed] { "\n" (value) }
                }
            }
            (_, _, Value::String(_)) => {
                html! { input id=(id) value=(value) readonly[fixed] autocomplete="off"; }
            }
            (_, _, Value::EventId(event)) => html! {
                input.id id=(id) value=(value) readonly[fixed] autocomplete="off" spellcheck="false";
                @if is_writable {
                    button.choose type="button" aria-describedby=(label) { "Choose" }
                    button.listen type="button" aria-describedby=(label) { "Listen" }
                }
                div.users { (users(self.snapshot.link(*event), Some((self.id, field.index())))) }
            },
            (hint, ..) => html! {
                @let limits = field.limits().filter(|(_, max)| max.to_string().len() <= 10);
                @if let (Some(Hint::Slider { is_immediate, .. }), Some((min, max))) = (hint, limits) {
                    input type="range" min=(min) max=(max) value=(value) disabled[fixed] aria-labelledby=(label) data-immediate[is_immediate];
                }
                input.number id=(id) value=(value) readonly[fixed] autocomplete="off" inputmode=[keyboard(field)];
                @if let Some((min, max)) = limits.filter(|_| is_writable) {
                    small { (min) " to " (max) @if let Some(default) = field.default_value() { ", usually " (default) } }
                }
            },
        }
    }
}

/// The digits of a phone's keyboard come without a minus sign.
fn keyboard(field: &Field) -> Option<&'static str> {
    matches!(field.limits(), Some((Value::Int(0..), _))).then_some("numeric")
}

/// An event's name, and who has it besides the setting that asks.
pub(crate) fn users(link: Option<&Link>, asker: Option<(NodeId, usize)>) -> Markup {
    let is_other = |part: &&crate::site::Part| {
        asker.is_none() || part.setting.as_ref().map(|(it, _)| (part.node_id, *it)) != asker
    };
    let others: Vec<_> = link.iter().flat_map(|link| &link.parts).filter(is_other).collect();
    html! {
        @if let Some(title) = link.and_then(|link| link.title.as_ref()) { strong { bdi { (title) } } }
        @for part in others.iter().take(MOST_USERS) {
            span {
                @match part.side { Side::Producer => "Sent by ", Side::Consumer => "Acted on by ", Side::Undetermined => "Also in " }
                a href=(part.href()) { bdi { (part.node) } @if let Some((_, label)) = &part.setting { ": " bdi { (label) } } }
            }
        }
        @if let Some(link) = link.filter(|_| others.len() > MOST_USERS) {
            a href={ "/connections?text=" (link.events) } { "and " (others.len() - MOST_USERS) " more" }
        }
    }
}
