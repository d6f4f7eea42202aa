//! What is read from any file is written and read back the same, and one restore is enough.
#![no_main]

use std::sync::LazyLock;

use openlcb_cdi::{Backup, Cdi, Image};

static CDI: LazyLock<Cdi> = LazyLock::new(|| {
    let xml = "<cdi><segment space='1'><name>S</name>
        <int size='2'><name>i</name><min>-9</min></int><int size='8'><name>l</name></int>
        <float size='2'><name>h</name></float><float size='8'><name>d</name></float>
        <string size='16'><name>s t</name></string><eventid><name>e</name></eventid>
        <action size='1'><name>a</name></action>
    </segment></cdi>";
    Cdi::parse(xml.as_bytes()).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(backup) = Backup::parse(&CDI, bytes) else { return };
    if backup.values().next().is_some() {
        let again = Backup::parse(&CDI, backup.to_string().as_bytes()).unwrap();
        assert_eq!(again.problems(), []);
        assert!(CDI.fields().iter().all(|field| again.get(field) == backup.get(field)));
    }
    let mut image = Image::new();
    image.insert(1, 0, &[0xFF; 64]);
    for change in backup.restore(&image).permitted_changes() {
        image.insert(1, change.field().address(), change.bytes());
        assert_eq!(image.value(change.field()).as_ref(), Some(change.new_value()));
    }
    assert!(backup.restore(&image).permitted_changes().is_empty());
});
