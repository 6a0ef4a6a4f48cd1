//! A law over patterns in three bytes a pattern.
//!
//! The patterns of each weight are sorted by probability and cut into groups, which share 128
//! equally likely slots. A draw picks a slot, then a member of its group. That rounds the law a
//! little and puts a floor under every pattern, and the probability reported is exactly the one
//! drawn from.

use isoweight_mcmc::Stream;

use crate::KernelError;

/// The most bits that a [`Table`] covers.
pub const MAX_TABLE_BITS: usize = 16;
const SLOTS: usize = 128;
/// However peaked a law is, this many slots are left to tell its other patterns apart.
const TAIL_SLOTS: usize = 8;

/// For each weight, a law over the patterns of that weight, made for quick draws.
#[derive(Debug, Clone)]
pub struct Table {
    patterns: Vec<u16>,
    /// A slot of each pattern's group.
    slot_of: Vec<u8>,
    slots: Vec<[Slot; SLOTS]>,
}

/// A slot with no members is a miss.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Slot {
    first: u16,
    members: u16,
    log_probability: f64,
}

impl Table {
    /// The table of `exp(log_weights[pattern])`, normalised within each weight.
    pub fn new(log_weights: &[f64]) -> Result<Self, KernelError> {
        Self::build(log_weights, false)
    }

    /// The table of `exp(log_probabilities[pattern])`. What a weight's patterns lack of 1, up to
    /// 7/8, is the chance of a miss: a draw of the wrong weight.
    pub fn with_misses(log_probabilities: &[f64]) -> Result<Self, KernelError> {
        Self::build(log_probabilities, true)
    }

    /// The bits of its patterns.
    pub fn bits(&self) -> usize {
        self.slots.len() - 1
    }

    /// The memory that a table of `bits` bits takes.
    pub fn bytes(bits: usize) -> usize {
        (3 << bits.min(MAX_TABLE_BITS)) + (bits + 1) * size_of::<[Slot; SLOTS]>()
    }

    fn build(logs: &[f64], misses: bool) -> Result<Self, KernelError> {
        let entries = logs.len();
        if !(entries.is_power_of_two()
            && (2..=1 << MAX_TABLE_BITS).contains(&entries)
            && logs.iter().all(|&log| log < f64::INFINITY))
        {
            return Err(KernelError::BadTable { entries });
        }
        let mut sorted: Vec<(u32, f64, u16)> = (0..entries)
            .map(|p| (p.count_ones(), logs[p].max(f64::MIN), p as u16))
            .collect();
        sorted.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let mut table = Self {
            patterns: Vec::with_capacity(entries),
            slot_of: vec![0; entries],
            slots: Vec::with_capacity(entries.ilog2() as usize + 1),
        };
        for sector in sorted.chunk_by(|a, b| a.0 == b.0) {
            let masses: Vec<f64> = sector
                .iter()
                .map(|entry| (entry.1 - sector[0].1).exp().max(1e-200))
                .collect();
            let hit = if misses {
                sector[0].1.exp() * masses.iter().sum::<f64>()
            } else {
                1.0
            };
            let (mut slots, mut used, mut patterns) = (
                [Slot::default(); SLOTS],
                0,
                sector.iter().map(|entry| entry.2),
            );
            for (members, share) in group(
                &masses,
                (hit.clamp(0.125, 1.0) * SLOTS as f64).round() as usize,
            ) {
                let log_probability = (share as f64 / (SLOTS * members) as f64).ln();
                slots[used..used + share].fill(Slot {
                    first: table.patterns.len() as u16,
                    members: members as u16,
                    log_probability,
                });
                for pattern in patterns.by_ref().take(members) {
                    table.patterns.push(pattern);
                    table.slot_of[usize::from(pattern)] = used as u8;
                }
                used += share;
            }
            table.slots.push(slots);
        }
        Ok(table)
    }

    /// A pattern of this weight with its log-probability, or `None` for a miss.
    #[inline(always)]
    pub fn draw(&self, weight: usize, rng: &mut Stream) -> Option<(u32, f64)> {
        let slot = self.slots.get(weight)?[rng.below(SLOTS)];
        let member = (slot.members > 0).then(|| rng.below(slot.members.into()))?;
        Some((
            self.patterns[usize::from(slot.first) + member].into(),
            slot.log_probability,
        ))
    }

    /// The log-probability that a draw of its weight gives `pattern`.
    #[inline(always)]
    pub fn log_probability(&self, pattern: u32) -> f64 {
        let slots = |&slot: &u8| {
            self.slots[pattern.count_ones() as usize][usize::from(slot) % SLOTS].log_probability
        };
        self.slot_of
            .get(pattern as usize)
            .map_or(f64::NEG_INFINITY, slots)
    }

    /// What [`BlockProposal::propose`](crate::BlockProposal::propose) returns. A miss stays at `current`.
    #[inline(always)]
    pub fn propose(&self, current: u32, rng: &mut Stream) -> (u32, f64) {
        let back = self.log_probability(current);
        self.draw(current.count_ones() as usize, rng)
            .map_or((current, 0.0), |(drawn, forth)| (drawn, back - forth))
    }
}

/// Cuts descending masses into runs that each fill close to a whole number of the slots. Returns
/// `(members, slots)` of each run.
fn group(masses: &[f64], mut slots: usize) -> Vec<(usize, usize)> {
    let mut tails = masses.to_vec();
    (1..tails.len())
        .rev()
        .for_each(|at| tails[at - 1] += tails[at]);
    let (mut groups, mut first) = (Vec::new(), 0);
    while first < masses.len() {
        let unit = tails[first] / slots as f64;
        let (mut end, mut filled) = (first + 1, masses[first] / unit);
        while end < masses.len() {
            let (whole, next) = (filled.round().max(1.0), masses[end]);
            let is_nearest = filled + next / unit / 2.0 >= whole;
            let (is_close, is_unlike) = (
                (filled - whole).abs() <= 0.1 * whole,
                next < 0.8 * masses[first],
            );
            if slots > 1 && (is_nearest && is_close || is_unlike && (is_nearest || filled > 0.9)) {
                break;
            }
            (end, filled) = (end + 1, filled + next / unit);
        }
        let share = match masses.len() - end {
            0 => slots,
            left => (filled.round() as usize)
                .min(slots.saturating_sub(left.min(TAIL_SLOTS)))
                .max(1),
        };
        groups.push((end - first, share));
        (first, slots) = (end, slots - share);
    }
    groups
}
