//! `olcb image`, on ELF files that are laid out here as the System V ABI has them.

use tempfile::TempDir;

use crate::running::{fail, succeed};

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn stamp() -> Vec<u8> {
    let padded = |text: &str, len| [text.as_bytes(), &vec![0; len - text.len()]].concat();
    [padded("OLCBFIRM\x01\x04Works", 51), padded("Rig", 62), padded("2", 21)].concat()
}

/// Code at 0x08001800 in a segment that holds the file's header too, and the first values of statics,
/// which run in RAM and are loaded at `data`.
fn program(code: &[u8], data: u32) -> Vec<u8> {
    let len = code.len() as u32;
    [
        &b"\x7FELF\x01\x01\x01\0\0\0\0\0\0\0\0\0"[..],
        &words(&[0x28_0002, 1, 0x0800_1801, 52, 116, 0, 0x20_0034, 0x28_0002, 4]),
        &words(&[1, 0, 0x0800_1800 - 276, 0x0800_1800 - 276, 276 + len, 276 + len, 5, 4]),
        &words(&[1, 276 + len, 0x2000_0000, data, 4, 100, 6, 4]),
        &words(&[0; 10]),
        &words(&[0, 1, 6, 0x0800_1800, 276, len, 0, 0, 4, 0]),
        &words(&[0, 1, 3, 0x2000_0000, 276 + len, 4, 0, 0, 4, 0]),
        &words(&[0, 8, 3, 0x2000_0004, 280 + len, 96, 0, 0, 4, 0]),
        code,
        b"data",
    ]
    .concat()
}

#[test]
fn an_image_has_what_the_elf_loads_between_a_header_and_a_checksum() {
    let folder = TempDir::new().unwrap();
    let [elf, image] = ["elf", "bin"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&elf, program(&stamp(), 0x0800_1800 + 136)).unwrap();
    succeed(&["image", &elf, "-o", &image]);
    let covered = [&stamp()[..], &282_u32.to_be_bytes(), &stamp(), b"\xFF\xFFdata"].concat();
    let expected = [&covered[..], &crc32fast::hash(&covered).to_le_bytes()].concat();
    assert_eq!(std::fs::read(&image).unwrap(), expected);

    fail(&["image", &elf, "-o", &elf], 1, "would replace");
    let mut without_sections = program(&stamp(), 0x0800_1900);
    without_sections[32..36].fill(0);
    for (content, cause) in [
        (vec![], "no ELF file"),
        (expected.clone(), "no ELF file"),
        (program(&stamp(), 0x0800_1900)[..300].to_vec(), "damaged or cut short"),
        (without_sections, "stripped"),
        (program(&stamp(), 0x0800_1801), "overlap"),
        (program(&stamp(), 0x2000_0000), "not in one flash"),
        (program(&[0; 200], 0x0800_1900), "not upgradable"),
    ] {
        std::fs::write(&elf, content).unwrap();
        fail(&["image", &elf, "-o", &image], 1, cause);
        assert_eq!(std::fs::read(&image).unwrap(), expected);
    }
}
