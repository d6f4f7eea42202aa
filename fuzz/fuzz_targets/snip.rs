//! The parser and the collector agree on any payload, however it is cut.
#![no_main]

use openlcb_node::snip::{Collector, Field, Reply};

libfuzzer_sys::fuzz_target!(|pieces: Vec<&[u8]>| {
    let payload = pieces.concat();
    let (reply, mut collector) = (Reply::parse(&payload), Collector::new());
    pieces.iter().for_each(|piece| collector.push(piece));
    assert_eq!(reply.is_complete(), collector.is_complete());
    for &field in Field::ALL {
        assert_eq!(reply.get(field).is_some(), collector.get(field).is_some());
        let [whole, kept] = [reply.get(field), collector.get(field)].map(Option::unwrap_or_default);
        assert!(whole.as_bytes().starts_with(kept.as_bytes()));
        assert!(kept.as_bytes().len() <= field.limit());
        assert!(whole == kept || whole.as_bytes().len() > field.limit());
        assert!(kept.as_str().is_some() || whole.as_str().is_none());
    }
});
