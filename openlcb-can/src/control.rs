//! Control frames (Frame Transfer 6.1).

use openlcb_core::NodeId;

use crate::{Alias, Frame, Header};

pub(crate) const CHECK_ID: core::ops::Range<u16> = 0x1000..0x8000;
pub(crate) const RESERVE_ID: u16 = 0x0700;
pub(crate) const ALIAS_MAP_DEFINITION: u16 = 0x0701;
pub(crate) const ALIAS_MAPPING_ENQUIRY: u16 = 0x0702;
pub(crate) const ALIAS_MAP_RESET: u16 = 0x0703;
pub(crate) const ERROR_INFORMATION_REPORT: u16 = 0x0710;

/// The meaning of a control frame. A Node ID of `None` was missing or had the wrong length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Control {
    /// CID: the sender wants its source alias.
    CheckId {
        /// From 7 down to 4; other protocols go on down to 1.
        sequence: u8,
        /// Twelve bits of the sender's Node ID.
        part: u16,
    },
    /// RID: the sender holds its source alias.
    ReserveId,
    /// AMD: the source alias stands for this node.
    AliasMapDefinition(Option<NodeId>),
    /// AME without data: every node is to define its alias.
    AliasMappingEnquiryGlobal,
    /// AME with data: this node is to define its alias.
    AliasMappingEnquiry(Option<NodeId>),
    /// AMR: the source alias no longer stands for this node.
    AliasMapReset(Option<NodeId>),
    /// The CAN controller of this node changed its error state.
    ErrorInformationReport(BusTransition, Option<NodeId>),
    /// A reserved Content Field, which receivers ignore.
    Reserved(u16),
}

/// A change in the error state of a CAN controller (Frame Transfer 6.2.7).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum BusTransition {
    /// From Error Active to Error Passive.
    ActiveToPassive = 0,
    /// From Bus Off to Error Passive.
    OffToPassive = 1,
    /// From Error Passive to Error Active.
    PassiveToActive = 2,
    /// From Bus Off to Error Active.
    OffToActive = 3,
}

impl Control {
    /// The meaning of `frame`, if it is a control frame.
    #[inline]
    pub fn parse(frame: &Frame) -> Option<Self> {
        let field = frame.header()?.field();
        let id = frame.data().try_into().ok().map(NodeId::new);
        let report = |transition| Self::ErrorInformationReport(transition, id);
        Some(match field {
            0x8000.. => return None,
            0x1000.. => Self::CheckId { sequence: (field >> 12) as u8, part: field & 0xFFF },
            RESERVE_ID => Self::ReserveId,
            ALIAS_MAP_DEFINITION => Self::AliasMapDefinition(id),
            ALIAS_MAPPING_ENQUIRY if frame.data().is_empty() => Self::AliasMappingEnquiryGlobal,
            ALIAS_MAPPING_ENQUIRY => Self::AliasMappingEnquiry(id),
            ALIAS_MAP_RESET => Self::AliasMapReset(id),
            ERROR_INFORMATION_REPORT => report(BusTransition::ActiveToPassive),
            0x0711 => report(BusTransition::OffToPassive),
            0x0712 => report(BusTransition::PassiveToActive),
            0x0713 => report(BusTransition::OffToActive),
            _ => Self::Reserved(field),
        })
    }

    /// The frame that says this from `source`, unless the standard forbids sending it: a reserved
    /// value, a number out of range or a missing Node ID.
    pub fn to_frame(self, source: Alias) -> Option<Frame> {
        let (field, id) = match self {
            Self::CheckId { sequence: sequence @ 1..=7, part: part @ ..=0xFFF } => {
                (u16::from(sequence) << 12 | part, None)
            }
            Self::ReserveId => (RESERVE_ID, None),
            Self::AliasMapDefinition(id) => (ALIAS_MAP_DEFINITION, Some(id?)),
            Self::AliasMappingEnquiryGlobal => (ALIAS_MAPPING_ENQUIRY, None),
            Self::AliasMappingEnquiry(id) => (ALIAS_MAPPING_ENQUIRY, Some(id?)),
            Self::AliasMapReset(id) => (ALIAS_MAP_RESET, Some(id?)),
            Self::ErrorInformationReport(transition, id) => {
                (ERROR_INFORMATION_REPORT + transition as u16, Some(id?))
            }
            Self::CheckId { .. } | Self::Reserved(_) => return None,
        };
        let header = Header::new(field, source);
        Some(match id {
            Some(id) => Frame::new(header, id.as_bytes()),
            None => Frame::new(header, &[]),
        })
    }

    /// The name that the standard gives the frame.
    pub const fn name(self) -> &'static str {
        match self {
            Self::CheckId { .. } => "Check ID",
            Self::ReserveId => "Reserve ID",
            Self::AliasMapDefinition(_) => "Alias Map Definition",
            Self::AliasMappingEnquiryGlobal | Self::AliasMappingEnquiry(_) => {
                "Alias Mapping Enquiry"
            }
            Self::AliasMapReset(_) => "Alias Map Reset",
            Self::ErrorInformationReport(..) => "Error Information Report",
            Self::Reserved(_) => "Reserved Control Frame",
        }
    }
}
