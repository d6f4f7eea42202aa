//! Protocol flags (Message Network 3.3.7).

bitflags::bitflags! {
    /// The protocols that a node supports: the first eight bytes of its Protocol Support Reply,
    /// most significant first. Flags without a name are kept.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Protocols: u64 {
        /// The Simple Node Protocol subset is all that the node needs.
        const SIMPLE = 0x80_00_00 << 40;
        /// Datagram Transport.
        const DATAGRAM = 0x40_00_00 << 40;
        /// Stream Transport.
        const STREAM = 0x20_00_00 << 40;
        /// Memory Configuration.
        const MEMORY_CONFIGURATION = 0x10_00_00 << 40;
        /// Reservation.
        const RESERVATION = 0x08_00_00 << 40;
        /// Event Exchange, between producers and consumers.
        const EVENT_EXCHANGE = 0x04_00_00 << 40;
        /// Identification.
        const IDENTIFICATION = 0x02_00_00 << 40;
        /// Teaching and Learning Configuration.
        const TEACHING_LEARNING = 0x01_00_00 << 40;
        /// Remote Button.
        const REMOTE_BUTTON = 0x00_80_00 << 40;
        /// Abbreviated Default CDI.
        const ACDI = 0x00_40_00 << 40;
        /// Display.
        const DISPLAY = 0x00_20_00 << 40;
        /// Simple Node Information.
        const SNIP = 0x00_10_00 << 40;
        /// Configuration Description Information.
        const CDI = 0x00_08_00 << 40;
        /// Train Control.
        const TRAIN_CONTROL = 0x00_04_00 << 40;
        /// Function Description Information.
        const FDI = 0x00_02_00 << 40;
        /// DCC Command Station. Named in 2015 and reserved since.
        const DCC_COMMAND_STATION = 0x00_01_00 << 40;
        /// Simple Train Node Information. Named in 2015 and reserved since.
        const SIMPLE_TRAIN_NODE_INFORMATION = 0x00_00_80 << 40;
        /// Function Configuration.
        const FUNCTION_CONFIGURATION = 0x00_00_40 << 40;
        /// Firmware Upgrade.
        const FIRMWARE_UPGRADE = 0x00_00_20 << 40;
        /// A firmware upgrade is under way.
        const FIRMWARE_UPGRADE_ACTIVE = 0x00_00_10 << 40;

        const _ = !0;
    }
}

impl Protocols {
    /// The flags in the payload of a reply. Missing bytes are zero.
    pub fn from_payload(payload: &[u8]) -> Self {
        let mut bytes = [0; 8];
        bytes.iter_mut().zip(payload).for_each(|(to, from)| *to = *from);
        Self::from_bits_retain(u64::from_be_bytes(bytes))
    }
}
