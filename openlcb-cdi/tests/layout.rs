//! From XML to keys, addresses and reads.
#![cfg(test)]

mod node;

use node::{segment, try_segment, utf16};
use openlcb_cdi::{Cdi, CdiError, Kind};

fn places(cdi: &Cdi) -> Vec<(u32, u32)> {
    cdi.fields().iter().map(|field| (field.address(), field.size())).collect()
}

fn keys(cdi: &Cdi) -> Vec<&str> {
    cdi.fields().iter().map(|field| field.key()).collect()
}

fn plan(items: &str) -> Vec<(u32, u32)> {
    segment(items).read_plan().iter().map(|span| (span.address(), span.size())).collect()
}

#[test]
fn a_stride_is_the_end_minus_the_start() {
    let items = "<group replication='2'><int size='2'/><int offset='11424'/><eventid offset='-11426'/></group>";
    assert_eq!(places(&segment(items)), [(0, 2), (11426, 1), (1, 8), (9, 2), (11435, 1), (10, 8)]);
    assert_eq!(plan(items), [(0, 18), (11426, 10)]);
}

#[test]
fn keys_count_every_node_and_keep_names_as_they_are() {
    let cdi = Cdi::parse(
        b"<cdi><acdi/>\n<segment space='1'> <!-- x --><int/><?pi?><group replication='2'><name> </name>\
          <int><name> a.b=<i>big</i>c</name></int></group><group replication='1'><int/></group></segment></cdi>",
    )
    .unwrap();
    let expected =
        ["seg2.child2", "seg2.child4(0). a.b=c", "seg2.child4(1). a.b=c", "seg2.child5.child0"];
    assert_eq!(keys(&cdi), expected);
    assert_eq!(cdi.find(r"seg2.child4(1). a.b\x003dc").next().unwrap().name(), "a.b=bigc");
    assert_eq!(cdi.find("seg2").count(), 0);
}

#[test]
fn every_element_takes_its_space() {
    let cdi = segment(
        "<link ref='x'/><bit/><bit size='9'/><float/><action size='2'/><blob size='10'/>\
         <colour size='3' offset='1'/><remark/><int size='9'/><group offset='2'/><eventid/>",
    );
    assert_eq!(places(&cdi), [(0, 1), (1, 2), (3, 4), (7, 2), (9, 10), (20, 3), (23, 9), (34, 8)]);
    let kinds: Vec<_> = cdi.fields().iter().map(|field| field.kind()).collect();
    use Kind::*;
    assert_eq!(kinds, [Int, Int, Float, Action, Blob, Unknown, Unknown, EventId]);
}

