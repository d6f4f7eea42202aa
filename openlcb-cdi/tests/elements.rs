//! Origins, and the encodings and maps of the elements other than integers (CDI 5.1).
#![cfg(test)]

mod node;

use openlcb_cdi::{Cdi, ValueError};
use openlcb_cdi::{Hint, Link};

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

#[test]
fn a_hint_counts_only_where_its_control_can_show_the_value() {
    let hint = |hint: &str, choices: usize| {
        let relation =
            |it| format!("<relation><property>{it}</property><value>{it}</value></relation>");
        let map: String = (0..choices).map(relation).collect();
        let xml = format!("<int><map>{map}</map><hints>{hint}</hints></int>");
        node::segment(&xml).fields()[0].hint()
    };
    assert!(matches!(hint("<slider/>", 0), Some(Hint::Slider { is_immediate: false, .. })));
    let immediate = hint("<slider immediate='yes'/>", 0);
    assert!(matches!(immediate, Some(Hint::Slider { is_immediate: true, .. })));
    assert_eq!(hint("<radiobutton/>", 3), Some(Hint::RadioButtons));
    assert_eq!(hint("<checkbox/>", 2), Some(Hint::Checkbox));
    for (unfit, choices) in [("<slider/>", 2), ("<radiobutton/>", 0), ("<checkbox/>", 3)] {
        assert_eq!(hint(unfit, choices), None, "{unfit}");
    }
}

#[test]
fn an_action_has_a_button_if_its_value_fits() {
    let cdi = node::segment(
        "<action size='2'><buttonText>Go</buttonText><dialogText>Sure?</dialogText><value>258</value></action>\
        <action size='1'><value>256</value></action><action size='1'/>",
    );
    let button = cdi.fields()[0].button().unwrap();
    assert_eq!((button.text(), button.question(), button.bytes()), ("Go", "Sure?", &[1, 2][..]));
    assert!(cdi.fields()[1].button().is_none() && cdi.fields()[2].button().is_none());
}

#[test]
fn groups_have_links_and_may_start_hidden() {
    let xml = "<cdi><identification><link ref='https://a.example'>Manual</link></identification>\
        <segment space='253'><link>Nowhere</link><group><link ref=' https://b.example '/>\
        <hints><visibility hideable='yes' hidden='yes'/></hints><int/></group></segment></cdi>";
    let cdi = Cdi::parse(xml.as_bytes()).unwrap();
    let link = cdi.identification().link().unwrap();
    assert_eq!((link.address(), link.text()), ("https://a.example", "Manual"));
    let path = cdi.fields()[0].path().map(|it| (it.link().map(Link::address), it.is_hidden()));
    assert_eq!(path.collect::<Vec<_>>(), [(None, false), (Some("https://b.example"), true)]);
}
