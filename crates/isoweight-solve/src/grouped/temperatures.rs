//! Measures the temperatures over which a problem freezes, by a quick first cooling.
//!
//! The fields say little about that. In an ionic crystal, for one, they are huge in a random state
//! and nearly cancel in a good one, and each sublattice freezes at a temperature of its own. The
//! constants are tuned.

use isoweight_mcmc::Stream;

use super::TURNS_BETWEEN_POLLS;
use super::walker::{Activity, CLASSES, Walker};
use crate::board::Board;
use crate::scale::Scale;

/// It is hot until uphill moves in some class of cell fall to this share of their greatest rate,
const HOT_ACTIVITY: f64 = 0.3;
/// and cold once they have fallen to this in all.
const COLD_ACTIVITY: f64 = 0.03;
/// Each stage multiplies the temperature by this.
const COOLING: f64 = 0.75;
const MAX_STAGES: usize = 400;
/// A stage tries this many moves, unless it has run through this many variables first.
const STAGE_MOVES: u64 = 2048;
const STAGE_VARIABLES: usize = 1 << 17;
/// A rate from fewer moves than this is mostly noise.
const FEWEST_MOVES: u64 = 32;

pub(super) fn measure_scale(board: &Board, walker: &mut Walker, rng: &mut Stream) -> Scale {
    // No move changes the energy by much more than this.
    let mut temperature = board.model.magnitude().max(f64::MIN_POSITIVE);
    let mut hot = None;
    let mut greatest_rates = [0.0_f64; CLASSES];
    for _ in 0..MAX_STAGES {
        let mut is_frozen = true;
        let activities = run_stage(walker, temperature, rng);
        for (activity, greatest) in activities.iter().zip(&mut greatest_rates) {
            if activity.tried < FEWEST_MOVES {
                continue;
            }
            let rate = activity.uphill as f64 / activity.tried as f64;
            *greatest = greatest.max(rate);
            if rate < HOT_ACTIVITY * *greatest {
                hot.get_or_insert(temperature);
            }
            is_frozen &= rate <= COLD_ACTIVITY * *greatest;
        }
        let colder = COOLING * temperature;
        if is_frozen || !colder.is_normal() || board.is_over() {
            break;
        }
        temperature = colder;
    }
    Scale {
        hot: hot.unwrap_or(temperature),
        cold: temperature,
        shared_field: 0.0,
    }
}

/// A large problem is represented by the same few pieces at every stage, so that they can settle.
fn run_stage(walker: &mut Walker, temperature: f64, rng: &mut Stream) -> [Activity; CLASSES] {
    let count = walker.bits.len();
    let length = count.min(TURNS_BETWEEN_POLLS);
    let pieces = count.div_ceil(length).min(CLASSES);
    walker.activity = Default::default();
    for _ in 0..STAGE_VARIABLES / length {
        for piece in 0..pieces {
            let first = piece * count / pieces;
            walker.sweep(first..first + length / pieces, temperature, rng);
        }
        let tried: u64 = walker.activity.iter().map(|activity| activity.tried).sum();
        if tried >= STAGE_MOVES * pieces as u64 {
            break;
        }
    }
    walker.activity
}
