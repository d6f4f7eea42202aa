//! Writing an FDI, and reading one with `openlcb-cdi`.

use openlcb_cdi::Cdi;
use openlcb_cdi::fdi::{Fdi, FdiError, Kind};
use openlcb_train::fdi::{DCC_LOCOMOTIVE, Function};

const WRITTEN: &str = openlcb_train::fdi![
    Function::binary(0, "Führerstand <1> & \"2\""),
    Function::momentary(2, ""),
    Function::analog(16_777_215, "Volume", 1, 65_535).icon(10),
];

/// The functions, one a string.
fn read(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let fdi = Fdi::parse(bytes.as_ref()).unwrap();
    let words = fdi.functions().iter().map(|it| {
        let group = it.group().map(|name| format!("{name}/")).unwrap_or_default();
        format!("{} {group}{} {:?} {:?}", it.number(), it.name(), it.kind(), it.values())
    });
    words.collect()
}

fn segment(content: &str) -> String {
    format!("<fdi><segment>{content}</segment></fdi>")
}

#[test]
fn a_written_fdi_has_the_standards_head_one_group_and_the_schemas_order() {
    let expected = concat!(
        "<?xml version=\"1.0\"?>\n",
        r#"<fdi xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" "#,
        r#"xsi:noNamespaceSchemaLocation="https://openlcb.org/schema/fdi/1/1/fdi.xsd">"#,
        "<segment><group>",
        r#"<function><name>Führerstand &lt;1&gt; &amp; "2"</name><number>0</number></function>"#,
        r#"<function kind="momentary"><number>2</number></function>"#,
        r#"<function kind="analog"><name>Volume</name><icon>10</icon><number>16777215</number>"#,
        "<min>1</min><max>65535</max></function>",
        "</group></segment></fdi>",
    );
    assert_eq!(WRITTEN, expected);
    let functions = [
        "0 Führerstand <1> & \"2\" Binary 0..=1",
        "2 F2 Momentary 0..=1",
        "16777215 Volume Analog 1..=65535",
    ];
    assert_eq!(read(WRITTEN), functions);
    let fdi = Fdi::parse(WRITTEN.as_bytes()).unwrap();
    assert!(fdi.functions().iter().map(|it| it.icon()).eq([None, None, Some(10)]));
}

#[test]
fn no_fdi_at_all_is_f0_to_f28() {
    for bytes in [&b""[..], b"\0\xFF\xFF", b" \n\0"] {
        assert!(Fdi::parse(bytes).unwrap().is_default());
        assert_eq!(read(bytes), read(DCC_LOCOMOTIVE));
    }
    let fdi = Fdi::parse(DCC_LOCOMOTIVE.as_bytes()).unwrap();
    assert!(!fdi.is_default() && fdi.functions().iter().map(|it| it.number()).eq(0..=28));
    let named = |number| fdi.function(number).map(|it| (it.name(), it.kind()));
    assert_eq!(named(0), Some(("Headlight", Kind::Binary)));
    assert_eq!((named(28), named(29)), (Some(("F28", Kind::Binary)), None));
    assert_eq!(read(openlcb_train::fdi![]), [""; 0]);
}

#[test]
fn functions_are_read_at_any_depth_with_their_defaults() {
    let xml = segment(
        "<name>All</name><function><number>9</number></function>
        <group><name>Sound</name><description>Toot</description>
            <group><name/><function kind='analog'><name>Horn</name><number>8</number></function></group>
            <group><name>Cab</name><function kind='momentary'><number>1</number></function></group>
            <function kind='binary'><number>0</number><min>5</min><max>9</max></function>
        </group>",
    );
    let functions = [
        "9 F9 Binary 0..=1",
        "8 Sound/Horn Analog 0..=255",
        "1 Cab/F1 Momentary 0..=1",
        "0 Sound/F0 Binary 0..=1",
    ];
    assert_eq!(read(xml), functions);
}

#[test]
fn the_odd_fdis_of_other_stacks_are_read() {
    let xml = "<?xml version='1.0' encoding='UTF-8'?>
        <?xml-stylesheet type='text/xsl' href='xslt/fdi.xsl'?>
        <fdi xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'
            xsi:noNamespaceSchemaLocation='http://openlcb.org/trunk/prototypes/xml/schema/fdi.xsd'>
        <segment origin='0' space='249'><group><name/>
        <function size='1' kind='toggle'><name></name><number> 3 </number></function>
        <function kind=' Analog'><number>4</number><min>-1</min><max>70000</max></function>
        <function kind='analog'><number>5</number><min>300</min><max>much</max></function>
        </group></segment></fdi>";
    assert_eq!(read(xml), ["3 F3 Binary 0..=1", "4 F4 Analog 0..=65535", "5 F5 Analog 300..=300"]);
}

#[test]
fn an_fdi_reads_however_it_was_sent_or_saved() {
    let utf16: Vec<_> = WRITTEN.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<_>>();
    for bytes in [
        [WRITTEN.as_bytes(), b"\0<"].concat(),
        [WRITTEN.as_bytes(), b"\xFF\xFF"].concat(),
        format!("\u{FEFF}\r\n{WRITTEN}").into(),
        latin1(&WRITTEN.replace("?>", " encoding='ISO-8859-1'?>")),
        utf16,
    ] {
        assert_eq!(Fdi::parse(&bytes), Fdi::parse(WRITTEN.as_bytes()));
    }
    assert_eq!(Fdi::parse(&latin1(WRITTEN)).unwrap().damaged_line(), Some(2));
}

#[test]
fn a_function_without_a_usable_number_is_left_out_and_named() {
    let good = "<function><number>1</number></function>";
    let told = "line 2: the function \"Horn\" has no decimal <number> from 0 to 16777215";
    for number in ["", "<number>0x10</number>", "<number>-1</number>", "<number>16777216</number>"]
    {
        let bad = format!("\n<function><name>Horn</name>{number}</function>");
        let fdi = Fdi::parse(segment(&(bad.repeat(100) + good)).as_bytes()).unwrap();
        assert_eq!((fdi.functions().len(), fdi.omissions().len()), (1, 100));
        assert_eq!(fdi.omissions()[0].to_string(), told);
        for content in [bad.clone(), good.to_string() + &bad.repeat(101)] {
            assert_eq!(Fdi::parse(segment(&content).as_bytes()).unwrap_err().to_string(), told);
        }
    }
}

#[test]
fn an_fdi_has_the_limits_of_a_cdi() {
    let nested = |depth| segment(&("<group>".repeat(depth) + &"</group>".repeat(depth)));
    assert!(Fdi::parse(nested(Cdi::MAX_DEPTH - 2).as_bytes()).is_ok());
    for (xml, error) in [
        (nested(Cdi::MAX_DEPTH - 1), FdiError::TooDeep),
        (segment(&" ".repeat(Cdi::MAX_SIZE)), FdiError::TooLong),
        (format!("<fdi{}/>", " a=''".repeat(257)), FdiError::TooManyAttributes),
        ("<!DOCTYPE fdi [<!ENTITY a 'b'>]><fdi/>".into(), FdiError::Doctype),
        ("<cdi/>".into(), FdiError::Root("cdi".into())),
        ("<fdi><segment>".into(), FdiError::Xml("it is cut off before </fdi>".into())),
    ] {
        assert_eq!(Fdi::parse(xml.as_bytes()), Err(error));
    }
}
