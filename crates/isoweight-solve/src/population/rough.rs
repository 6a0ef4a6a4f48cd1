//! A sweep of the replicas in 16-bit integers, for the long stretch of an anneal in which the tether
//! is loose. It makes the test of a [fine](super::fine) sweep in about half the instructions.
//!
//! All spins share one unit of energy, so it suits only a problem whose terms are of like sizes. The
//! tether's pull is held fixed over a *batch* of spins, which is harmless while it is weak. With
//! `bias = (μ + 2κ·d) / 2`, a spin flips if
//!
//! ```text
//! s_i·(h_i + Σ_j J_ij·s_j + bias) + T·x / 2 > 0
//! ```

use std::array::from_fn;

use pulp::Simd;

use super::lanes::{Lanes, REPLICAS, Spins};
use super::layout::{Link, Place, coupling_sums};
use super::noise::Noise;
use super::replicas::{Conditions, Swarm};
use crate::spins::Problem;

/// The most spins in a batch.
const BATCH: usize = 32;
/// The largest κ/T. A surplus `d` shifts each spin's log-odds by `2κ·d/T`, and so its chance by at
/// most a quarter of that. A whole batch then corrects under a fifth of `d`, and cannot overshoot.
const MAX_STIFFNESS: f32 = 0.01;

// In units, a row, the bias and the noise add up to less than `i16::MAX`. The noise is at most
// `HOT · MAX_WARMTH / 2` times the largest variate, which is 9.
const MAX_ROW: f32 = 12_000.0;
const MAX_BIAS: f32 = 4_000.0;
const HOT: f32 = 400.0;
const MAX_WARMTH: f32 = 8.0;

/// The rounding error of a typical field must be below this share of the cold temperature.
const MAX_BLUR: f32 = 0.1;

struct Site {
    index: u32,
    /// `h_i`, in units.
    field: i16,
}

/// Spins that follow each other in a sweep, and are of one [kind](super::layout::Place::kind).
struct Batch {
    sites: usize,
    degree: usize,
    warmth: f32,
}

/// A problem in whole units.
pub(super) struct Rough {
    unit: f32,
    sites: Vec<Site>,
    links: Vec<Link>,
    batches: Vec<Batch>,
}

impl Rough {
    /// `None` if spins stand for clusters, or one unit cannot serve them all.
    pub(super) fn of(problem: &Problem, order: &[Place]) -> Option<Self> {
        let row_size = |i: usize| problem.fields[i].abs() + problem.row_size(i);
        let largest_row = (0..problem.len()).map(row_size).fold(0.0, f32::max);
        let unit = (largest_row / MAX_ROW).max(problem.scale.hot as f32 / HOT);
        let mean_degree = problem.couplings.len() as f32 / problem.len() as f32;
        // The error of one rounding has a variance of a twelfth.
        let blur = unit * ((mean_degree + 1.0) / 12.0).sqrt();
        if !problem.has_unit_sizes() || blur > MAX_BLUR * problem.scale.cold as f32 {
            return None;
        }

        let mut sites = Vec::with_capacity(problem.len());
        let mut links = Vec::with_capacity(problem.couplings.len());
        for &Place { spin: i, .. } in order {
            links.extend(Link::row(problem, i, unit));
            sites.push(Site {
                index: i as u32,
                field: (problem.fields[i] / unit).round() as i16,
            });
        }
        let batch = |places: &[Place]| {
            let warmth = places.iter().map(|place| place.warmth).sum::<f32>() / places.len() as f32;
            Batch {
                sites: places.len(),
                degree: places[0].degree,
                warmth: warmth.min(MAX_WARMTH),
            }
        };
        let batches = order
            .chunk_by(|a, b| a.kind() == b.kind())
            .flat_map(|alike| alike.chunks(BATCH))
            .map(batch)
            .collect();
        Some(Self {
            unit,
            sites,
            links,
            batches,
        })
    }

    pub(super) fn is_loose(conditions: Conditions) -> bool {
        conditions.tether < MAX_STIFFNESS * conditions.temperature
    }

    /// Ones that attract each other may take a stronger pull to hold than the bias can express.
    pub(super) fn can_sweep(&self, swarm: &Swarm, conditions: Conditions) -> bool {
        let fits = |replica| swarm.pull(replica, conditions).abs() <= 2.0 * self.unit * MAX_BIAS;
        Self::is_loose(conditions) && (0..REPLICAS).all(fits)
    }

