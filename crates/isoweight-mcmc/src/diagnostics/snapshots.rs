//! Evenly spaced copies of a chain's indicators, in bounded memory and a small share of its time.
//!
//! Which draws are copied depends only on counts of draws and proposals. So it is the same on any
//! number of threads, and across stops and resumes.

use serde::{Deserialize, Serialize};

use super::{Draws, Quantity};

/// When a chain has this many snapshots, every other one is dropped. So half a chain has at most
/// 255, which the counting of bits relies on.
const MOST_SNAPSHOTS: u64 = 512;
/// More chains would cost memory, and hardly make a missed mode less likely.
const MOST_CHAINS: u64 = 64;
/// The most bytes in a snapshot, each of eight indicators.
const MOST_BYTES: usize = 2048;
/// The draws that show how much work a draw is, before the first snapshot.
const PILOT_DRAWS: u64 = 8;
/// Snapshots are at least this many proposals apart, plus one for each byte of packed indicators.
/// Packing a byte costs about a thirtieth of the cheapest proposal.
const LEAST_PROPOSALS: u64 = 12;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Snapshots {
    /// The indicators of a state; 0 for a chain that is not watched.
    width: usize,
    /// The draws so far, the pilot's included.
    draws: u64,
    /// The fewest draws between snapshots, a power of two; 0 during the pilot.
    least_stride: u64,
    /// The snapshots, one after another.
    rows: Vec<u8>,
}

impl Snapshots {
    /// For the chain with this index in its plan, whose states have `width` indicators.
    pub(crate) fn new(chain: u64, width: usize) -> Self {
        Self {
            width: if chain < MOST_CHAINS { width } else { 0 },
            ..Self::default()
        }
    }

    /// Those that one chain would have had, if it had made these draws and no others.
    pub(crate) fn of_draws(draws: &Draws, chain: usize) -> Self {
        let [_, length, width] = draws.shape();
        let mut snapshots = Self::new(chain as u64, width);
        if !snapshots.is_watched() {
            return snapshots;
        }
        snapshots.draws = length as u64;
        snapshots.least_stride = 1;
        let stride = snapshots.stride() as usize;
        let after_pilot = draws.packed(chain).skip(PILOT_DRAWS as usize);
        for packed in after_pilot.skip(stride - 1).step_by(stride) {
            if packed.len() <= MOST_BYTES {
                snapshots.rows.extend(packed);
            } else {
                fold(packed, &mut snapshots.rows);
            }
        }
        snapshots
    }

    pub(crate) fn is_watched(&self) -> bool {
        self.width > 0
    }

    /// The draws left in the pilot, at whose end a round of the runner must end too.
    pub(crate) fn pilot_left(&self) -> Option<u64> {
        (self.is_watched() && self.draws < PILOT_DRAWS).then(|| PILOT_DRAWS - self.draws)
    }

    /// A camera for the next round.
    pub(crate) fn camera(&self) -> Camera {
        let start = self.draws.saturating_sub(PILOT_DRAWS);
        let mut camera = Camera {
            width: self.width,
            least_stride: self.least_stride,
            start,
            due: u64::MAX,
            rows: Vec::new(),
        };
        if self.least_stride > 0 {
            camera.aim_after(start);
        }
        camera
    }

    /// Takes in a round of `draws` draws. The chain has made `proposals_per_draw` on average.
    pub(crate) fn absorb(&mut self, camera: &Camera, draws: u64, proposals_per_draw: u64) {
        if !self.is_watched() {
            return;
        }
        for row in camera.rows.chunks(self.row_bytes()) {
            self.rows.extend(row);
            if self.rows().len() as u64 == MOST_SNAPSHOTS {
                self.rows = self.rows().skip(1).step_by(2).flatten().copied().collect();
            }
        }
        self.draws += draws;
        if self.least_stride == 0 && self.draws >= PILOT_DRAWS {
            let proposals = LEAST_PROPOSALS + self.width as u64 / 8;
            let stride = proposals.div_ceil(proposals_per_draw.max(1));
            self.least_stride = stride.next_power_of_two();
        }
    }

    /// The draws between the snapshots that are held.
    pub(super) fn stride(&self) -> u64 {
        stride_after(self.draws.saturating_sub(PILOT_DRAWS), self.least_stride)
    }

    /// The snapshots at `stride`, a power of two that is at least this chain's own.
    pub(super) fn rows_at(&self, stride: u64) -> Vec<&[u8]> {
        let step = (stride / self.stride()) as usize;
        self.rows().skip(step - 1).step_by(step).collect()
    }

    fn rows(&self) -> std::slice::ChunksExact<'_, u8> {
        self.rows.chunks_exact(self.row_bytes())
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn row_bytes(&self) -> usize {
        self.width.div_ceil(8).min(MOST_BYTES)
    }

    /// What a bit of a snapshot stands for; see [`pack_and_fold`].
    pub(super) fn quantity(&self, bit: usize) -> Quantity {
        let all_bytes = self.width.div_ceil(8);
        if all_bytes <= MOST_BYTES {
            return Quantity::Variable { index: bit };
        }
        match bit.checked_sub(8 * FOLDED_BYTES) {
            None => Quantity::Parity { first: bit },
            Some(bit) => Quantity::Variable {
                index: 8 * sampled_byte(bit / 8, all_bytes) + bit % 8,
            },
        }
    }
}

