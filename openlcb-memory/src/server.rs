//! Answering the commands that travel in datagrams.

use core::task::Poll;

use openlcb_core::NodeId;
use openlcb_datagram::Datagram;
use openlcb_message::ErrorCode;

use crate::{
    ACDI_MANUFACTURER, ACDI_USER, CONTENT_TYPE, Command, Device, Location, MAX_DATA, Options,
    Reply, Space, SpaceInfo, UNKNOWN_SPACE,
};

/// Carries out commands on a [`Device`]. All that it keeps is the lock, and a command that is deferred.
#[derive(Clone, Debug, Default)]
pub struct Server {
    lock: Option<NodeId>,
    streams: bool,
    confirm_writes: bool,
    deferred: Option<Deferred>,
}

#[derive(Clone, Copy, Debug)]
struct Deferred {
    at: Location,
    /// How many bytes a read asks for. It is zero for a write.
    count: u8,
    spelled_out: bool,
}

/// What to do about a command that was carried out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Response {
    /// Acknowledge it.
    Done,
    /// Acknowledge it with Reply Pending, and then send this.
    Reply(Datagram),
    /// Acknowledge it with Reply Pending, and send what [`Server::poll_reply`] gives. Until then, give the
    /// server no other command.
    Deferred,
    /// Reject it.
    Rejected(ErrorCode),
    /// Acknowledge it, and then call [`Server::reboot`] and start the node again.
    Reboot,
}

impl Server {
    /// An unlocked server.
    pub const fn new() -> Self {
        Self { lock: None, streams: false, confirm_writes: false, deferred: None }
    }

    /// Says whether the options are to offer streams, which are for the caller to serve with a
    /// [`Transfer`](crate::Transfer).
    pub const fn offer_streams(&mut self, streams: bool) {
        self.streams = streams;
    }

    /// Says whether a write that succeeds gets a Write Reply too. The standard allows either, and
    /// without it a write takes two frames less.
    pub const fn confirm_writes(&mut self, confirm: bool) {
        self.confirm_writes = confirm;
    }

    /// The tool that has reserved the node.
    pub const fn locked_by(&self) -> Option<NodeId> {
        self.lock
    }

    /// Releases the lock and reboots the device.
    pub fn reboot(&mut self, device: &mut dyn Device) {
        self.lock = None;
        device.reboot();
    }

    /// Whether a read or write is [deferred](Response::Deferred).
    pub const fn is_deferring(&self) -> bool {
        cfg!(feature = "deferred") && self.deferred.is_some()
    }

    /// The reply to the deferred command, once its space has carried it out or failed to.
    pub fn poll_reply(&mut self, device: &mut dyn Device) -> Option<Datagram> {
        let Deferred { at, count, spelled_out } = self.deferred.filter(|_| self.is_deferring())?;
        let mut buffer = [0; MAX_DATA];
        let reply = match count {
            0 => poll_written(device, at.space).map(|result| Reply::Write(at, result)),
            _ => poll_read(device, at, count.into(), &mut buffer)
                .map(|result| Reply::Read(at, result)),
        };
        let Poll::Ready(reply) = reply else { return None };
        self.deferred = None;
        reply.to_datagram(spelled_out).ok()
    }

    /// Whether `datagram` is for the server. It is not if it belongs to another protocol, is a
    /// reply, or is a stream command while streams are offered.
    #[inline]
    pub fn takes(&self, datagram: &[u8]) -> bool {
        match *datagram {
            [CONTENT_TYPE, 0x20..=0x23 | 0x60..=0x63, ..] => !self.streams,
            [CONTENT_TYPE, code, ..] => !crate::reply::is_reply(code),
            _ => datagram == [CONTENT_TYPE],
        }
    }

