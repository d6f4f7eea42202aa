//! Connections as a flowchart.

use std::collections::HashMap;
use std::fmt::Write;

use openlcb_cdi::Field;
use openlcb_net::node::event::Role;

use super::Connection;

/// A Mermaid flowchart of `connections`, from producers on the left to consumers on the right. A dotted
/// line goes to a setting whose role is undetermined.
pub fn mermaid_flowchart(connections: &[Connection<'_>]) -> String {
    let (mut chart, mut boxes) = (String::from("flowchart LR\n"), HashMap::new());
    for (event, connection) in connections.iter().enumerate() {
        let title = connection.title().map(|it| format!("<b>{}</b><br>", escape(it)));
        let (title, id) = (title.unwrap_or_default(), escape(&connection.events.to_string()));
        _ = writeln!(chart, "    e{event}([\"{title}{id}\"])");
        for end in connection.ends() {
            let count = boxes.len();
            let key = (end.node.id(), end.field.map(Field::index), end.role);
            let number = *boxes.entry(key).or_insert_with(|| {
                let label = end.label().map(|it| format!("<br>{}", escape(&it)));
                let (node, label) = (escape(&end.node.title()), label.unwrap_or_default());
                _ = writeln!(chart, "    s{count}[\"<b>{node}</b>{label}\"]");
                count
            });
            let arrow = if end.range().is_some() { "-- range -->" } else { "-->" };
            _ = match end.role {
                Some(Role::Producer) => writeln!(chart, "    s{number} {arrow} e{event}"),
                Some(Role::Consumer) => writeln!(chart, "    e{event} {arrow} s{number}"),
                None => writeln!(chart, "    e{event} -. role unknown .- s{number}"),
            };
        }
    }
    chart
}

/// Most punctuation is syntax in a label, of Mermaid, Markdown or HTML.
fn escape(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        _ = match c {
            _ if c.is_alphanumeric() || " '(),-./".contains(c) => out.write_char(c),
            // Mermaid looks for `$$` and `fa:` after it has decoded the entities, so a blank of no width follows.
            '$' | ':' => write!(out, "#{};#8203;", u32::from(c)),
            _ if c.is_control() => out.write_char(' '),
            _ => write!(out, "#{};", u32::from(c)),
        };
    }
    out
}
