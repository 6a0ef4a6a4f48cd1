//! Measures the temperatures over which a problem freezes, by a quick first cooling.
//!
//! The fields say little about that. In an ionic crystal, for one, they are huge in a random state
//! and nearly cancel in a good one, and each sublattice freezes at a temperature of its own. The
//! constants are tuned.

use isoweight_mcmc::Stream;

use super::TURNS_BETWEEN_POLLS;
use super::walker::{Activity, CLASSES, Walker};
use crate::board::Board;

/// It is hot until uphill moves in some class of cell fall to this share of their greatest rate,
const HOT_ACTIVITY: f64 = 0.3;
/// and cold once they have fallen to this in all.
const COLD_ACTIVITY: f64 = 0.03;
/// It is warm when this share of the fall in energy from hot to cold is still to come.
const WARM_REMAINDER: f64 = 0.1;
/// A schedule reaches the warm and the cold temperature at these points, and ends in a quench.
const WARM_AT: f64 = 0.8;
const COLD_AT: f64 = 0.95;
const QUENCH_DEPTH: f64 = 0.01;
/// Each stage multiplies the temperature by this.
const COOLING: f64 = 0.75;
const MAX_STAGES: usize = 400;
/// A stage tries this many moves, unless it has run through this many variables first.
const STAGE_MOVES: u64 = 2048;
const STAGE_VARIABLES: usize = 1 << 17;
/// A rate from fewer moves than this is mostly noise.
const FEWEST_MOVES: u64 = 32;

/// The order that matters forms between hot and warm. A few cheap moves may go on far below that.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Temperatures {
    pub(super) hot: f64,
    pub(super) warm: f64,
    cold: f64,
}

impl Temperatures {
    /// Cools geometrically through each in turn, as `progress` runs from 0 to 1.
    pub(crate) fn at(&self, progress: f64) -> f64 {
        let through = |from: f64, to: f64| ((progress - from) / (to - from)).clamp(0.0, 1.0);
        let to_warm = (self.warm / self.hot).powf(through(0.0, WARM_AT));
        let to_cold = (self.cold / self.warm).powf(through(WARM_AT, COLD_AT));
        self.hot * to_warm * to_cold * QUENCH_DEPTH.powf(through(COLD_AT, 1.0))
    }
}

/// Where the first cooling had come to after a stage.
struct Mark {
    temperature: f64,
    energy: f64,
}

pub(super) fn measure(board: &Board, walker: &mut Walker, rng: &mut Stream) -> Temperatures {
    // No move changes the energy by much more than this.
    let mut temperature = board.model.magnitude().max(f64::MIN_POSITIVE);
    let mut since_hot = Vec::new();
    let mut greatest_rates = [0.0_f64; CLASSES];
    for _ in 0..MAX_STAGES {
        let mut is_frozen = true;
        let mut is_freezing = !since_hot.is_empty();
        let activities = run_stage(walker, temperature, rng);
        for (activity, greatest) in activities.iter().zip(&mut greatest_rates) {
            if activity.tried < FEWEST_MOVES {
                continue;
            }
            let rate = activity.uphill as f64 / activity.tried as f64;
            *greatest = greatest.max(rate);
            is_freezing |= rate < HOT_ACTIVITY * *greatest;
            is_frozen &= rate <= COLD_ACTIVITY * *greatest;
        }
        if is_freezing {
            since_hot.push(Mark {
                temperature,
                energy: walker.energy,
            });
        }
        let colder = COOLING * temperature;
        if is_frozen || !colder.is_normal() || board.is_over() {
            break;
        }
        temperature = colder;
    }
    let whole_fall = since_hot
        .first()
        .map_or(0.0, |hot| hot.energy - walker.energy);
    let is_warm = |mark: &&Mark| mark.energy - walker.energy <= WARM_REMAINDER * whole_fall;
    let temperature_at = |mark: Option<&Mark>| mark.map_or(temperature, |mark| mark.temperature);
    Temperatures {
        hot: temperature_at(since_hot.first()),
        warm: temperature_at(since_hot.iter().find(is_warm)),
        cold: temperature,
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
            walker.stir(first..first + length / pieces, temperature, rng);
        }
        let tried: u64 = walker.activity.iter().map(|activity| activity.tried).sum();
        if tried >= STAGE_MOVES * pieces as u64 {
            break;
        }
    }
    walker.activity
}