    /// Carries out the command in a `datagram` of this protocol, on the node `id`. Stream commands
    /// are rejected.
    #[inline]
    pub fn handle(&mut self, datagram: &[u8], id: NodeId, device: &mut dyn Device) -> Response {
        let spelled_out = crate::location::is_spelled_out(datagram);
        let response = match Command::parse(datagram) {
            Ok(command) => self.carry_out(command, spelled_out, id, device),
            Err(openlcb_message::ParseError::TooShort) => Err(ErrorCode::INVALID_ARGUMENTS),
            Err(_) => Err(ErrorCode::UNKNOWN_SUBCOMMAND),
        };
        response.unwrap_or_else(Response::Rejected)
    }

    #[inline]
    fn carry_out(
        &mut self,
        command: Command<'_>,
        spelled_out: bool,
        id: NodeId,
        device: &mut dyn Device,
    ) -> Result<Response, ErrorCode> {
        let mut buffer = [0; MAX_DATA];
        let mut reply = match command {
            Command::Read(at, count) => match poll_read(device, at, count.into(), &mut buffer) {
                Poll::Ready(result) => Reply::Read(at, result),
                Poll::Pending => {
                    self.deferred = Some(Deferred { at, count, spelled_out });
                    return Ok(Response::Deferred);
                }
            },
            Command::Write(at, data) => Reply::Write(at, write(device, at, data)),
            Command::WriteUnderMask(at, pairs) => {
                Reply::Write(at, write_under_mask(device, at, pairs, &mut buffer))
            }
            Command::GetOptions => Reply::Options(self.options(device)),
            Command::GetSpaceInfo(number) => Reply::SpaceInfo(number, space_info(device, number)),
            Command::Lock(tool) => {
                self.lock = tool.and(self.lock.or(tool));
                Reply::Lock(self.lock)
            }
            Command::GetUniqueIds(count) => {
                let first = device.unique_ids(count)?.to_u64();
                for (place, n) in buffer.as_chunks_mut().0.iter_mut().zip(0..) {
                    *place = first.wrapping_add(n).to_be_bytes();
                }
                Reply::UniqueIds(buffer.get(..8 * usize::from(count)).unwrap_or_default())
            }
            Command::Freeze(space) => return device.freeze(space, true).and(Ok(Response::Done)),
            Command::Unfreeze(space) => return device.freeze(space, false).and(Ok(Response::Done)),
            Command::UpdateComplete => {
                device.update_complete();
                return Ok(Response::Done);
            }
            Command::Reboot => return Ok(Response::Reboot),
            Command::FactoryReset(named) if named == id => {
                return device.factory_reset().and(Ok(Response::Reboot));
            }
            Command::FactoryReset(_) => return Err(ErrorCode::INVALID_ARGUMENTS),
            Command::ReadStream(..) | Command::WriteStream(..) => {
                return Err(ErrorCode::UNKNOWN_SUBCOMMAND);
            }
        };
        if let Reply::Write(at, result @ Ok(())) = &mut reply {
            match poll_written(device, at.space) {
                Poll::Pending => {
                    self.deferred = Some(Deferred { at: *at, count: 0, spelled_out });
                    return Ok(Response::Deferred);
                }
                Poll::Ready(Ok(())) if !self.confirm_writes => return Ok(Response::Done),
                Poll::Ready(stored) => *result = stored,
            }
        }
        reply.to_datagram(spelled_out).map(Response::Reply).map_err(|_| ErrorCode::PERMANENT)
    }

    fn options(&self, device: &mut dyn Device) -> Options {
        let (mut commands, mut lowest_space, mut highest_space) =
            (Options::WRITE_UNDER_MASK | Options::UNALIGNED, None, 0);
        for number in 0..=u8::MAX {
            let Some(space) = device.space(number) else { continue };
            (lowest_space, highest_space) = (lowest_space.or(Some(number)), number);
            commands |= match number {
                ACDI_MANUFACTURER => Options::READ_ACDI_MANUFACTURER,
                ACDI_USER if space.is_read_only() => Options::READ_ACDI_USER,
                ACDI_USER => Options::READ_ACDI_USER | Options::WRITE_ACDI_USER,
                _ => 0,
            };
        }
        Options { commands, streams: self.streams, highest_space, lowest_space }
    }
}

