//! The file that upgrades a board: a header, the firmware, and a checksum. `docs/upgrading.md` has a table.

use crate::Info;

pub(crate) const MAGIC: &[u8] = b"OLCBFIRM";
const VERSION: u8 = 1;
/// Where the header has the bytes of ACDI space `0xFC`: its version, the manufacturer, the model, and
/// then the versions of the hardware and the software.
const NAMES: usize = MAGIC.len() + 1;
/// A board takes an image that starts like its own up to here.
#[cfg(feature = "upgrade")]
pub(crate) const MODEL_END: usize = NAMES + 1 + 41 + 41;
/// Where it has the length of the whole file.
pub(crate) const LENGTH: usize = NAMES + 125;
pub(crate) const HEADER: usize = LENGTH + 4;
/// The CRC-32 of any bytes that end in their own, least significant byte first.
#[cfg(feature = "upgrade")]
pub(crate) const RESIDUE: u32 = 0x2144_DF1C;

/// The header up to the length. An upgradable firmware holds its own, so nobody has to type it again.
pub(crate) const fn stamp(info: &Info) -> [u8; LENGTH] {
    let mut stamp = [VERSION; LENGTH];
    stamp.split_at_mut(MAGIC.len()).0.copy_from_slice(MAGIC);
    stamp.split_at_mut(NAMES).1.copy_from_slice(info.manufacturer_space());
    stamp
}

#[cfg(feature = "std")]
pub use packing::{FirmwareImage, ImageError};

#[cfg(feature = "std")]
mod packing {
    use std::vec::Vec;

    use openlcb_node::snip::Field;

    use super::{HEADER, Info, LENGTH, NAMES, stamp};

    /// The file that upgrades a board which is [run as upgradable](crate::Hardware::run_upgradable).
    #[derive(Clone, Debug, PartialEq, Eq)]
    pub struct FirmwareImage {
        bytes: Vec<u8>,
        info: Info,
    }

    /// Why no [`FirmwareImage`] can be made of a firmware.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
    #[non_exhaustive]
    pub enum ImageError {
        /// A board with this firmware would take no further upgrade.
        #[error("the firmware is not upgradable: it does not call `Hardware::run_upgradable`")]
        NotUpgradable,
        /// It runs several applications, whose names differ.
        #[error("the firmware has the names of more than one board")]
        SeveralNames,
        /// The header cannot hold its length.
        #[error("the firmware is larger than 4 GiB")]
        TooLarge,
    }

    impl FirmwareImage {
        /// The image of a `firmware`, which is the bytes of the flash from the start of the slots.
        pub fn new(firmware: &[u8]) -> Result<Self, ImageError> {
            let mut names = firmware.windows(LENGTH).filter_map(read_stamp);
            let info = names.next().ok_or(ImageError::NotUpgradable)?;
            if names.any(|other| other != info) {
                return Err(ImageError::SeveralNames);
            }
            let len = u32::try_from(HEADER + firmware.len() + 4).or(Err(ImageError::TooLarge))?;
            let mut bytes = [&stamp(&info)[..], &len.to_be_bytes(), firmware].concat();
            bytes.extend(crate::store::crc32(&bytes).to_le_bytes());
            Ok(Self { bytes, info })
        }

        /// The content of the file.
        pub fn as_bytes(&self) -> &[u8] {
            &self.bytes
        }

        /// The manufacturer, the model and the versions that the firmware gives.
        pub fn info(&self) -> &Info {
            &self.info
        }
    }

    fn read_stamp(bytes: &[u8]) -> Option<Info> {
        let mut rest = bytes.starts_with(super::MAGIC).then_some(bytes.get(NAMES + 1..)?)?;
        let mut info = Info::EMPTY;
        for field in
            [Field::Manufacturer, Field::Model, Field::HardwareVersion, Field::SoftwareVersion]
        {
            let text = rest.split_off(..=field.limit())?.split(|&byte| byte == 0).next()?;
            info.set_truncated(field, text);
        }
        (stamp(&info) == bytes).then_some(info)
    }
}