    /// Tries to flip each spin once in each replica, and returns the changes in their energies.
    pub(super) fn sweep(
        &self,
        arch: pulp::Arch,
        swarm: &mut Swarm,
        noise: &Noise,
        conditions: Conditions,
    ) -> Lanes {
        arch.dispatch(Sweep {
            rough: self,
            swarm,
            noise,
            conditions,
        })
    }
}

/// The arguments of [`Rough::sweep`], for pulp to compile it for each instruction set.
struct Sweep<'a> {
    rough: &'a Rough,
    swarm: &'a mut Swarm,
    noise: &'a Noise,
    conditions: Conditions,
}

impl pulp::WithSimd for Sweep<'_> {
    type Output = Lanes;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Lanes {
        let Self {
            rough,
            swarm,
            noise,
            conditions,
        } = self;
        let half_in_units = 0.5 / rough.unit;
        let heat = conditions.temperature * half_in_units;

        let mut changes = Lanes::ZERO;
        let mut kicks = [[0; REPLICAS]; BATCH];
        let mut sites_left = &rough.sites[..];
        let mut links_left = &rough.links[..];
        for &Batch {
            sites: count,
            degree,
            warmth,
        } in &rough.batches
        {
            let bias = from_fn(|replica| to_bias(swarm.pull(replica, conditions) * half_in_units));
            let own_kicks = kicks[..count].as_flattened_mut();
            noise.fill_scaled(own_kicks, heat * warmth, &mut swarm.generator);
            let mut batch = Flipper {
                spins: &mut swarm.spins,
                kicks: &kicks,
                bias,
                steps: [0; REPLICAS],
                gains: [0; REPLICAS],
            };
            let sites = sites_left.split_off(..count).unwrap_or_default();
            let links = links_left.split_off(..count * degree).unwrap_or_default();
            // A loop of known length is unrolled.
            match degree {
                2 => batch.run(simd, sites, links, 2),
                3 => batch.run(simd, sites, links, 3),
                4 => batch.run(simd, sites, links, 4),
                5 => batch.run(simd, sites, links, 5),
                6 => batch.run(simd, sites, links, 6),
                7 => batch.run(simd, sites, links, 7),
                8 => batch.run(simd, sites, links, 8),
                _ => batch.run(simd, sites, links, degree),
            }

            let steps = Spins(batch.steps).to_floats().0;
            let gains = Spins(batch.gains).to_floats().0;
            let bias = Spins(bias).to_floats().0;
            for replica in 0..REPLICAS {
                swarm.surplus.0[replica] -= steps[replica];
                // The bias is the tether's, and no part of the problem's energy.
                let own_gain = gains[replica] - bias[replica] * steps[replica];
                changes.0[replica] -= 2.0 * rough.unit * own_gain;
            }
        }
        changes
    }
}

/// The nearest whole number within the limits.
#[inline(always)]
fn to_bias(pull: f32) -> i16 {
    /// A sum with 1.5·2²³ has the rounded addend in its lowest bits. Unlike a cast, that is vectorised.
    const ROUNDER: f32 = 12_582_912.0;
    (pull.clamp(-MAX_BIAS, MAX_BIAS) + ROUNDER).to_bits() as i16
}

/// The flips of one batch, and what they add up to in each replica.
struct Flipper<'a> {
    spins: &'a mut [Spins],
    /// `T·x / 2` for each site.
    kicks: &'a [[i16; REPLICAS]],
    bias: [i16; REPLICAS],
    /// The sum of the spins that were flipped, as they were before.
    steps: [i16; REPLICAS],
    /// The sum of their gains. Only the first sweep from a random state could overflow it, and that
    /// would only mislead one cull.
    gains: [i16; REPLICAS],
}

impl Flipper<'_> {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, sites: &[Site], links: &[Link], degree: usize) {
        for (place, (site, kicks)) in sites.iter().zip(self.kicks).enumerate() {
            let own_links = &links[place * degree..][..degree];
            let sums = coupling_sums(simd, own_links, self.spins).0;
            let mut own_spins = self.spins[site.index as usize].0;
            for (replica, spin) in own_spins.iter_mut().enumerate() {
                let gain = *spin * (sums[replica] + site.field + self.bias[replica]);
                // All bits are set for a flip, and none otherwise.
                let flip = -i16::from(gain + kicks[replica] > 0);
                self.steps[replica] += *spin & flip;
                self.gains[replica] = self.gains[replica].wrapping_add(gain & flip);
                *spin = (*spin ^ flip) - flip;
            }
            self.spins[site.index as usize] = Spins(own_spins);
        }
    }
}
