//! The node's names as memory spaces (CDI 5.1.2).

use openlcb_memory::{ACDI_MANUFACTURER, ACDI_USER, Device, Space};
use openlcb_message::{Envelope, ErrorCode, Message, Outbox, Protocols};
use openlcb_snip::{Field, Info};

use crate::{Capacity, Context, Fixed, Handling, Notice, Service, Snip};

const USER_VERSION: u8 = 2;

/// A [`Snip`] whose strings are also the spaces `0xFC` and `0xFB`, so that tools can rename the node.
/// Compose it in place of one.
///
/// The user's strings are kept in `S`, a space of at least 128 bytes. After a change the node
/// announces itself again, once the tool has sent Update Complete or has been quiet for a second.
#[derive(Debug)]
pub struct Acdi<S = Volatile, C: Capacity = Fixed<4>>(Names<S, C>);

#[derive(Debug)]
struct Names<S, C: Capacity> {
    snip: Snip<C>,
    store: S,
    /// Which of the two spaces was asked for last.
    user: bool,
}

/// No store: the user's strings last until the power goes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Volatile;

impl Space for Volatile {
    fn size(&self) -> u32 {
        Info::USER_LEN as u32
    }

    fn read(&mut self, _: u32, _: &mut [u8]) -> Result<(), ErrorCode> {
        Err(ErrorCode::NOT_FOUND)
    }

    fn write(&mut self, _: u32, _: &[u8]) -> Result<(), ErrorCode> {
        Ok(())
    }
}

impl<C: Capacity> Acdi<Volatile, C> {
    /// Makes the strings of `snip` readable and writable.
    pub fn new(snip: Snip<C>) -> Self {
        Self(Names { snip, store: Volatile, user: false })
    }
}

impl<S: Space, C: Capacity> Acdi<S, C> {
    /// The same, and keeps the user's strings in `store`. If it holds some, they replace those of
    /// `snip`. The format is that of space `0xFB`, whose first byte is its version.
    pub fn stored_in(mut snip: Snip<C>, mut store: S) -> Self {
        let mut user = [0; Info::USER_LEN];
        if store.read(store.lowest_address(), &mut user).is_ok()
            && user.starts_with(&[USER_VERSION])
        {
            snip.info.set_user_space(&user);
        }
        Self(Names { snip, store, user: false })
    }

    /// The strings.
    pub fn info(&self) -> &Info {
        self.0.snip.info()
    }

    /// Replaces one string with as much of `text` as fits, and stores it if it is the user's.
    pub fn set_truncated(&mut self, field: Field, text: &str) -> Result<(), ErrorCode> {
        let mut info = self.info().clone();
        info.set_truncated(field, text);
        self.0.replace_user(info.user_space())?;
        self.0.snip.changed |= self.0.snip.info != info;
        self.0.snip.info = info;
        Ok(())
    }
}

impl<S: Space, C: Capacity> Names<S, C> {
    fn replace_user(&mut self, user: &[u8; Info::USER_LEN]) -> Result<(), ErrorCode> {
        if user != self.snip.info.user_space() {
            self.store.write(self.store.lowest_address(), user)?;
            self.snip.info.set_user_space(user);
            self.snip.changed = true;
        }
        Ok(())
    }

    fn bytes(&self) -> &[u8] {
        if self.user { self.snip.info.user_space() } else { self.snip.info.manufacturer_space() }
    }
}

/// The space that [`Device::space`] last returned.
impl<S: Space, C: Capacity> Space for Names<S, C> {
    fn size(&self) -> u32 {
        self.bytes().len() as u32
    }

    fn is_read_only(&self) -> bool {
        !self.user
    }

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode> {
        buffer
            .iter_mut()
            .zip(self.bytes().iter().skip(address as usize))
            .for_each(|(to, from)| *to = *from);
        Ok(())
    }

    fn write(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        // The version cannot be changed, but a tool may write the whole space as it read it.
        if address == 0 && data.len() == 1 {
            return Err(openlcb_memory::READ_ONLY);
        }
        let mut user = *self.snip.info.user_space();
        user.iter_mut().skip(address as usize).zip(data).for_each(|(to, from)| *to = *from);
        let [version, ..] = &mut user;
        *version = USER_VERSION;
        self.replace_user(&user)
    }
}

impl<S: Space, C: Capacity> Device for Names<S, C> {
    fn space(&mut self, number: u8) -> Option<&mut dyn Space> {
        self.user = number == ACDI_USER;
        matches!(number, ACDI_USER | ACDI_MANUFACTURER).then_some(self)
    }

    fn factory_reset(&mut self) -> Result<(), ErrorCode> {
        self.replace_user(Info::EMPTY.user_space())
    }
}

impl<S: Space + 'static, C: Capacity> Service for Acdi<S, C> {
    fn protocols(&self) -> Protocols {
        self.0.snip.protocols()
    }

    fn handle_message(&mut self, message: &Message<&[u8]>, cx: &mut Context<'_>) -> Handling {
        self.0.snip.handle_message(message, cx)
    }

    fn handle_notice(&mut self, notice: Notice<'_>, cx: &mut Context<'_>) {
        self.0.snip.handle_notice(notice, cx);
    }

    fn poll_transmit(&mut self, outbox: &mut Outbox<'_>, cx: &mut Context<'_>) -> Option<Envelope> {
        self.0.snip.poll_transmit(outbox, cx)
    }

    fn watches_peers(&self) -> bool {
        self.0.snip.watches_peers()
    }

    fn device(&mut self) -> Option<&mut dyn Device> {
        Some(&mut self.0)
    }
}
