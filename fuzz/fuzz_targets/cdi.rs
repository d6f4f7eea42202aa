//! Any CDI is refused, or has a read plan from which a backup is written and read back exactly.
//! Any FDI is refused, or has only functions that a throttle can show and set.
#![no_main]

use openlcb_cdi::fdi::{Fdi, Function};
use openlcb_cdi::{Backup, Cdi, Image};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The fuzzer seldom gets past the frame around a function by itself.
    let framed = [b"<fdi><function kind='analog'>", bytes, b"</function></fdi>"].concat();
    for fdi in [bytes, &framed].into_iter().flat_map(Fdi::parse) {
        assert!(fdi.omissions().len() <= Cdi::MAX_OMISSIONS);
        for function in fdi.functions() {
            assert!(function.number() <= Function::MAX_NUMBER && !function.values().is_empty());
            assert!(!function.name().is_empty() && !function.name().contains('\n'));
        }
    }
    let Ok(cdi) = Cdi::parse(bytes) else { return };
    let (mut image, mut memory) = (Image::new(), bytes.iter().rev().copied().cycle());
    for span in cdi.read_plan() {
        let reply: Vec<_> = memory.by_ref().take(span.size() as usize).collect();
        image.insert(span.space(), span.address(), &reply);
    }
    let file = Backup::from_image(&cdi, &image).unwrap().to_string();
    let backup = Backup::parse(&cdi, file.as_bytes()).unwrap();
    assert!(matches!(backup.restore(&image).changes(), Ok([])));
    for field in cdi.fields() {
        assert_eq!(backup.get(field), image.value(field).as_ref());
        field.path().for_each(|group| drop(group.repetition_name()));
    }
});
