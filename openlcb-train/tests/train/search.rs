//! Train Search 5.2, 6.2 and 6.3.

use openlcb_core::EventId;
use openlcb_train::Search;

fn search(low: u32) -> Option<Search> {
    Search::parse(EventId::from_u64(0x0900_99FF_0000_0000 | u64::from(low)))
}

/// The cases of the Technical Note's section 4 whose train is a DCC locomotive.
#[test]
fn trains_match_as_the_notes_vectors_say() {
    for (address, name, found, missed) in [
        ("45", "FooBar", &[][..], &[0xFFFF_1300][..]),
        ("4513", "FooBar", &[], &[0xFFFF_1300]),
        ("45", "FooBar13", &[0xFFFF_1300], &[]),
        ("45", "Foo135", &[0xFFFF_1300], &[0xFFFF_1340]),
        ("45", "Foo13 5", &[0xFFFF_1340, 0xFFF1_3540], &[]),
        ("45", "Foo13 51", &[], &[0xFFF1_3540]),
        ("45", "1 11 3", &[0xFFF1_1340], &[0xFFFF_1300]),
        ("13", "FooBar777", &[0xFFFF_1300, 0xFFFF_1360], &[0xFFF0_130C, 0xFFF0_13EC, 0xFFF1_3FE6]),
        ("135", "FooBar777", &[0xFFFF_1300, 0xFFF1_3540], &[0xFFFF_1340, 0xFFFF_3500]),
        ("135", "FooBar35", &[], &[0xFFFF_3520]),
        ("53L", "Foo777", &[0xFFFF_5300, 0xFFF0_530C, 0xFFF0_53EC], &[]),
        ("53", "53S", &[0xFFFF_5300], &[0xFFF0_530C]),
        ("53L", "053L", &[], &[0xFFFF_53E0]),
        ("13L", "013", &[0xFFF0_130C], &[0xFFFF_13E0, 0xFFF1_3FE6]),
        ("13", "13", &[], &[0xFFF0_13EC]),
    ] {
        let matches = |&low: &u32| search(low).unwrap().matches(address.parse().ok(), name);
        assert!(found.iter().all(matches) && !missed.iter().any(matches), "{address} {name}");
    }
}

#[test]
fn a_native_train_is_found_by_each_number_of_its_name() {
    let matches = |text| Search::for_text(text).unwrap().matches(None, "BR 218 105");
    assert_eq!(
        ["21", "105 21", "218105", "18", "21 7", ""].map(matches),
        [true, true, true, false, false, false]
    );
    assert_eq!(
        [0xFFFF_2101, 0xFFFF_2108].map(|it| search(it).unwrap().matches(None, "218")),
        [true, false]
    );
    assert_eq!(["1234567", "12a", "½"].map(Search::for_text), [None; 3]);
}

#[test]
fn reserved_values_are_no_search() {
    assert_eq!([0xFFFF_FCE0, 0xFFFF_12F0, 0xFFFF_12F8, 0xFFFF_12E3].map(search), [None; 4]);
}

#[test]
fn only_one_dcc_address_with_the_flag_is_to_be_created() {
    let created = |low| search(low).unwrap().address_to_create().map(|it| it.to_string());
    for (low, address) in
        [(0xFFFF_12E0, "12"), (0x12FF_FF88, "12"), (0xFFF0_53EC, "53L"), (0xF102_39E0, "10239")]
    {
        assert_eq!(created(low).unwrap(), address);
    }
    let none = [
        0xFFFF_1260,
        0xFFFF_F0E0,
        0xF102_40E0,
        0x9999_99E0,
        0xFF1F_12E0,
        0xFFFF_12E6,
        0xFFFF_12E1,
        0xFFFF_FFE0,
    ];
    assert_eq!(none.map(created), [const { None }; 8]);
}
