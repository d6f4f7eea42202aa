//! Origins, and the encodings and maps of the elements other than integers (CDI 5.1).
#![cfg(test)]

mod node;

use openlcb_cdi::{Cdi, ValueError};

fn set(xml: &str, text: &str) -> Result<Vec<u8>, ValueError> {
    let cdi = node::segment(xml);
    cdi.fields()[0].encode(&cdi.fields()[0].parse(text)?)
}

#[test]
fn each_segment_starts_at_its_origin_in_its_space() {
    let xml = "<cdi><segment space='253' origin='128'><int offset='2'/><int/></segment>\
        <segment space='1'><int/></segment></cdi>";
    let cdi = Cdi::parse(xml.as_bytes()).unwrap();
    let places = cdi.fields().iter().map(|field| (field.space(), field.address()));
    assert_eq!(places.collect::<Vec<_>>(), [(253, 130), (253, 131), (1, 0)]);
}

#[test]
fn event_ids_and_doubles_are_big_endian() {
    assert_eq!(set("<eventid/>", "01.02.03.04.05.06.07.08"), Ok(vec![1, 2, 3, 4, 5, 6, 7, 8]));
    assert_eq!(set("<float size='8'/>", "1.5"), Ok(vec![0x3F, 0xF8, 0, 0, 0, 0, 0, 0]));
}

#[test]
fn a_map_limits_strings_event_ids_and_floats() {
    for (tag, listed, other) in [
        ("string", "up", "down"),
        ("eventid", "01.02.03.04.05.06.07.08", "01.02.03.04.05.06.07.09"),
        ("float", "1.5", "2.5"),
    ] {
        let relation =
            format!("<relation><property>{listed}</property><value>L</value></relation>");
        let xml = format!("<{tag} size='8'><map>{relation}</map></{tag}>");
        let plain = set(&format!("<{tag} size='8'/>"), listed).unwrap();
        assert_eq!(set(&xml, listed), Ok(plain), "{tag}");
        assert_eq!(set(&xml, other), Err(ValueError::NotInMap), "{tag}");
    }
}