/// The stride that keeps the snapshots of so many draws under the limit.
fn stride_after(draws: u64, least_stride: u64) -> u64 {
    (draws / MOST_SNAPSHOTS + 1)
        .next_power_of_two()
        .max(least_stride)
}

/// Takes the snapshots of one chain in one round, on that chain's thread.
pub(crate) struct Camera {
    width: usize,
    least_stride: u64,
    /// The draws between the pilot and this round.
    start: u64,
    /// The draw of this round, counted from 1, that is to be copied next.
    due: u64,
    rows: Vec<u8>,
}

impl Camera {
    #[inline(always)]
    pub(crate) fn is_due(&self, draws_in_round: usize) -> bool {
        draws_in_round as u64 == self.due
    }

    #[cold]
    pub(crate) fn shoot(&mut self, indicators: &[u8]) {
        let all_bytes = self.width.div_ceil(8);
        // A target that breaks its promise of a fixed number must not shift the later rows.
        let indicators = &indicators[..indicators.len().min(self.width)];
        let end = self.rows.len() + all_bytes.min(MOST_BYTES);
        if all_bytes <= MOST_BYTES {
            pack(indicators, &mut self.rows);
        } else {
            pack_and_fold(indicators, all_bytes, &mut self.rows);
        }
        self.rows.resize(end, 0);
        self.aim_after(self.start + self.due);
    }

    fn aim_after(&mut self, draws: u64) {
        let stride = stride_after(draws, self.least_stride);
        self.due = (draws + 1).next_multiple_of(stride) - self.start;
    }
}

/// Appends the indicators eight to a byte, the first in the lowest bit.
fn pack(indicators: &[u8], packed: &mut Vec<u8>) {
    const LOWEST_BITS: u64 = 0x0101_0101_0101_0101;
    /// A product with this gathers the lowest bit of each byte in the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let gather = |eight: &[u8; 8]| {
        let bits = u64::from_le_bytes(*eight) & LOWEST_BITS;
        (bits.wrapping_mul(GATHER) >> 56) as u8
    };
    let (whole, rest) = indicators.as_chunks();
    packed.extend(whole.iter().map(gather));
    if !rest.is_empty() {
        packed.push(rest.iter().rev().fold(0, |byte, bit| byte << 1 | bit & 1));
    }
}

const FOLDED_BYTES: usize = MOST_BYTES / 2;
const SAMPLED_BYTES: usize = MOST_BYTES - FOLDED_BYTES;

/// Appends parities that cover all the indicators, and then an even sample of them. The sample
/// shows a difference that many variables share. The parities show one in a few variables, where
/// most others seldom change, as they do when there are few ones.
fn pack_and_fold(indicators: &[u8], all_bytes: usize, row: &mut Vec<u8>) {
    let mut all = Vec::with_capacity(all_bytes);
    pack(indicators, &mut all);
    all.resize(all_bytes, 0);
    fold(&all, row);
}

fn fold(all: &[u8], row: &mut Vec<u8>) {
    let mut parities = [0; FOLDED_BYTES];
    for stretch in all.chunks(FOLDED_BYTES) {
        for (parity, byte) in parities.iter_mut().zip(stretch) {
            *parity ^= byte;
        }
    }
    row.extend(parities);
    row.extend((0..SAMPLED_BYTES).map(|sample| all[sampled_byte(sample, all.len())]));
}

fn sampled_byte(sample: usize, all_bytes: usize) -> usize {
    (sample as u64 * all_bytes as u64 / SAMPLED_BYTES as u64) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each draw's indicators are the bits of its number.
    fn record(draws: u64, round: u64) -> Snapshots {
        let mut snapshots = Snapshots::new(0, 32);
        while snapshots.draws < draws {
            let left = draws - snapshots.draws;
            let length = snapshots.pilot_left().unwrap_or(left).min(round);
            let mut camera = snapshots.camera();
            for draw in 1..=length {
                if camera.is_due(draw as usize) {
                    let number = snapshots.draws + draw;
                    camera.shoot(&std::array::from_fn::<_, 32, _>(|bit| {
                        (number >> bit & 1) as u8
                    }));
                }
            }
            snapshots.absorb(&camera, length, 5);
        }
        snapshots
    }

    #[test]
    fn snapshots_are_even_and_bounded_however_the_rounds_fall() {
        for (draws, stride) in [(100, 4), (2055, 4), (2056, 8), (1_000_000, 2048)] {
            let due = (1..).map(|row| PILOT_DRAWS + row * stride);
            let numbers = due.take_while(|&number| number <= draws);
            let expected: Vec<u8> = numbers.flat_map(|n| (n as u32).to_le_bytes()).collect();
            for round in [1, 7, u64::MAX] {
                let snapshots = record(draws, round);
                assert_eq!((snapshots.stride(), &snapshots.rows), (stride, &expected));
            }
        }
    }

    #[test]
    fn a_folded_snapshot_names_the_variables_behind_its_bits() {
        let snapshots = Snapshots::new(0, 100_001);
        let Quantity::Variable { index } = snapshots.quantity(16_000) else {
            panic!("the second half of a snapshot holds variables");
        };
        let mut indicators = vec![0; 100_001];
        indicators[index] = 1;
        let mut row = Vec::new();
        pack_and_fold(&indicators, 12_501, &mut row);
        let ones: Vec<usize> = (0..16_384)
            .filter(|bit| row[bit / 8] >> (bit % 8) & 1 == 1)
            .collect();
        assert_eq!(ones, [index % 8192, 16_000]);
    }
}
