//! The messages on the link, in words.

use axum::extract::State;
use axum::response::Html;
use maud::html;

use super::{Frame, search};
use crate::routes::Shared;

pub(crate) async fn page(State(site): Shared) -> Html<String> {
    let content = html! {
        div.heading { h1 { "Traffic" } }
        @if site.is_live() {
            div.toolbar {
                (search("Filter by node, event or message"))
                label { input #events type="checkbox"; "Only event reports" }
                label { input #own type="checkbox"; "Also olcb's own questions" }
                span.buttons {
                    button #pause type="button" { "Pause" }
                    button #clear type="button" { "Clear" }
                    button #save type="button" { "Save messages" }
                    button #record type="button" { "Save frames" }
                }
            }
            table.card.traffic data-own=[site.client().ok().map(|client| client.id())] {
                thead { tr { th { "Time" } th { "From" } th { "To" } th { "Message" } } }
                tbody #messages {}
            }
            p #tally .muted {}
        } @else {
            p.empty { "A backup has no traffic. Run " code { "olcb web" } " with a link to the layout to see it." }
        }
    };
    Frame {
        tab: "Traffic",
        title: "Traffic",
        script: if site.is_live() { "traffic" } else { "live" },
    }
    .around(&site, &content)
}
