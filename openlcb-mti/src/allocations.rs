//! The MTI allocation table, with the names that the standards use.

use crate::Mti;

macro_rules! allocations {
    ($($(#[$note:meta])* $bits:literal $constant:ident $name:literal)*) => {
        impl Mti {
            $(
                #[doc = concat!($name, ", `", stringify!($bits), "`.")]
                $(#[$note])*
                pub const $constant: Self = Self::new($bits);
            )*

            /// The name of an allocated MTI.
            pub const fn name(self) -> Option<&'static str> {
                match self.bits() {
                    $($bits => Some($name),)*
                    _ => None,
                }
            }
        }
    };
}

allocations! {
    0x0100 INITIALIZATION_COMPLETE "Initialization Complete"
    0x0101 INITIALIZATION_COMPLETE_SIMPLE "Initialization Complete (Simple)"
    0x0488 VERIFY_NODE_ID_ADDRESSED "Verify Node ID (Addressed)"
    /// The 2015 edition of the standard has this value. Answer it, but do not send it.
    0x0498 VERIFY_NODE_ID_ADDRESSED_2015 "Verify Node ID (Addressed, 2015)"
    0x0490 VERIFY_NODE_ID_GLOBAL "Verify Node ID (Global)"
    0x0170 VERIFIED_NODE_ID "Verified Node ID"
    0x0171 VERIFIED_NODE_ID_SIMPLE "Verified Node ID (Simple)"
    0x0068 OPTIONAL_INTERACTION_REJECTED "Optional Interaction Rejected"
    0x00A8 TERMINATE_DUE_TO_ERROR "Terminate Due to Error"
    0x0828 PROTOCOL_SUPPORT_INQUIRY "Protocol Support Inquiry"
    0x0668 PROTOCOL_SUPPORT_REPLY "Protocol Support Reply"

    0x08F4 IDENTIFY_CONSUMER "Identify Consumer"
    0x04A4 CONSUMER_RANGE_IDENTIFIED "Consumer Range Identified"
    0x04C4 CONSUMER_IDENTIFIED_VALID "Consumer Identified (Valid)"
    0x04C5 CONSUMER_IDENTIFIED_INVALID "Consumer Identified (Invalid)"
    0x04C6 CONSUMER_IDENTIFIED_RESERVED "Consumer Identified (Reserved)"
    0x04C7 CONSUMER_IDENTIFIED_UNKNOWN "Consumer Identified (Unknown)"
    0x0914 IDENTIFY_PRODUCER "Identify Producer"
    0x0524 PRODUCER_RANGE_IDENTIFIED "Producer Range Identified"
    0x0544 PRODUCER_IDENTIFIED_VALID "Producer Identified (Valid)"
    0x0545 PRODUCER_IDENTIFIED_INVALID "Producer Identified (Invalid)"
    0x0546 PRODUCER_IDENTIFIED_RESERVED "Producer Identified (Reserved)"
    0x0547 PRODUCER_IDENTIFIED_UNKNOWN "Producer Identified (Unknown)"
    0x0968 IDENTIFY_EVENTS_ADDRESSED "Identify Events (Addressed)"
    0x0970 IDENTIFY_EVENTS_GLOBAL "Identify Events (Global)"
    0x0594 LEARN_EVENT "Learn Event"
    0x05B4 EVENT_REPORT "Producer/Consumer Event Report"
    /// On CAN it also marks the last frame of the message.
    0x0F14 EVENT_REPORT_WITH_PAYLOAD "Producer/Consumer Event Report with Payload"
    /// It marks a CAN frame, and is never the MTI of a message.
    0x0F15 EVENT_REPORT_MIDDLE_FRAME "Producer/Consumer Event Report with Payload (Middle Frame)"
    /// It marks a CAN frame, and is never the MTI of a message.
    0x0F16 EVENT_REPORT_FIRST_FRAME "Producer/Consumer Event Report with Payload (First Frame)"

    0x05EB TRAIN_CONTROL_COMMAND "Train Control Command"
    0x01E9 TRAIN_CONTROL_REPLY "Train Control Reply"
    0x0DA8 SIMPLE_TRAIN_NODE_INFORMATION_REQUEST "Simple Train Node Information Request"
    0x09C8 SIMPLE_TRAIN_NODE_INFORMATION_REPLY "Simple Train Node Information Reply"

    0x0DE8 SIMPLE_NODE_INFORMATION_REQUEST "Simple Node Information Request"
    0x0A08 SIMPLE_NODE_INFORMATION_REPLY "Simple Node Information Reply"

    0x1C48 DATAGRAM "Datagram"
    0x0A28 DATAGRAM_RECEIVED_OK "Datagram Received OK"
    0x0A48 DATAGRAM_REJECTED "Datagram Rejected"

    0x0CC8 STREAM_INITIATE_REQUEST "Stream Initiate Request"
    0x0868 STREAM_INITIATE_REPLY "Stream Initiate Reply"
    0x1F88 STREAM_DATA_SEND "Stream Data Send"
    0x0888 STREAM_DATA_PROCEED "Stream Data Proceed"
    0x08A8 STREAM_DATA_COMPLETE "Stream Data Complete"
}
