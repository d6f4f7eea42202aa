//! The bytes of the less common memory commands, from both ends, and the layout of the ACDI.
#![cfg(test)]
#![cfg(all(feature = "memory", feature = "snip"))]

mod conversation;

use conversation::{ID, Talk};
use openlcb_node::can::Alias;
use openlcb_node::memory::{CONFIGURATION, Command, Job, Location, Mapped, Ram};
use openlcb_node::snip::info;
use openlcb_node::*;

const OK: &str = ":X19A28123N0AAA00;";
const PENDING: &str = ":X19A28AAAN012380;";

fn server(memory: Memory) -> Talk<impl Services> {
    let info = info! {
        manufacturer: "A", model: "B", hardware_version: "1", software_version: "2",
        user_name: "N", user_description: "D",
    };
    let settings = Mapped::new(CONFIGURATION, Ram::new([0; 8]));
    Talk::new(Node::new(ID).with(Acdi::new(Snip::new(info))).with(settings).with(memory))
}

#[test]
fn the_acdi_has_the_strings_of_snip_at_their_addresses() {
    let mut talk = server(Memory::new());
    for (space, address, byte) in [
        (252, 0, 4),
        (252, 1, b'A'),
        (252, 42, b'B'),
        (252, 83, b'1'),
        (252, 104, b'2'),
        (251, 0, 2),
        (251, 1, b'N'),
        (251, 64, b'D'),
    ] {
        let at = format!("{address:08X}{space:02X}");
        let reply = format!("{PENDING}:X1A123AAAN2050{at}{byte:02X};");
        talk.expect(&format!(":X1AAAA123N2040{at}01;"), &reply);
        talk.hear(OK);
    }
    talk.expect(":X1AAAA123N2084FC;", &format!("{PENDING}:X1A123AAAN2087FC0000007C01;"));
    talk.hear(OK);
    talk.expect(":X1AAAA123N2084FB;", &format!("{PENDING}:X1A123AAAN2087FB0000007F00;"));
}

#[test]
fn a_write_reply_comes_only_after_reply_pending() {
    let write = ":X1AAAA123N20010000000007;";
    server(Memory::new()).expect(write, ":X19A28AAAN012300;");
    server(Memory::new().confirm_writes())
        .expect(write, &format!("{PENDING}:X1A123AAAN201100000000;"));
}

#[test]
fn a_locked_node_still_serves_other_tools() {
    let mut talk = server(Memory::new());
    talk.expect(":X1AAAA123N2088020157000002;", &format!("{PENDING}:X1A123AAAN208A020157000002;"));
    talk.expect(":X1AAAA456N20010000000007;", ":X19A28AAAN045600;");
    talk.expect(":X1AAAA456N20410000000001;", ":X19A28AAAN045680;:X1A456AAAN20510000000007;");
}

#[test]
fn a_rejected_reply_is_sent_again() {
    let (mut talk, reply) = (server(Memory::new()), ":X1A123AAAN20510000000000;");
    talk.expect(":X1AAAA123N20410000000001;", &format!("{PENDING}{reply}"));
    talk.expect(":X19A48123N0AAA2020;", "");
    assert_eq!(talk.wait(100), reply);
}

#[test]
fn a_client_writes_each_command_as_its_table_shows() {
    struct Tool;
    impl MemoryHandler for Tool {
        fn finished(&mut self, _: Handle, _: Result<memory::Outcome, memory::MemoryError>) {}
    }
    let tool = NodeId::new([1, 2, 3, 4, 5, 6]);
    for (command, bytes) in [
        (Command::WriteUnderMask(Location::new(0xFD, 2), &[0x0F, 0xA5]), "2009000000020FA5"),
        (Command::Read(Location::new(0xFE, 0), 1), "20420000000001"),
        (Command::Read(Location::new(0x10, 0), 1), "2040000000001001"),
        (Command::GetOptions, "2080"),
        (Command::GetSpaceInfo(0xFD), "2084FD"),
        (Command::Lock(Some(tool)), "2088010203040506"),
        (Command::Lock(None), "2088000000000000"),
        (Command::GetUniqueIds(9), "208C07"),
        (Command::Unfreeze(0xEF), "20A0EF"),
        (Command::Freeze(0xEF), "20A1EF"),
        (Command::UpdateComplete, "20A8"),
        (Command::Reboot, "20A9"),
        (Command::FactoryReset(tool), "20AA010203040506"),
    ] {
        let mut talk = Talk::new(Node::new(ID).with(MemoryClient::new(Tool)));
        let job = Job::command(command).unwrap();
        talk.service::<MemoryClient<Tool>>().start(Alias::new(0x123).into(), job).unwrap();
        assert_eq!(talk.sent(), format!(":X1A123AAAN{bytes};"));
    }
}
