//! The HTML. The templates escape every value, so text from a node or a file stays text.

pub(crate) mod connections;
pub(crate) mod field;
pub(crate) mod form;
pub(crate) mod node;
pub(crate) mod nodes;
pub(crate) mod picker;
pub(crate) mod restore;
pub(crate) mod traffic;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Html;
use maud::{DOCTYPE, Markup, html};
use openlcb_cdi::Link;

use crate::routes::Shared;
use crate::site::Site;

const TABS: [(&str, &str); 4] = [
    ("Nodes", "/"),
    ("Settings", "/settings"),
    ("Connections", "/connections"),
    ("Traffic", "/traffic"),
];

/// What all pages have around their `content`.
struct Frame<'a> {
    tab: &'a str,
    title: &'a str,
    script: &'a str,
}

impl Frame<'_> {
    fn around(&self, site: &Site, content: &Markup) -> Html<String> {
        part(html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (self.title) " · olcb" }
                    link rel="icon" href="/assets/icon.svg";
                    link rel="stylesheet" href="/assets/base.css";
                    link rel="stylesheet" href="/assets/pages.css";
                    script type="module" src={ "/assets/" (self.script) ".js" } {}
                }
                body data-live[site.is_live()] {
                    a.skip href="#main" { "Skip to the content" }
                    header.top {
                        a.brand href="/" { img src="/assets/icon.svg" alt="" width="24" height="24"; "olcb" }
                        nav aria-label="Pages" {
                            @for (name, path) in TABS {
                                a href=(path) aria-current=[(name == self.tab).then_some("page")] { (name) }
                            }
                        }
                        span #link .badge role="status" { @if site.is_live() { "Connecting" } @else { "Backup, read-only" } }
                    }
                    main #main {
                        p #outage .note.bad role="alert" hidden {}
                        noscript { p.note.bad { "These pages need JavaScript." } }
                        (content)
                    }
                    div #toast role="status" {}
                }
            }
        })
    }
}

pub(crate) async fn not_found(State(site): Shared) -> (StatusCode, Html<String>) {
    let content = html! { p.empty { "There is no such page. " a href="/" { "See all nodes" } } };
    let frame = Frame { tab: "", title: "No such page", script: "live" };
    (StatusCode::NOT_FOUND, frame.around(&site, &content))
}

fn part(markup: Markup) -> Html<String> {
    Html(markup.into_string())
}

/// A bar that a script shows while there is work.
fn progress(id: &str) -> Markup {
    html! { label.progress #(id) hidden { span {} progress {} } }
}

fn search(label: &str) -> Markup {
    html! { input #search type="search" aria-label=(label) placeholder=(label) autocomplete="off"; }
}

/// A maker's link, if it is to the web.
fn link(link: Option<&Link>) -> Markup {
    let is_web = |link: &&Link| {
        ["http://", "https://"].iter().any(|it| link.address().to_lowercase().starts_with(it))
    };
    html! {
        @if let Some(link) = link.filter(is_web) {
            a href=(link.address()) target="_blank" rel="noopener noreferrer" {
                (if link.text().is_empty() { link.address() } else { link.text() })
            }
        }
    }
}

/// Whether `text` has every word of `query`, in either case. A short number must stand by itself, so that
/// `line 3` finds neither line 13 nor every Event ID.
fn matches(text: &str, query: &str) -> bool {
    let text = text.to_lowercase();
    let numbers = || text.split(|c: char| !c.is_ascii_digit() && c != '.');
    query.to_lowercase().split_whitespace().all(|word| {
        let is_number = matches!(word.as_bytes(), [b'1'..=b'9'] | [b'1'..=b'9', b'0'..=b'9']);
        if is_number { numbers().any(|it| it == word) } else { text.contains(word) }
    })
}

/// `1 setting`, `2 settings`.
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
