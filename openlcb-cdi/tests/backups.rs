//! Writing backups, reading them however they were handled, and restoring them.
#![cfg(test)]

mod node;

use node::{memory, segment, utf16};
use openlcb_cdi::{Backup, BackupError, Cdi, Image, ProblemKind, ValueError};

const PAIR: &str =
    "<int><name>The level</name><max>9</max></int><string size='12'><name>Text</name></string>";

fn save(items: &str, bytes: &[u8]) -> String {
    Backup::from_image(&segment(items), &memory(bytes)).unwrap().to_string()
}

type Writes = Vec<(u32, Vec<u8>)>;

fn restore(
    items: &str,
    held: &[u8],
    file: impl AsRef<[u8]>,
) -> Result<Writes, Vec<(usize, ProblemKind)>> {
    let cdi = segment(items);
    match Backup::parse(&cdi, file.as_ref()).unwrap().restore(&memory(held)).changes() {
        Ok(changes) => {
            Ok(changes.iter().map(|c| (c.field().address(), c.bytes().into())).collect())
        }
        Err(problems) => Err(problems.iter().map(|p| (p.line(), p.kind().clone())).collect()),
    }
}

#[test]
fn values_are_written_as_jmri_writes_them() {
    let file = save("<string size='8'><name>a=b</name></string>", b"\\\n=x y");
    assert_eq!(file, "S.a\\x003db=\\x005c\\x000a\\x003dx y\n");
    assert_eq!(save("<eventid/>", &[1, 0xAB]), "S.child1=01.AB.00.00.00.00.00.00\n");
    assert_eq!(save("<int size='8'/>", &[0xFF; 8]), "S.child1=-1\n");
    let signed = "<int><min>-5</min></int>";
    assert_eq!(save(signed, &[0xFE]), "S.child1=254\n");
    for file in ["S.child1=254", "S.child1=-2"] {
        assert_eq!(restore(signed, &[], file), Ok(vec![(0, vec![0xFE])]));
    }
}

#[test]
fn what_jmri_would_lose_is_kept() {
    let floats = save("<float size='2'/><float size='2'/>", &[0x3E, 0, 0xFF, 0xFF]);
    assert_eq!(floats, "S.child1=1.5\nS.child2=NaN(0xFFFF)\n");
    assert_eq!(save("<string size='8'/>", b"\xFCb "), "S.child1=\\xdcfcb\\x0020\n");
    let cdi =
        Cdi::parse(b"<cdi><segment space='253'><name>#1</name><int/></segment></cdi>").unwrap();
    assert_eq!(Backup::from_image(&cdi, &memory(&[])).unwrap().to_string(), "\\x00231.child1=0\n");
    assert_eq!(Backup::parse(&cdi, b"#1.child1=0\n# A remark=1").unwrap().values().count(), 1);
}

#[test]
fn only_what_differs_is_written() {
    let file = "S.The level=3\nS.Text=Up\n";
    assert_eq!(restore(PAIR, b"\x03Up\0stale", file), Ok(vec![]));
    assert_eq!(restore(PAIR, b"\x03Down", file), Ok(vec![(1, "Up\0\0\0".into())]));
    assert_eq!(restore(PAIR, b"", "S.Text=\\x1fae0"), Ok(vec![(1, "\u{1FAE0}\0".into())]));
}

#[test]
fn every_problem_is_reported_by_line() {
    let cdi = segment(PAIR);
    let file = b"# Saved\nS.The level=10\n\nS.Gone=1\nwrapped\nS.Text=\\xZZ\nS.Text=a\nS.Text=b";
    let restore = Backup::parse(&cdi, file).unwrap().restore(&memory(&[]));
    let problems = restore.changes().unwrap_err();
    assert_eq!(problems.iter().map(|problem| problem.line()).collect::<Vec<_>>(), [2, 4, 5, 6, 8]);
    assert_eq!(problems[0].to_string(), "line 2: S.The level: the value must be from 0 to 9");
    assert_eq!(problems[1].to_string(), "line 4: S.Gone: the node has no such setting");
    assert_eq!((restore.permitted_changes().len(), restore.skipped().len()), (1, 1));
    assert_eq!(Backup::parse(&cdi, b"# Nothing\n").unwrap_err(), BackupError::Empty);
    assert_eq!(Backup::parse(&cdi, &b"x\n".repeat(200_000)).unwrap_err(), BackupError::TooLong);
    let unread = BackupError::Unread("S.The level".into());
    assert_eq!(Backup::from_image(&cdi, &Image::new()).unwrap_err(), unread);
}

