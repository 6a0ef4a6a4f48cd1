//! A law over bit patterns that is quick to draw from, in three bytes a pattern.
//!
//! The patterns of one weight are sorted by probability and cut into *groups* of similar patterns.
//! The groups share out 128 equally likely *slots*, roughly in proportion to their probabilities.
//! A draw picks a slot, and then any member of that slot's group. With 8 slots it would look so:
//!
//! ```text
//! pattern        a     b     c     d     e     f
//! wanted        .49   .13   .12   .10   .09   .07
//! group         [a]   [b     c]   [d     e     f]
//! slots          4        2             2
//! drawn with    4/8   1/8   1/8   1/12  1/12  1/12
//! ```
//!
//! The law that is drawn from is thus a rounding of the one that was given. That costs a
//! Metropolis–Hastings chain no exactness, because the table reports the rounded probability,
//! `slots / (128 · members)`. Every group has a slot, so no pattern is impossible, unless the
//! problem's constraints forbid it.
//!
//! This file stores the groups and draws from them; `grouping.rs` decides where to cut.

use isoweight_mcmc::Stream;

use super::grouping::cut_into_groups;
use crate::{BlockRules, KernelError};

/// The most bits that a [`Table`] covers.
pub const MAX_TABLE_BITS: usize = 16;
const SLOTS: usize = 128;
/// The slot of a pattern that is forbidden.
const NO_SLOT: u8 = u8::MAX;
/// A pattern takes a `u16` in [`Table::patterns`] and a `u8` in [`Table::slot_of`].
const BYTES_PER_PATTERN: usize = 3;
/// At least this share of the slots hold patterns, however likely a miss is.
const MIN_HIT_RATE: f64 = 0.125;
/// A pattern's mass is at least this share of the greatest, so that no sum of masses is zero.
const MIN_MASS: f64 = 1e-200;

/// For each weight, a law over the patterns of that weight, made for quick draws.
///
/// Bit `i` of a pattern is variable `i`, and its weight is its number of ones. The law is rounded
/// to save memory, and the probabilities reported are those of the rounded law.
///
/// ```
/// use isoweight_kernels::Table;
///
/// // Of the two patterns with a single one, 0b10 is three times as likely as 0b01.
/// let table = Table::new(&[1.0, 1.0, 3.0, 1.0].map(f64::ln))?;
/// assert!((table.log_probability(0b10).exp() - 0.75).abs() < 1e-12);
///
/// let mut rng = isoweight_mcmc::Stream::new(0, "example", 0);
/// let (pattern, _) = table.draw(1, &mut rng).unwrap();
/// assert_eq!(pattern.count_ones(), 1);
/// # Ok::<(), isoweight_kernels::KernelError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Table {
    /// Every pattern, by weight and then likeliest first, so that each group is a run of them.
    patterns: Vec<u16>,
    /// For each pattern, one of its group's slots, where its probability can be looked up.
    slot_of: Vec<u8>,
    /// The slots of each weight.
    slots: Vec<[Slot; SLOTS]>,
}

/// A copy of what a draw needs to know of a group. A slot with no members is a miss.
#[derive(Debug, Clone, Copy, Default)]
// Packing leaves 12 bytes instead of 16, so that more tables stay in the cache.
#[repr(C, packed(4))]
struct Slot {
    /// Where the group starts in [`Table::patterns`].
    first: u16,
    members: u16,
    /// Of drawing any one member, through any of the group's slots.
    log_probability: f64,
}

/// A pattern on its way into a table.
struct Entry {
    pattern: u16,
    weight: u32,
    log_mass: f64,
}

/// What becomes of the probability that the patterns of a weight lack of 1.
#[derive(Clone, Copy)]
enum Shortfall {
    Normalised,
    Missed,
}

impl Table {
    /// The table of `exp(log_weights[pattern])`, normalised among the patterns with each number of
    /// ones. Even a pattern at −∞ gets some chance.
    ///
    /// # Errors
    /// [`KernelError::BadTable`] unless there are 2, 4, … or 65,536 values, none NaN or +∞.
    pub fn new(log_weights: &[f64]) -> Result<Self, KernelError> {
        Self::within(&BlockRules::default(), log_weights)
    }

