//! A node's settings, as its CDI groups them.

use axum::extract::State;
use axum::response::Html;
use maud::{Markup, html};
use openlcb_cdi::{Field, Group};
use openlcb_layout::Settings;
use openlcb_net::node::NodeId;

use super::field::Form;
use super::nodes::badge;
use super::{Frame, link, part, picker, progress, restore, search};
use crate::calls::settings::fingerprint;
use crate::failure::{Failure, words};
use crate::routes::{Id, Shared};
use crate::site::{Presence, Row, Site, Snapshot, aside};

/// Twelve times a Tower-LCC's.
const MOST_FIELDS: usize = 20_000;
/// A segment with more starts folded away, unless it is the only one or has repeated groups to fold.
const MOST_UNFOLDED: usize = 40;

/// A field with the groups around it.
type Placed<'a> = (Vec<&'a Group>, &'a Field);

pub(crate) async fn page(State(site): Shared, Id(id): Id) -> Html<String> {
    let title = site.row(id).map_or_else(|| id.to_string(), |row| row.title());
    let content = html! {
        div.heading {
            h1 #title { (name(&site, id)) }
            (search("Find a setting"))
            @if site.is_live() { button #reread type="button" { "Read again" } }
        }
        div #settings data-id=(id) { p.empty { "Reading the node…" } }
        p #nothing .empty hidden { "No setting has these words." }
        div #bar .bar {
            (progress("job"))
            div #outcome role="status" tabindex="-1" {}
            div.buttons {
                span #tally role="status" {}
                button #undo type="button" hidden { "Undo the last write" }
                button #discard type="button" hidden { "Discard" }
                button #write .primary type="button" hidden { "Write to the node" }
            }
        }
        (picker::dialog())
    };
    Frame { tab: "Settings", title: &title, script: "settings" }.around(&site, &content)
}

pub(crate) async fn title(State(site): Shared, Id(id): Id) -> Html<String> {
    part(name(&site, id))
}

/// With the node's state, if that explains why it cannot be read or written.
fn name(site: &Site, id: NodeId) -> Markup {
    let row = site.row(id);
    html! {
        a href={ "/node/" (id) } { bdi { (row.as_ref().map_or_else(|| id.to_string(), Row::title)) } }
        @if let Some(row) = row.filter(|it| !matches!(it.presence, Presence::Here | Presence::Saved)) {
            " " (badge(row.presence))
        }
    }
}

pub(crate) async fn form(State(site): Shared, Id(id): Id) -> Result<Html<String>, Failure> {
    let settings = site.settings(id).await?;
    if settings.description().cdi().fields().len() > MOST_FIELDS {
        let cause =
            "The node has over 20,000 settings, which is too many for a page. Use `olcb config`.";
        return Err(Failure::invalid(cause));
    }
    let (snapshot, is_live) = (site.snapshot(), site.is_live());
    aside(move || part(whole(id, &settings, &snapshot, is_live))).await
}

fn whole(id: NodeId, settings: &Settings, snapshot: &Snapshot, is_live: bool) -> Markup {
    let description = settings.description();
    let schema = description.check_schema();
    let mut remarks = words(settings.remarks());
    remarks.extend(
        description.cdi().omissions().iter().map(|it| format!("in the node's description, {it}")),
    );
    remarks.extend(schema.as_ref().err().map(|it| format!("{it}, so nothing can be changed here")));
    let lists = description.settings().filter(|it| !it.map().is_empty());
    let lists = lists.map(|it| (it.map().as_ptr(), it)).collect();
    let form = Form { id, settings, snapshot, is_writable: is_live && schema.is_ok(), lists };
    let fields: Vec<Placed<'_>> =
        description.cdi().fields().iter().map(|it| (it.path().collect(), it)).collect();
    html! {
        (restore::remarks(&remarks))
        div #form data-cdi=(fingerprint(description)) { (members(&form, &fields, 0)) }
        (form.choices())
        @if fields.is_empty() { p.empty { "This node has no settings." } }
    }
}

/// The fields and groups that are directly in the group at `depth`, which all of `fields` share.
fn members(form: &Form<'_>, fields: &[Placed<'_>], depth: usize) -> Markup {
    let inner = |(path, _): &Placed<'_>| path.get(depth).map(|group| std::ptr::from_ref(*group));
    html! {
        @for run in fields.chunk_by(|one, other| inner(one).is_some() && inner(one) == inner(other)) {
            @match run.first().map(|(path, field)| (path.get(depth), field)) {
                Some((Some(inner), _)) => (group(form, inner, run, depth)),
                Some((None, field)) => (form.field(field)),
                None => {}
            }
        }
    }
}

fn group(form: &Form<'_>, group: &Group, fields: &[Placed<'_>], depth: usize) -> Markup {
    let (heading, members) = (group.title(), members(form, fields, depth + 1));
    let about = html! {
        @if !group.description().is_empty() || group.link().is_some() {
            p.about { (group.description()) " " (link(group.link())) }
        }
    };
    if heading.is_empty() && depth > 0 {
        return html! { (about) (members) };
    }
    let in_sight = fields
        .iter()
        .filter(|(path, _)| path.iter().skip(depth + 1).all(|it| it.repetition().is_none()));
    let is_short = fields.len() <= 3 && depth > 1;
    let is_open = !group.is_hidden()
        && (group.repetition().is_none() || is_short)
        && in_sight.count() <= MOST_UNFOLDED;
    let caption =
        form.settings.description().caption(group).filter(|_| group.repetition().is_some());
    html! {
        // What all repetitions share is said once.
        @if group.repetition() == Some(0) { (about) }
        details.group.card[depth == 0] open[is_open] {
            summary {
                @if depth == 0 { h2 { @if heading.is_empty() { "Settings" } @else { (heading) } } } @else { span { (heading) } }
                @if let Some(field) = caption {
                    bdi.caption data-of=(field.index()) { (form.settings.caption(group).unwrap_or_default()) }
                }
            }
            div.members { @if group.repetition().is_none() { (about) } (members) }
        }
    }
}