#[test]
fn repetitions_are_named_as_the_note_recommends() {
    for (repnames, expected) in [
        ("<repname>Lamp</repname><repname>F</repname>", ["Lamp", "F1", "F2"]),
        ("<repname>F0</repname>", ["F0", "F1", "F2"]),
        ("<repname>Line </repname>", ["Line 1", "Line 2", "Line 3"]),
        ("<repname>A</repname><repname>B</repname><repname>C</repname>", ["A", "B", "C"]),
        ("<repname/>", ["1", "2", "3"]),
        ("", ["1", "2", "3"]),
    ] {
        let cdi = segment(&format!("<group replication='3'>{repnames}<int/></group>"));
        let groups = cdi.fields().iter().map(|field| field.path().last().unwrap());
        assert_eq!(groups.map(|g| g.repetition_name().unwrap()).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn reads_cross_only_the_gaps_that_save_one() {
    assert_eq!(plan("<int/><int offset='62'/>"), [(0, 64)]);
    assert_eq!(plan("<int/><int offset='63'/>"), [(0, 1), (64, 1)]);
    assert_eq!(plan("<string size='70'/><eventid offset='50'/>"), [(0, 128)]);
    assert_eq!(plan("<int/><action size='1'/><int/>"), [(0, 1), (2, 1)]);
}

#[test]
fn addresses_are_unsigned_and_bounded() {
    assert_eq!(plan("<int offset='4294967295'/>"), [(u32::MAX, 1)]);
    for items in ["<int size='2' offset='4294967295'/>", "<int offset='-1'/>"] {
        assert_eq!(try_segment(items).unwrap_err(), CdiError::Address("S.child1".into()));
    }
    let error = try_segment("\n<int offset='0x10'/>").unwrap_err();
    assert!(matches!(error, CdiError::Attribute { line: 2, name: "offset", .. }));
}

#[test]
fn it_reads_however_it_was_sent_or_saved() {
    let body = "<cdi>\n<identification><model> Süd </model></identification><segment space='1'><int/></segment></cdi>";
    let declared = format!("<?xml version='1.0' encoding='ISO-8859-1'?>\n{body}");
    for bytes in [
        body.into(),
        body.replace('\n', "\r\n").into(),
        format!("\u{FEFF}\n <?xml version='1.0'?><?xml-stylesheet href='a'?>{body}").into(),
        [body.as_bytes(), b"\0a\0b\0c\0d\0e\0\xFF</cdi>"].concat(),
        [body.as_bytes(), b"\xFF\xFF"].concat(),
        declared.chars().map(|c| c as u8).collect(),
        declared.clone().into(),
        utf16(&format!("\u{FEFF}{declared}\0junk"), u16::to_le_bytes),
        utf16(body, u16::to_be_bytes),
    ] {
        let cdi = Cdi::parse(&bytes).unwrap();
        assert_eq!((cdi.identification().model(), cdi.damaged_line()), ("Süd", None));
        assert_eq!(keys(&cdi), ["seg2.child0"]);
    }
    let undeclared: Vec<_> = body.chars().map(|c| c as u8).collect();
    assert_eq!(Cdi::parse(&undeclared).unwrap().damaged_line(), Some(2));
    assert!(Cdi::parse(&body.as_bytes()[..60]).unwrap_err().to_string().contains("cut off"));
    assert_eq!(Cdi::parse(b"\0<cdi/>").unwrap_err(), CdiError::Empty);
    assert_eq!(Cdi::parse(b"<html/>").unwrap_err(), CdiError::Root("html".into()));
}

#[test]
fn a_cdi_past_a_limit_is_refused() {
    let nest = |open: &str, depth, inner: &str| {
        format!("{}{inner}{}", open.repeat(depth), "</group>".repeat(depth))
    };
    let billion = "<group replication='1000000000'>";
    let long_name = format!("<int><name>{}</name></int>", "n".repeat(1 << 20));
    let attributes: String = (0..1000).map(|n| format!(" a{n}=''")).collect();
    for (items, error) in [
        (nest(billion, 9, "<int/>"), CdiError::TooManyFields),
        (nest(billion, 9, ""), CdiError::TooManyFields),
        (nest("<group replication='2'>", 50, ""), CdiError::NamesTooLong),
        (nest("<group replication='1000'>", 1, &long_name), CdiError::NamesTooLong),
        ("<string size='2000000000'/>".into(), CdiError::ValuesTooLong),
        (nest("<group>", 200_000, ""), CdiError::TooDeep),
        (nest("<group>", Cdi::MAX_DEPTH - 2, "<int/>"), CdiError::TooDeep),
        (format!("<int{attributes}/>"), CdiError::TooManyAttributes),
        (" ".repeat(Cdi::MAX_SIZE), CdiError::TooLong),
    ] {
        assert_eq!(try_segment(&items).unwrap_err(), error);
    }
    let entities = b"<!DOCTYPE cdi [<!ENTITY a 'aa'>]><cdi>&a;</cdi>";
    assert_eq!(Cdi::parse(entities).unwrap_err(), CdiError::Doctype);
    assert_eq!(segment(&nest("<group>", Cdi::MAX_DEPTH - 3, "<int/>")).fields().len(), 1);
    let large = nest("<group replication='300'>", 2, "<eventid/>");
    assert_eq!(segment(&large).fields().len(), 90_000);
}