    /// The same among the patterns that `rules` allow. The others are never drawn.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn within(rules: &BlockRules, log_weights: &[f64]) -> Result<Self, KernelError> {
        Self::build(log_weights, rules, Shortfall::Normalised)
    }

    /// The table of `exp(log_probabilities[pattern])`. What a weight's patterns lack of 1, up to
    /// 7/8, is the chance of a miss. A miss draws nothing, and stands for a network's draw of the
    /// wrong weight.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_misses(log_probabilities: &[f64]) -> Result<Self, KernelError> {
        Self::with_misses_within(&BlockRules::default(), log_probabilities)
    }

    /// The same, where the patterns that `rules` forbid are misses too.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_misses_within(
        rules: &BlockRules,
        log_probabilities: &[f64],
    ) -> Result<Self, KernelError> {
        Self::build(log_probabilities, rules, Shortfall::Missed)
    }

    /// The bits of its patterns.
    pub fn bits(&self) -> usize {
        self.slots.len() - 1
    }

    /// The memory that a table of `bits` bits takes.
    pub fn bytes(bits: usize) -> usize {
        (BYTES_PER_PATTERN << bits.min(MAX_TABLE_BITS)) + (bits + 1) * size_of::<[Slot; SLOTS]>()
    }

    fn build(logs: &[f64], rules: &BlockRules, shortfall: Shortfall) -> Result<Self, KernelError> {
        let entries = logs.len();
        let is_whole = entries.is_power_of_two() && (2..=1 << MAX_TABLE_BITS).contains(&entries);
        // The comparison refuses NaN too.
        if !(is_whole && logs.iter().all(|&log| log < f64::INFINITY)) {
            return Err(KernelError::BadTable { entries });
        }
        let bits = entries.ilog2() as usize;
        let mut table = Self {
            patterns: Vec::with_capacity(entries),
            slot_of: vec![NO_SLOT; entries],
            slots: vec![[Slot::default(); SLOTS]; bits + 1],
        };
        for same_weight in sorted_entries(logs, rules).chunk_by(|a, b| a.weight == b.weight) {
            table.add_weight(same_weight, shortfall);
        }
        table.patterns.shrink_to_fit();
        Ok(table)
    }

    /// Adds the patterns of the next weight, which come likeliest first.
    fn add_weight(&mut self, entries: &[Entry], shortfall: Shortfall) {
        // As shares of the greatest, the masses cannot overflow.
        let log_peak = entries[0].log_mass;
        let mass_of = |entry: &Entry| (entry.log_mass - log_peak).exp().max(MIN_MASS);
        let masses: Vec<f64> = entries.iter().map(mass_of).collect();
        let hit_rate = match shortfall {
            Shortfall::Normalised => 1.0,
            Shortfall::Missed => log_peak.exp() * masses.iter().sum::<f64>(),
        };
        let hit_slots = (hit_rate.clamp(MIN_HIT_RATE, 1.0) * SLOTS as f64).round() as usize;

        // The slots that no group takes stay empty, and are the misses.
        let slots = &mut self.slots[entries[0].weight as usize];
        let mut next_slot = 0;
        let mut entries = entries.iter();
        for group in cut_into_groups(&masses, hit_slots) {
            let probability = group.slots as f64 / (SLOTS * group.members) as f64;
            slots[next_slot..][..group.slots].fill(Slot {
                first: self.patterns.len() as u16,
                members: group.members as u16,
                log_probability: probability.ln(),
            });
            for entry in entries.by_ref().take(group.members) {
                self.patterns.push(entry.pattern);
                self.slot_of[usize::from(entry.pattern)] = next_slot as u8;
            }
            next_slot += group.slots;
        }
    }

    /// A pattern of this weight with its log-probability, or `None` for a miss.
    #[inline(always)]
    pub fn draw(&self, weight: usize, rng: &mut Stream) -> Option<(u32, f64)> {
        let slot = self.slots.get(weight)?[rng.below(SLOTS)];
        if slot.members == 0 {
            return None;
        }
        let member = rng.below(slot.members.into());
        let pattern = self.patterns[usize::from(slot.first) + member];
        Some((pattern.into(), slot.log_probability))
    }

    /// The log-probability that a draw of its weight gives `pattern`.
    #[inline(always)]
    pub fn log_probability(&self, pattern: u32) -> f64 {
        let Some(&slot) = self.slot_of.get(pattern as usize) else {
            return f64::NEG_INFINITY;
        };
        let slots = &self.slots[pattern.count_ones() as usize];
        let slot = slots.get(usize::from(slot));
        slot.map_or(f64::NEG_INFINITY, |slot| slot.log_probability)
    }

    /// A pattern of the same weight as `current`, with `ln q(current) − ln q(drawn)`, as
    /// [`BlockProposal::propose`](crate::BlockProposal::propose) returns. A miss stays at
    /// `current`.
    #[inline(always)]
    pub fn propose(&self, current: u32, rng: &mut Stream) -> (u32, f64) {
        let log_back = self.log_probability(current);
        match self.draw(current.count_ones() as usize, rng) {
            Some((drawn, log_forth)) => (drawn, log_back - log_forth),
            None => (current, 0.0),
        }
    }
}

/// Every allowed pattern, by weight and then likeliest first. Equally likely ones stay in numerical
/// order.
fn sorted_entries(logs: &[f64], rules: &BlockRules) -> Vec<Entry> {
    let entry = |(pattern, log): (usize, &f64)| Entry {
        pattern: pattern as u16,
        weight: pattern.count_ones(),
        // −∞ is made finite, so that differences of logarithms are never NaN.
        log_mass: log.max(f64::MIN),
    };
    let mut entries: Vec<Entry> = logs.iter().enumerate().map(entry).collect();
    entries.retain(|entry| rules.allows(entry.pattern.into()));
    entries.sort_by(|a, b| {
        a.weight
            .cmp(&b.weight)
            .then(b.log_mass.total_cmp(&a.log_mass))
    });
    entries
}
