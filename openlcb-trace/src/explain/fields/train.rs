//! The commands and replies of Train Control.

use openlcb_core::NodeId;
use openlcb_message::{ErrorCode, Message};
use openlcb_train::{Command, Direction, ListenerFlags, Operation, Reply, Speed};

use super::{Fields, Value};

pub(super) fn read_command(message: &Message<&[u8]>, fields: &mut Fields<'_>) -> bool {
    let Ok(command) = Command::parse(message) else { return false };
    let mut name = |name| fields.push("command", Value::Name(name));
    match command {
        Command::Operate(operation) | Command::Forwarded(operation) => {
            push_operation(operation, message.payload(), fields);
            if matches!(command, Command::Forwarded(_)) {
                fields.push("forwarded", Value::Bool(true));
            }
        }
        Command::QuerySpeeds => name("Query Speeds"),
        Command::QueryFunction(number) => {
            name("Query Function");
            fields.push("function", Value::Number(number.into()));
        }
        Command::AssignController(id)
        | Command::ReleaseController(id)
        | Command::ControllerChanging(id) => {
            name(match command {
                Command::AssignController(_) => "Assign Controller",
                Command::ReleaseController(_) => "Release Controller",
                _ => "Controller Changing",
            });
            fields.push("controller", Value::NodeId(id));
        }
        Command::QueryController => name("Query Controller"),
        Command::AttachListener(id, flags) => {
            name("Attach Listener");
            push_listener(id, flags, fields);
        }
        Command::DetachListener(id) => {
            name("Detach Listener");
            fields.push("listener", Value::NodeId(id));
        }
        Command::QueryListeners(index) => {
            name("Query Listeners");
            index.inspect(|&index| fields.push("index", Value::Number(index.into())));
        }
        Command::Reserve => name("Reserve"),
        Command::Unreserve => name("Release Reservation"),
        Command::NoOp => name("No-op"),
        _ => return false,
    }
    true
}

pub(super) fn read_reply(message: &Message<&[u8]>, fields: &mut Fields<'_>) -> bool {
    let Ok(reply) = Reply::parse(message) else { return false };
    let mut name = |name| fields.push("command", Value::Name(name));
    match reply {
        Reply::Speeds { set, is_emergency, commanded, actual } => {
            name("Speeds");
            set.inspect(|&speed| push_speed(speed, fields));
            fields.push("emergency_stop", Value::Bool(is_emergency));
            for (key, speed) in [("commanded_step", commanded), ("actual_step", actual)] {
                speed.inspect(|speed| fields.push(key, Value::Number(speed.step().into())));
            }
        }
        Reply::Function(number, value) => {
            name("Function");
            push_function(number, value, fields);
        }
        Reply::Assigned(result) | Reply::ControllerChanged(result) | Reply::Reserved(result) => {
            name(match reply {
                Reply::Assigned(_) => "Assign Controller Reply",
                Reply::Reserved(_) => "Reserve Reply",
                _ => "Controller Changing Reply",
            });
            fields.push("accepted", Value::Bool(result == 0));
            if result != 0 {
                fields.push("result", Value::Hex(result.into(), 2));
            }
        }
        Reply::Controller(id) => {
            name("Controller");
            fields.push("controller", id.map_or(Value::Unknown, Value::NodeId));
        }
        Reply::Attached(id, result) => push_outcome("Attach Listener Reply", id, result, fields),
        Reply::Detached(id, result) => push_outcome("Detach Listener Reply", id, result, fields),
        Reply::Listeners(count, listener) => {
            name("Listeners");
            fields.push("count", Value::Number(count.into()));
            if let Some((index, id, flags)) = listener {
                fields.push("index", Value::Number(index.into()));
                push_listener(id, flags, fields);
            }
        }
        Reply::Heartbeat(seconds) => {
            name("Heartbeat");
            fields.push("seconds", Value::Number(seconds.into()));
        }
        _ => return false,
    }
    true
}

fn push_operation(operation: Operation, payload: &[u8], fields: &mut Fields<'_>) {
    match (operation, payload) {
        (Operation::Speed(speed), _) => {
            fields.push("command", Value::Name("Set Speed"));
            push_speed(speed, fields);
        }
        (Operation::Function(number, value), _) => {
            fields.push("command", Value::Name("Set Function"));
            push_function(number, value, fields);
        }
        // A speed that is infinite or not a number.
        (_, &[0x00 | 0x80, high, low, ..]) => {
            fields.push("command", Value::Name("Set Speed"));
            fields.push("float16", Value::Hex(u16::from_be_bytes([high, low]).into(), 4));
            fields.push("emergency_stop", Value::Bool(true));
        }
        _ => fields.push("command", Value::Name("Emergency Stop")),
    }
}

/// The bits are there because a step is rounded.
fn push_speed(speed: Speed, fields: &mut Fields<'_>) {
    fields.push("speed_step", Value::Number(speed.step().into()));
    let direction = if speed.direction() == Direction::Forward { "forward" } else { "reverse" };
    fields.push("direction", Value::Name(direction));
    fields.push("float16", Value::Hex(speed.to_bits().into(), 4));
}

fn push_function(number: u32, value: u16, fields: &mut Fields<'_>) {
    fields.push("function", Value::Number(number.into()));
    fields.push("value", Value::Number(value.into()));
}

fn push_listener(id: NodeId, flags: ListenerFlags, fields: &mut Fields<'_>) {
    fields.push("listener", Value::NodeId(id));
    for (key, flag) in [
        ("reverse", ListenerFlags::REVERSE),
        ("link_f0", ListenerFlags::LINK_F0),
        ("link_fn", ListenerFlags::LINK_FN),
        ("hidden", ListenerFlags::HIDE),
    ] {
        fields.push(key, Value::Bool(flags.contains(flag)));
    }
}

fn push_outcome(
    name: &'static str,
    id: NodeId,
    result: Result<(), ErrorCode>,
    fields: &mut Fields<'_>,
) {
    fields.push("command", Value::Name(name));
    fields.push("listener", Value::NodeId(id));
    fields.push("accepted", Value::Bool(result.is_ok()));
    result.err().inspect(|&code| fields.push_error(code));
}
