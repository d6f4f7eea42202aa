//! The fields that commands and replies share.

use openlcb_core::NodeId;
use openlcb_message::ParseError;

pub(crate) fn node_id(bytes: &[u8]) -> Result<NodeId, ParseError> {
    NodeId::from_prefix(bytes).ok_or(ParseError::TooShort)
}

pub(crate) fn function_number([a, b, c]: [u8; 3]) -> u32 {
    u32::from_be_bytes([0, a, b, c])
}

pub(crate) fn function_bytes(number: u32) -> [u8; 3] {
    let [_, bytes @ ..] = number.to_be_bytes();
    bytes
}