/// Reads `count` bytes, or as many of them as the space has.
fn read<'a>(
    device: &mut dyn Device,
    at: Location,
    count: usize,
    buffer: &'a mut [u8],
) -> Result<&'a [u8], ErrorCode> {
    let (space, data) = reach(device, at, count, buffer)?;
    space.read(at.address, data)?;
    Ok(data)
}

fn poll_read<'a>(
    device: &mut dyn Device,
    at: Location,
    count: usize,
    buffer: &'a mut [u8],
) -> Poll<Result<&'a [u8], ErrorCode>> {
    #[cfg(feature = "deferred")]
    {
        let (space, data) = reach(device, at, count, buffer)?;
        space.poll_read(at.address, data).map_ok(|len| data.get(..len).unwrap_or(data))
    }
    #[cfg(not(feature = "deferred"))]
    Poll::Ready(read(device, at, count, buffer))
}

/// The space of a read, and the part of `buffer` that it is to fill.
fn reach<'a, 'b>(
    device: &'a mut dyn Device,
    at: Location,
    count: usize,
    buffer: &'b mut [u8],
) -> Result<(&'a mut dyn Space, &'b mut [u8]), ErrorCode> {
    let space = device.space(at.space).ok_or(UNKNOWN_SPACE)?;
    if count == 0 || count > buffer.len() {
        return Err(ErrorCode::INVALID_ARGUMENTS);
    }
    let left = space.left_from(at.address)?;
    Ok((space, buffer.get_mut(..left.min(count as u32) as usize).unwrap_or_default()))
}

/// Writes all of `data` or none of it.
pub(crate) fn write(device: &mut dyn Device, at: Location, data: &[u8]) -> Result<(), ErrorCode> {
    let space = device.space(at.space).ok_or(UNKNOWN_SPACE)?;
    space.check_write(at.address, data.len())?;
    if data.is_empty() { Err(ErrorCode::INVALID_ARGUMENTS) } else { space.write(at.address, data) }
}

#[cfg(feature = "deferred")]
pub(crate) fn write_streamed(
    device: &mut dyn Device,
    at: Location,
    data: &[u8],
) -> Result<(), ErrorCode> {
    let space = device.space(at.space).ok_or(UNKNOWN_SPACE)?;
    space.check_write(at.address, data.len())?;
    space.write_streamed(at.address, data)
}

#[cfg(not(feature = "deferred"))]
pub(crate) use write as write_streamed;

#[cfg(feature = "deferred")]
pub(crate) fn poll_written(device: &mut dyn Device, space: u8) -> Poll<Result<(), ErrorCode>> {
    device.space(space).ok_or(UNKNOWN_SPACE)?.poll_written()
}

#[cfg(not(feature = "deferred"))]
pub(crate) const fn poll_written(_: &mut dyn Device, _: u8) -> Poll<Result<(), ErrorCode>> {
    Poll::Ready(Ok(()))
}

fn write_under_mask(
    device: &mut dyn Device,
    at: Location,
    pairs: &[u8],
    buffer: &mut [u8],
) -> Result<(), ErrorCode> {
    let (pairs, []) = pairs.as_chunks() else { return Err(ErrorCode::INVALID_ARGUMENTS) };
    read(device, at, pairs.len(), buffer)?;
    let data = buffer.get_mut(..pairs.len()).unwrap_or_default();
    for (byte, [mask, value]) in data.iter_mut().zip(pairs) {
        *byte = *byte & !mask | value & mask;
    }
    write(device, at, data)
}

fn space_info(device: &mut dyn Device, number: u8) -> Option<SpaceInfo> {
    let space = device.space(number)?;
    let lowest = space.lowest_address();
    let highest = lowest.saturating_add(space.size().checked_sub(1)?);
    Some(SpaceInfo { lowest, highest, read_only: space.is_read_only() })
}
