//! Every test that the conformance page names exists.
#![cfg(test)]

use std::collections::HashSet;
use std::fs;
use std::path::Path;

/// Adds the names of the test functions under `path`.
fn collect_tests(path: &Path, names: &mut HashSet<String>) {
    if path.is_dir() {
        fs::read_dir(path).unwrap().for_each(|entry| collect_tests(&entry.unwrap().path(), names));
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let source = fs::read_to_string(path).unwrap().replace("#[tokio::test", "#[test");
        let functions = source.split("#[test").skip(1).filter_map(|rest| rest.split_once("fn "));
        names.extend(functions.filter_map(|(_, rest)| Some(rest.split_once('(')?.0.into())));
    }
}

#[test]
fn every_named_test_exists() {
    let mut tests = HashSet::new();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/..")).unwrap() {
        let entry = entry.unwrap();
        if entry.file_name().to_string_lossy().starts_with("openlcb-") {
            collect_tests(&entry.path(), &mut tests);
        }
    }
    // Tests are the code spans in the last column of a table.
    let rows = include_str!("../conformance.md").lines().filter_map(|line| line.strip_suffix('|'));
    let cells = rows.filter_map(|row| row.rsplit('|').next());
    let named: Vec<_> = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    assert!(named.len() > 100, "the page's tables were not found");
    let missing: Vec<_> = named.into_iter().filter(|&name| !tests.contains(name)).collect();
    assert!(missing.is_empty(), "docs/conformance.md names tests that do not exist: {missing:#?}");
}
