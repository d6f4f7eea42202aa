//! What a restore would do, and what it did.

use maud::{Markup, html};
use openlcb_layout::{Applied, Difference, Plan, describe_value};

use super::count;
use crate::failure::{Failure, sentence, words};

const MOST_LINES: usize = 100;

/// `is_again` says that the changes are no longer those to which the user agreed.
pub(crate) fn preview(plan: &Plan, fingerprint: u32, is_again: bool) -> Markup {
    let (changes, problems) = (plan.changes().len(), plan.problems());
    html! {
        @if is_again { p.note.warn { "The node was changed after the preview, so nothing was written. Please look again." } }
        @if plan.wanted_count() == 0 {
            p.note.bad { "No line of this file fits the node. Is it a backup of this model?" }
        } @else {
            @if !problems.is_empty() {
                div.note.bad {
                    "Problems were found in " (count(problems.len(), "line")) ". A restore leaves those out."
                    ul { @for problem in problems.iter().take(MOST_LINES) { li { (sentence(&problem.to_string())) } } }
                }
            }
            (remarks(&words(plan.remarks())))
            @if changes == 0 {
                p.note.good { "There is nothing to write." }
            } @else {
                h2 { "A restore would change " (count(changes, "setting")) }
                (table(plan))
                p.buttons {
                    button #confirm .primary type="button" data-changes=(fingerprint) { "Write " (count(changes, "setting")) }
                    button #cancel type="button" { "Cancel" }
                }
            }
        }
    }
}

pub(crate) fn outcome(applied: &Applied) -> Markup {
    html! {
        @match applied.result.clone().map_err(Failure::from) {
            Ok(()) => p.note.good { "Restored: " (count(applied.written.len(), "setting")) " written and read back." },
            Err(failure) => p.note.bad { (failure.message) " Restoring again writes the rest." },
        }
        (remarks(&words(&applied.remarks)))
    }
}

pub(super) fn remarks(remarks: &[String]) -> Markup {
    html! {
        @if !remarks.is_empty() {
            ul.note.warn {
                @for remark in remarks.iter().take(MOST_LINES) { li { (sentence(remark)) } }
                @if remarks.len() > MOST_LINES { li { "And " (remarks.len() - MOST_LINES) " more." } }
            }
        }
    }
}

/// It names the settings as the form does: a backup's keys count from 0.
fn table(plan: &Plan) -> Markup {
    let description = plan.editor().description();
    html! {
        table.card.changes {
            thead { tr { th { "Setting" } th { "Now" } th { "In the backup" } } }
            tbody { @for Difference { field, old, new, .. } in plan.changes() {
                tr { td { (description.label(field)) } td { (describe_value(field, old.as_ref())) } td { (describe_value(field, new.as_ref())) } }
            } }
        }
    }
}
