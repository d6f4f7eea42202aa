//! SplitMix64, which gives the same numbers on every machine.

#[derive(Clone, Debug, Default)]
pub(crate) struct Random(pub(crate) u64);

impl Random {
    /// A number below `bound`, or zero if that is zero.
    pub(crate) fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ mixed >> 31).checked_rem(bound).unwrap_or(0)
    }

    /// True once in `n` calls on average, and never if `n` is zero.
    pub(crate) fn one_in(&mut self, n: u32) -> bool {
        n != 0 && self.below(n.into()) == 0
    }
}
