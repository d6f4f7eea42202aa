//! Any memory, under any CDI, survives a backup.
#![cfg(test)]

mod node;

use std::collections::BTreeSet;

use node::{memory, segment};
use openlcb_cdi::{Backup, Cdi, Image};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

fn cdi() -> impl Strategy<Value = Cdi> {
    let elements = select(vec![
        ("int", 1, ""),
        ("int", 2, "<min>-9</min>"),
        ("int", 8, ""),
        ("int", 8, "<min>-9</min>"),
        ("float", 2, ""),
        ("float", 4, ""),
        ("float", 8, ""),
        ("string", 9, ""),
        ("eventid", 8, ""),
    ]);
    let item = (elements, 0..40, "[a #>=\\\\x\n\u{A0}ü]{0,3}").prop_map(
        |((tag, size, limits), offset, name)| {
            format!("<{tag} size='{size}' offset='{offset}'><name>{name}</name>{limits}</{tag}>")
        },
    );
    vec(item, 1..6).prop_map(|items| segment(&items.concat()))
}

fn image() -> impl Strategy<Value = Image> {
    let awkward =
        select(vec![" ", "\0", "\r", "\\x", "=", "\u{A0}", "\u{FFFD}", "\u{1FAE0}", "1f"]);
    let piece = prop_oneof![vec(any::<u8>(), 1..4), awkward.prop_map(Vec::from)];
    vec(piece, 200).prop_map(|pieces| memory(&pieces.concat()))
}

proptest! {
    #[test]
    fn a_backup_reads_back_exactly(cdi in cdi(), image in image()) {
        let file = Backup::from_image(&cdi, &image).unwrap().to_string();
        let backup = Backup::parse(&cdi, file.as_bytes()).unwrap();
        prop_assert_eq!(backup.problems(), []);
        for field in cdi.fields() {
            prop_assert_eq!(backup.get(field).cloned(), image.value(field));
        }
        prop_assert!(matches!(backup.restore(&image).changes(), Ok([])));
    }

    #[test]
    fn a_restore_leaves_only_forbidden_values(cdi in cdi(), saved in image(), mut node in image()) {
        let backup = Backup::from_image(&cdi, &saved).unwrap();
        for change in backup.restore(&node).permitted_changes() {
            prop_assert!(change.bytes().len() <= change.field().size() as usize);
            node.insert(253, change.field().address(), change.bytes());
        }
        for (field, value) in backup.values() {
            prop_assert!(node.value(field).as_ref() == Some(value) || field.check(value).is_err());
        }
    }

    #[test]
    fn the_plan_covers_every_field_in_the_fewest_reads(cdi in cdi()) {
        let (mut image, mut reads) = (Image::new(), 0);
        for span in cdi.read_plan() {
            image.insert(span.space(), span.address(), &vec![1; span.size() as usize]);
            reads += span.size().div_ceil(64);
        }
        prop_assert!(Backup::from_image(&cdi, &image).is_ok());
        let mut unread: BTreeSet<_> =
            cdi.fields().iter().flat_map(|f| f.address()..f.address() + f.size()).collect();
        let mut fewest = 0;
        while let Some(&first) = unread.first() {
            (unread, fewest) = (unread.split_off(&(first + 64)), fewest + 1);
        }
        prop_assert_eq!(reads, fewest);
    }
}

#[test]
fn every_half_float_reads_back() {
    let cdi = segment("<float size='2'/>");
    for bits in 0..=u16::MAX {
        let mut image = Image::new();
        image.insert(253, 0, &bits.to_be_bytes());
        let backup = Backup::from_image(&cdi, &image).unwrap();
        let again = Backup::parse(&cdi, backup.to_string().as_bytes()).unwrap();
        assert_eq!(again.get(&cdi.fields()[0]), backup.get(&cdi.fields()[0]));
    }
}
