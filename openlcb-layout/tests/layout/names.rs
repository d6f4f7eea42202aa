//! The names of events.

use openlcb_layout::{NameError, Names};
use openlcb_net::node::EventId;

use crate::{edit, event, put, small};

const SHEET: &str =
    "event_id,name\n02.01.57.00.00.01.00.02,\"Café, east\"\n02.01.57.00.00.01.00.03,Stop\n";

#[test]
fn a_sheet_is_read_however_it_was_saved() {
    let utf16 = format!("\u{FEFF}{SHEET}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        SHEET,
        &format!("\u{FEFF}{}", SHEET.replace('\n', "\r\n")),
        &SHEET.replace('\n', "\r"),
        "sep=;\nMy layout;;\n;;\nName;Note;Event ID\nCafé, east;x;02.01.57.00.00.01.00.02\nStop;;0201570000010003",
        "Ereignis\tBezeichnung\n02 01 57 00 00 01 00 02\tCafé, east \n\n'0201570000010003\tStop\0\n",
        "02.01.57.00.00.01.00.02,\"Café,\neast\"\n# Signals\n02.01.57.00.00.01.00.03,Stop\n02.01.57.00.00.01.00.04,",
    ];
    for bytes in texts.map(Vec::from).into_iter().chain([utf16]) {
        let names = Names::parse(&bytes);
        let expected = [(event(1, 2), "Café, east"), (event(1, 3), "Stop")];
        assert_eq!(names.iter().collect::<Vec<_>>(), expected.map(|it| (EventId::new(it.0), it.1)));
        assert_eq!(names.problems(), [""; 0]);
    }
}

#[test]
fn a_bad_row_is_named_and_costs_only_itself() {
    for (row, cause) in [
        (&b"2.01570E+14,Go"[..], "line 5: the Event ID has become a number"),
        (b"02.01.57.00.00.01,Go", "line 5: expected an Event ID"),
        (b",Go", "line 5: the name has no Event ID"),
        (b"02.01.57.00.00.01.00.04,Caf\xE9", "line 5: the name is not UTF-8"),
        (
            b"02.01.57.00.00.01.00.04,\"Go\n02.01.57.00.00.01.00.05,On",
            "line 5: the name has a quote",
        ),
    ] {
        let names = Names::parse(&[SHEET.as_bytes(), b"\n", row].concat());
        assert!(matches!(names.problems(), [it] if it.starts_with(cause)), "{names:?}");
        assert_eq!(names.iter().count(), 2);
    }
    assert!(Names::parse(b"PK\x03\x04").problems()[0].contains("save it as"));
}

#[test]
fn a_name_stands_for_one_event_or_none() {
    let names = Names::parse(format!("{SHEET}02.01.57.00.00.01.00.04,STOP").as_bytes());
    let id = |place| EventId::new(event(1, place));
    assert_eq!(names.resolve("CAFÉ,  east"), Ok(id(2)));
    assert_eq!(names.resolve("STOP"), Ok(id(4)));
    assert_eq!(names.resolve("stop"), Err(NameError::Ambiguous(id(3), id(4))));
    assert_eq!(names.resolve("02.01.57.00.00.01.00.09"), Ok(id(9)));
    assert_eq!(names.resolve("emergency-stop").unwrap().to_u64(), 0x0100_0000_0000_FFFD);
    assert!(matches!(names.resolve("Go"), Err(NameError::Unknown(_))));
}

#[tokio::test(start_paused = true)]
async fn a_backup_may_hold_names() {
    let mut rig = small(2);
    let folder = rig.backed_up().await;
    put(&folder, "names.csv", SHEET);
    edit(&folder, 2, "settings.txt", "02.01.57.00.00.02.00.00", "Café, east");
    edit(&folder, 2, "settings.txt", "02.01.57.00.00.02.00.01", "No such name");
    assert!(rig.restore(&folder).await.is_empty());
    assert_eq!(rig.board(2).settings[46..62], [event(1, 2), event(2, 1)].concat());
    let findings = openlcb_layout::Folder::open(folder.path()).unwrap().load().unwrap().check();
    assert!(findings[0].to_string().contains("settings.txt: line 6"), "{findings:?}");
}
