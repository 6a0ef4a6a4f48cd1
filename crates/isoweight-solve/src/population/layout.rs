//! What both kinds of sweep share: the order of the spins, and couplings in 16 bits.

use pulp::Simd;

use super::lanes::Spins;
use crate::spins::Problem;

/// No spin is colder than this share of the temperature.
const LEAST_WARMTH: f32 = 0.05;
/// Warmths are sorted into so many classes for each factor of 2.
const CLASSES_PER_OCTAVE: f32 = 4.0;

/// A spin's place in a sweep.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) spin: usize,
    pub(super) degree: usize,
    /// Its temperature over that of the sweep.
    pub(super) warmth: f32,
    warmth_class: i32,
}

impl Place {
    /// Spins of one kind have the same degree, and nearly the same warmth.
    pub(super) fn kind(&self) -> (usize, i32) {
        (self.degree, self.warmth_class)
    }
}

/// The order is by kind, so that the processor can predict each loop. A spin's warmth grows as the
/// given power of its squared couplings.
pub(super) fn order(problem: &Problem, power: f32) -> Vec<Place> {
    let strength = |i: usize| {
        problem
            .neighbours(i)
            .map(|(_, coupling)| coupling * coupling)
            .sum::<f32>()
    };
    let mean_strength = (0..problem.len()).map(strength).sum::<f32>() / problem.len() as f32;
    let place = |spin: usize| {
        // `max` also turns the NaN of a problem with no couplings into the least warmth.
        let warmth = (strength(spin) / mean_strength)
            .powf(power)
            .max(LEAST_WARMTH);
        Place {
            spin,
            degree: problem.row(spin).len(),
            warmth,
            warmth_class: (CLASSES_PER_OCTAVE * warmth.log2()) as i32,
        }
    };
    let mut order: Vec<Place> = (0..problem.len()).map(place).collect();
    order.sort_by_key(Place::kind);
    order
}

/// A coupling, rounded to 16 bits so that one instruction can serve all replicas.
pub(super) struct Link {
    neighbour: u32,
    units: i16,
}

impl Link {
    /// The couplings of spin `i`, as whole multiples of `unit`.
    pub(super) fn row(problem: &Problem, i: usize, unit: f32) -> impl Iterator<Item = Self> {
        problem.row(i).iter().map(move |coupling| Self {
            neighbour: coupling.neighbour,
            // The cast cuts towards zero, so adding a half away from zero rounds to the nearest.
            units: (coupling.value / unit + 0.5_f32.copysign(coupling.value)) as i16,
        })
    }
}

/// `Σ_j J_ij·s_j` in each replica, in the units of the links.
#[inline(always)]
pub(super) fn coupling_sums<S: Simd>(simd: S, links: &[Link], spins: &[Spins]) -> Spins {
    let mut sums = Spins::ZERO;
    for link in links {
        sums.add_scaled(simd, link.units, &spins[link.neighbour as usize]);
    }
    sums
}
