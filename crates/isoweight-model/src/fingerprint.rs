//! The hash by which a stored file knows its model. It is part of the stored formats, so unlike the
//! standard hasher it may never change.

use crate::Vartype;

/// Takes the linear terms, then the offset, then the couplings in ascending order.
pub(crate) struct Hasher(u64);

impl Hasher {
    pub(crate) fn new(vartype: Vartype, variables: usize) -> Self {
        Self(mix(vartype as u64, variables as u64))
    }

    pub(crate) fn add_term(&mut self, term: f64) {
        // Adding zero turns −0.0 into 0.0.
        self.0 = mix(self.0, (term + 0.0).to_bits());
    }

    pub(crate) fn add_coupling(&mut self, i: usize, j: usize, coupling: f64) {
        let both_ends = ((i as u64) << 32) | j as u64;
        self.0 = mix(self.0, both_ends);
        self.0 = mix(self.0, coupling.to_bits());
    }

    pub(crate) fn finish(self) -> u64 {
        self.0
    }
}

/// Stirs a word into a hash, with the increment and the finaliser of SplitMix64.
pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    let z = hash.wrapping_add(0x9e37_79b9_7f4a_7c15) ^ word;
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
