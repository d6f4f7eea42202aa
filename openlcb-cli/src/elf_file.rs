//! What an ELF file puts into flash.

use anyhow::{Context, ensure};
use elf::ElfBytes;
use elf::abi::{ET_EXEC, PT_LOAD, SHF_ALLOC, SHT_NOBITS};
use elf::endian::AnyEndian;

use crate::files::LARGEST_FIRMWARE;

const DAMAGED: &str = "it is damaged or cut short, so build or copy it again";

/// The lowest address that is loaded, and the bytes from there on. Gaps are erased flash.
pub(crate) fn flatten(file: &[u8]) -> anyhow::Result<(u64, Vec<u8>)> {
    ensure!(file.starts_with(b"\x7FELF"), "it is no ELF file; give what `cargo build` has made");
    let elf = ElfBytes::<AnyEndian>::minimal_parse(file).context(DAMAGED)?;
    ensure!(
        elf.ehdr.e_type == ET_EXEC,
        "it is no firmware: it is not linked to fixed addresses; give the program for the board's chip"
    );
    let segments = elf.segments().into_iter().flatten().filter(|it| it.p_type == PT_LOAD);
    let (segments, mut parts) = (segments.collect::<Vec<_>>(), Vec::new());
    let sections = elf.section_headers();
    let sections =
        sections.context("its sections were stripped; give what `cargo build` has made")?;
    // A segment may hold the file's own header too, so the sections say what is loaded.
    for section in sections {
        let is_loaded = section.sh_flags & u64::from(SHF_ALLOC) != 0;
        if !is_loaded || section.sh_type == SHT_NOBITS || section.sh_size == 0 {
            continue;
        }
        let address = segments.iter().find_map(|segment| {
            let within = section.sh_offset.checked_sub(segment.p_offset)?;
            segment.p_paddr.checked_add(within).filter(|_| within < segment.p_filesz)
        });
        let (bytes, _) = elf.section_data(&section).context(DAMAGED)?;
        parts.push((address.context("it is damaged: a section is in no segment")?, bytes));
    }
    parts.sort_by_key(|&(address, _)| address);
    let (&(start, _), mut flash) = (parts.first().context("it loads nothing")?, Vec::new());
    for (address, bytes) in parts {
        let at = address - start;
        ensure!(at >= flash.len() as u64, "it is damaged: two sections overlap at {address:#x}");
        ensure!(
            at.saturating_add(bytes.len() as u64) <= LARGEST_FIRMWARE.into(),
            "it loads bytes at {start:#x} and at {address:#x}, which are not in one flash of at most {} MiB",
            LARGEST_FIRMWARE >> 20
        );
        flash.resize(at as usize, 0xFF);
        flash.extend(bytes);
    }
    Ok((start, flash))
}
