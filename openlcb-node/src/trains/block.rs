//! Who is in a detector's block, and which of its changes are yet to be reported.

use core::mem;

use openlcb_train::dcc::{Detection, Occupant, Orientation};

use crate::Capacity;
use crate::capacity::Table;

/// Why a [`Detector`](crate::Detector) has no place for another occupant. Nothing has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DetectorError {
    /// Every place is taken by an occupant.
    #[error("the block has as many occupants as the detector can hold")]
    Full,
    /// There is a place once the wire has taken earlier reports. Try again then.
    #[error("earlier reports are waiting to be sent")]
    Busy,
}

/// A report's place in the order of all reports.
type Turn = u32;

/// One visit. It holds both its reports, so that an exit never lacks room.
#[derive(Debug)]
struct Stay {
    occupant: Occupant,
    orientation: Orientation,
    is_present: bool,
    owes_identity: bool,
    entry: Option<Turn>,
    /// The report names no address if it clears the block.
    exit: Option<(Turn, Occupant)>,
}

#[derive(Debug)]
pub(super) struct Block<C: Capacity> {
    stays: Table<Stay, C>,
    next_given: Turn,
    next_sent: Turn,
}

fn advance(turn: &mut Turn) -> Turn {
    mem::replace(turn, turn.wrapping_add(1))
}

impl<C: Capacity> Block<C> {
    pub(super) fn new() -> Self {
        Self { stays: Table::new(), next_given: 0, next_sent: 0 }
    }

    pub(super) fn occupants(&self) -> impl Iterator<Item = (Occupant, Orientation)> {
        self.stays.iter().filter(|it| it.is_present).map(|it| (it.occupant, it.orientation))
    }

    pub(super) fn enter(
        &mut self,
        occupant: Occupant,
        orientation: Orientation,
    ) -> Result<(), DetectorError> {
        if let Some(stay) =
            self.stays.iter_mut().find(|it| it.is_present && it.occupant == occupant)
        {
            if mem::replace(&mut stay.orientation, orientation) != orientation {
                stay.entry.get_or_insert_with(|| advance(&mut self.next_given));
            }
            return Ok(());
        }
        let entry = Some(self.next_given);
        let stay = Stay {
            occupant,
            orientation,
            is_present: true,
            owes_identity: false,
            entry,
            exit: None,
        };
        if self.stays.push(stay).is_err() {
            let is_full = self.stays.iter().all(|it| it.is_present);
            return Err(if is_full { DetectorError::Full } else { DetectorError::Busy });
        }
        advance(&mut self.next_given);
        Ok(())
    }

    pub(super) fn leave(&mut self, occupant: Occupant) -> bool {
        let mut found = false;
        for stay in self.stays.iter_mut().filter(|it| it.is_present) {
            if occupant == stay.occupant || occupant == Occupant::Unknown {
                (stay.is_present, stay.owes_identity) = (false, false);
                if !mem::replace(&mut found, true) {
                    stay.exit = Some((advance(&mut self.next_given), occupant));
                }
            }
        }
        self.forget_the_past();
        found
    }

    /// The oldest report that has not been sent.
    pub(super) fn take_report(&mut self) -> Option<Detection> {
        let turn = self.next_sent;
        let report = self.stays.iter_mut().find_map(|stay| {
            if stay.entry.take_if(|entry| *entry == turn).is_some() {
                return Some(Detection::Entry(stay.occupant, stay.orientation));
            }
            Some(Detection::Exit(stay.exit.take_if(|exit| exit.0 == turn)?.1))
        })?;
        advance(&mut self.next_sent);
        self.forget_the_past();
        Some(report)
    }

    fn forget_the_past(&mut self) {
        self.stays.retain(|it| it.is_present || it.entry.is_some() || it.exit.is_some());
    }

    /// Has [`take_identity`](Self::take_identity) give each occupant.
    pub(super) fn owe_identities(&mut self) {
        self.stays.iter_mut().for_each(|stay| stay.owes_identity = stay.is_present);
    }

    pub(super) fn take_identity(&mut self) -> Option<Detection> {
        let stay = self.stays.iter_mut().find(|it| it.owes_identity)?;
        stay.owes_identity = false;
        Some(Detection::Entry(stay.occupant, stay.orientation))
    }

    /// Whether the block is in the state that `detection` stands for.
    pub(super) fn agrees_with(&self, detection: Detection) -> bool {
        let mut occupants = self.occupants();
        match detection {
            Detection::EMPTY => occupants.next().is_none(),
            Detection::Exit(occupant) => occupants.all(|it| it.0 != occupant),
            Detection::Entry(occupant, facing) => occupants.any(|it| it == (occupant, facing)),
            _ => false,
        }
    }
}