#[test]
fn a_forbidden_value_that_the_node_holds_blocks_nothing() {
    let erased = [0xFF; 13];
    assert_eq!(restore(PAIR, &erased, save(PAIR, &erased)), Ok(vec![]));
    let from_jmri = format!("S.The level=255\nS.Text={}\n", "\u{FFFD}".repeat(12));
    assert_eq!(restore(PAIR, &erased, &from_jmri), Ok(vec![]));
    assert_eq!(restore(PAIR, &[0xFF], &from_jmri), Err(vec![(2, ProblemKind::Lost)]));
}

#[test]
fn fields_that_share_a_key_match_in_order() {
    let items = "<int><name>A</name></int><float><name>A</name></float><int><name>A</name></int>";
    let ints = Ok(vec![(0, vec![1]), (5, vec![2])]);
    assert_eq!(restore(items, &[], "S.A=1\nS.A=0.0\nS.A=2"), ints);
    assert_eq!(restore(items, &[], "S.A=1\nS.A=2"), ints);
    let problems = restore(items, &[], "S.A=1").unwrap_err();
    assert!(matches!(problems[..], [(1, ProblemKind::SharedKey { fields: 3, lines: 1, .. })]));
}

#[test]
fn actions_and_read_only_fields_are_never_written() {
    let items =
        "<action size='1'/><int offset='-1'/><group><hints><readOnly/></hints><int/></group>";
    assert_eq!(save(items, &[]), "S.child2=0\nS.child3.child1=0\n");
    let no_value = ProblemKind::Value(ValueError::NoValue);
    assert_eq!(restore(items, &[], "S.child1=1"), Err(vec![(1, no_value)]));
    assert_eq!(restore(items, &[], "S.child2=1"), Err(vec![(1, ProblemKind::Action)]));
    assert_eq!(restore(items, &[], "S.child3.child1=1"), Ok(vec![]));
}

#[test]
fn fields_that_share_memory_must_agree() {
    let items = "<int/><int offset='-1'/>";
    assert!(restore(items, &[], "S.child1=1\nS.child2=1").is_ok());
    assert_eq!(restore(items, &[], "S.child1=1\nS.child2=0"), Err(vec![(2, ProblemKind::Overlap)]));
}

#[test]
fn it_reads_as_notepad_or_a_mail_left_it() {
    let file = "S.The level=3\nS.Text=Süd 1\n";
    let quoted: String = file.lines().map(|line| format!("> > {line}\n>\n")).collect();
    for bytes in [
        format!("\u{FEFF}{file}\x1A").into(),
        file.replace('\n', "\r\n").into(),
        file.replace('\n', "\r").into(),
        file.replace('\n', " \t\n").into(),
        file.replace(' ', "\u{A0}").into(),
        file.replace('=', " = ").into(),
        quoted.into(),
        [b"# S\xFCd\n", file.as_bytes()].concat(),
        utf16(&format!("\u{FEFF}{file}"), u16::to_be_bytes),
        utf16(file, u16::to_le_bytes),
    ] {
        assert_eq!(restore(PAIR, &[], bytes), Ok(vec![(0, vec![3]), (1, "Süd 1\0".into())]));
    }
}

#[test]
fn a_code_page_is_never_guessed() {
    let file = b"S.The level=0\nS.Text=S\xFCd\n";
    assert_eq!(restore(PAIR, &[], file), Err(vec![(2, ProblemKind::NotUtf8)]));
    let cdi = segment(PAIR);
    let backup = Backup::parse_with_encoding(&cdi, file, "windows-1252").unwrap();
    assert_eq!(backup.get(&cdi.fields()[1]).unwrap().to_string(), "Süd");
}

#[test]
fn a_doubtful_string_is_a_problem_unless_the_node_holds_it() {
    assert_eq!(restore(PAIR, &[], "S.The level=0\nS.Text=a "), Ok(vec![(1, "a \0".into())]));
    for (file, kind) in [
        ("S.The level=0  \nS.Text=a b ", ProblemKind::TrailingBlank),
        ("S.The level=0\nS.Text=a\u{A0}b", ProblemKind::Unseen('\u{A0}')),
    ] {
        assert_eq!(restore(PAIR, &[], file), Err(vec![(2, kind)]));
        assert_eq!(restore(PAIR, b"\0a b", file), Ok(vec![]));
    }
}
