//! Broadcast Time, in conversations.
#![cfg(test)]

mod consumer;
#[path = "../conversation/mod.rs"]
mod conversation;
mod generator;

/// Event reports of the Default Fast Clock from `alias`, by their last two bytes.
fn reports(alias: &str, suffixes: &str) -> String {
    frames("195B4", alias, suffixes)
}

/// The same as Producer Identified Valid, of which a synchronization has five.
fn valid(alias: &str, suffixes: &str) -> String {
    frames("19544", alias, suffixes)
}

fn frames(header: &str, alias: &str, suffixes: &str) -> String {
    suffixes.split(' ').map(|suffix| format!(":X{header}{alias}N010100000100{suffix};")).collect()
}
