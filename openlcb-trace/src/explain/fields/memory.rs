//! The datagrams of Memory Configuration.

use openlcb_core::NodeId;
use openlcb_memory::{self as memory, Command, Location, Reply};

use super::{Fields, Value, firmware};

pub(super) fn read<'a>(datagram: &'a [u8], fields: &mut Fields<'a>) -> bool {
    if let Ok(command) = Command::parse(datagram) {
        push_heading(command.name(), firmware::command(&command), command.location(), fields);
        push_command(command, fields);
        command.to_datagram().is_ok_and(|known| has_no_more(datagram, &known, command.location()))
    } else if let Ok(reply) = Reply::parse(datagram) {
        push_heading(reply.name(), firmware::reply(&reply), reply.location(), fields);
        push_reply(reply, fields);
        reply.to_datagram(false).is_ok_and(|known| has_no_more(datagram, &known, reply.location()))
    } else {
        false
    }
}

/// Whether `datagram` is no longer than the `known` part, allowing for a byte that names the space.
fn has_no_more(datagram: &[u8], known: &[u8], at: Option<Location>) -> bool {
    datagram.len() <= known.len() + usize::from(at.is_some() && datagram.get(1) != known.get(1))
}

fn push_heading(
    name: &'static str,
    meaning: Option<&'static str>,
    at: Option<Location>,
    fields: &mut Fields<'_>,
) {
    fields.push("command", Value::Name(name));
    fields.push_meaning(meaning);
    if let Some(at) = at {
        fields.push("space", space(at.space));
        fields.push("address", number(at.address));
    }
}

fn push_command<'a>(command: Command<'a>, fields: &mut Fields<'a>) {
    match command {
        Command::Read(_, count) => fields.push("count", number(count)),
        Command::ReadStream(_, count, id) => {
            id.inspect(|id| fields.push("destination_stream_id", number(id.get())));
            fields.push("count", number(count));
        }
        Command::Write(_, data) | Command::WriteUnderMask(_, data) => {
            fields.push_bytes("data", data);
        }
        Command::WriteStream(_, id) => fields.push("source_stream_id", number(id.get())),
        Command::GetSpaceInfo(it) | Command::Freeze(it) | Command::Unfreeze(it) => {
            fields.push("space", space(it));
        }
        Command::Lock(tool) => push_holder(tool, fields),
        Command::GetUniqueIds(count) => fields.push("count", number(count)),
        Command::FactoryReset(id) => fields.push("node_id", Value::NodeId(id)),
        _ => {}
    }
}

fn push_reply<'a>(reply: Reply<'a>, fields: &mut Fields<'a>) {
    if let Some(code) = reply.error() {
        return fields.push_error_as(code, memory::error_meaning(code).or(code.meaning()));
    }
    match reply {
        Reply::Read(_, Ok(data)) => fields.push_bytes("data", data),
        Reply::ReadStream(_, Ok((ids, count))) => {
            push_stream_ids(ids, fields);
            fields.push("count", number(count));
        }
        Reply::WriteStream(_, Ok(ids)) => push_stream_ids(ids, fields),
        Reply::Options(options) => {
            fields.push("available_commands", Value::Hex(options.commands().into(), 4));
            fields.push("streams", Value::Bool(options.has_streams()));
            fields.push("highest_space", space(options.highest_space()));
            fields.push("lowest_space", options.lowest_space().map_or(Value::Unknown, space));
        }
        Reply::SpaceInfo(it, info) => {
            fields.push("space", space(it));
            fields.push("present", Value::Bool(info.is_some()));
            if let Some(info) = info {
                fields.push("lowest_address", number(info.lowest));
                fields.push("highest_address", number(info.highest));
                fields.push("read_only", Value::Bool(info.read_only));
            }
        }
        Reply::Lock(tool) => push_holder(tool, fields),
        Reply::UniqueIds(ids) => {
            fields.push("count", number(ids.len() as u64 / 8));
            fields.push_bytes("data", ids);
        }
        _ => {}
    }
}

fn push_holder(tool: Option<NodeId>, fields: &mut Fields<'_>) {
    fields.push("locked", Value::Bool(tool.is_some()));
    fields.push("node_id", tool.map_or(Value::Unknown, Value::NodeId));
}

fn push_stream_ids([source, destination]: [u8; 2], fields: &mut Fields<'_>) {
    fields.push("source_stream_id", number(source));
    fields.push("destination_stream_id", number(destination));
}

fn space(number: u8) -> Value<'static> {
    Value::Hex(number.into(), 2)
}

fn number(number: impl Into<u64>) -> Value<'static> {
    Value::Number(number.into())
}
