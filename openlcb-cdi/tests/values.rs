//! Reading, checking and encoding single values.
#![cfg(test)]

mod node;

use openlcb_cdi::{Field, Value, ValueError};

fn field(xml: &str) -> Field {
    node::segment(xml).fields()[0].clone()
}

fn set(xml: &str, text: &str) -> Result<Vec<u8>, ValueError> {
    let field = field(xml);
    field.encode(&field.parse(text)?)
}

fn mapped(entries: &[(&str, &str)]) -> String {
    let relations = entries.iter().map(|(value, label)| {
        format!("<relation><property>{value}</property><value>{label}</value></relation>")
    });
    format!("<int><map>{}</map></int>", relations.collect::<String>())
}

#[test]
fn integers_are_signed_if_their_minimum_is_negative() {
    let signed = "<int size='2'><min>-100</min></int>";
    assert_eq!(set(signed, " -100 "), Ok(vec![0xFF, 0x9C]));
    assert_eq!(field(signed).decode(&[0xFF, 0x9C]), Some(Value::Int(-100)));
    let error = set(signed, "32768").unwrap_err();
    assert_eq!(error.to_string(), "the value must be from -100 to 32767");
    assert_eq!(set("<int size='8'/>", "0xFFFFFFFFFFFFFFFF"), Ok(vec![0xFF; 8]));
    assert!(set("<int/>", "-1").is_err() && set("<bit/>", "2").is_err());
    assert_eq!(set("<int size='2'/>", "1,000"), Err(ValueError::Int));
}

#[test]
fn a_map_takes_values_and_labels() {
    let xml = mapped(&[("0", "Off"), ("1", "On"), ("2", "1"), ("-1", "Unset"), ("x", "Broken")]);
    assert_eq!(set(&xml, "on"), Ok(vec![1]));
    assert_eq!(set(&xml, "Unset"), Ok(vec![255]));
    assert_eq!(set(&xml, "2"), Ok(vec![2]));
    assert_eq!(set(&xml, "1"), Err(ValueError::Ambiguous(Value::Int(1), Value::Int(2))));
    assert_eq!(set(&xml, "raw:1"), Ok(vec![1]));
    assert_eq!(set(&xml, "258"), Err(ValueError::NotInMap));
    let field = field(&xml);
    assert_eq!(field.label(&Value::Int(0)), Some("Off"));
    assert_eq!((field.decode(&[9]), field.label(&Value::Int(9))), (Some(Value::Int(9)), None));
}

#[test]
fn a_string_keeps_room_for_its_nul() {
    let xml = "<string size='4'/>";
    assert_eq!(set(xml, "ü"), Ok("ü\0\0".into()));
    assert!(matches!(set(xml, "üü"), Err(ValueError::TooLong { len: 4, max: 3, .. })));
    assert_eq!(set(xml, "a\0"), Err(ValueError::Nul));
    assert_eq!(field(xml).decode(b"abcde"), Some(Value::String("abcd".into())));
    assert_eq!(field(xml).decode(b"a\0"), Some(Value::String("a".into())));
    assert_eq!(field(xml).decode(b"ab"), None);
}

#[test]
fn floats_round_to_their_size() {
    let half = "<float size='2'><max>0.1</max></float>";
    assert_eq!(set(half, "0.1"), Ok(vec![0x2E, 0x66]));
    assert_eq!(field(half).decode(&[0x2E, 0x66]).unwrap().to_string(), "0.1");
    assert_eq!(set("<float size='4'/>", "1.5"), Ok(vec![0x3F, 0xC0, 0, 0]));
    assert_eq!(set("<float size='4'/>", "1,5"), Err(ValueError::Float));
    for text in ["-1", "1e39", "NaN", "inf"] {
        assert!(matches!(set("<float size='4'/>", text), Err(ValueError::Range { .. })));
    }
}

#[test]
fn some_fields_are_never_set() {
    assert_eq!(set("<action size='1'/>", "1"), Err(ValueError::NoValue));
    let xml = "<group><hints><readOnly/></hints><group><int/></group></group>";
    assert_eq!(set(xml, "1"), Err(ValueError::ReadOnly));
    assert_eq!(field("<eventid/>").encode(&Value::Int(1)), Err(ValueError::Mismatch));
}
