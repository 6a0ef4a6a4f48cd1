//! Metropolis annealing of 16 replicas at once. The weight is held near its goal by a tether that
//! stiffens at the end, and by a chemical potential that each replica learns as it goes.

use std::array::from_fn;

use isoweight_mcmc::Stream;
use pulp::Simd;
use rand::Rng;
use rand::seq::SliceRandom;

use super::problem::Problem;

const REPLICAS: usize = 16;
const NOISE: usize = 4096;
/// The tether's log-weight is minus this times the squared surplus of ones, until the end.
const STIFFNESS: f64 = 1.0 / 64.0;
/// The share of the tether's force that the potential takes over after each sweep.
const LEARNING_RATE: f32 = 0.1;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f32; REPLICAS]);

/// Exponential variates, read 16 at a time from a random place. That is good enough for a search,
/// though not for sampling.
pub(super) struct Noise(Box<[f32; NOISE + REPLICAS]>);

impl Noise {
    pub(super) fn new() -> Self {
        let mut table = Box::new(from_fn(|at| {
            -((at as f32 + 0.5) / (NOISE + REPLICAS) as f32).ln()
        }));
        table.shuffle(&mut Stream::new(0, "noise", 0));
        Self(table)
    }
}

/// A spin with its couplings rounded to 16 bits, on a scale of its own that keeps their sum in range.
struct Site {
    index: u32,
    degree: u32,
    unit: f32,
    field: f32,
    size: f32,
}

#[derive(Clone, Copy, PartialEq, Debug)]
#[repr(align(32))]
struct Spins([i16; REPLICAS]);

struct Replicas {
    spins: Vec<Spins>,
    /// By degree, so that the processor can predict each row's length.
    sites: Vec<Site>,
    couplings: Vec<(u32, i16)>,
    /// Ones beyond the goal.
    surplus: Lanes,
    potential: Lanes,
    counter: u64,
}

impl Replicas {
    fn random(problem: &Problem, rng: &mut Stream) -> Self {
        let is_original = problem.sizes.iter().all(|&size| size == 1.0);
        let up = problem
            .total
            .filter(|_| is_original)
            .map_or(0.5, |total| 0.5 + total / (2 * problem.len()) as f64);
        let spins: Vec<Spins> = (0..problem.len())
            .map(|_| Spins(from_fn(|_| 2 * i16::from(rng.chance(up)) - 1)))
            .collect();
        let mut totals = [-problem.total.unwrap_or(0.0); REPLICAS];
        for (spins, &size) in spins.iter().zip(&problem.sizes) {
            totals
                .iter_mut()
                .zip(spins.0)
                .for_each(|(total, spin)| *total += f64::from(spin) * f64::from(size));
        }
        let (mut order, mut couplings): (Vec<usize>, _) = (
            (0..problem.len()).collect(),
            Vec::with_capacity(problem.couplings.len()),
        );
        order.sort_by_key(|&i| problem.row(i).len());
        let site =
            |i: usize| {
                let row = problem.row(i);
                let unit = row.iter().map(|(_, coupling)| coupling.abs()).sum::<f32>() / 16_000.0;
                couplings.extend(row.iter().map(|&(j, coupling)| {
                    (j, (coupling / unit + 0.5_f32.copysign(coupling)) as i16)
                }));
                Site {
                    index: i as u32,
                    degree: row.len() as u32,
                    unit,
                    field: problem.fields[i],
                    size: problem.sizes[i],
                }
            };
        let (sites, surplus) = (
            order.into_iter().map(site).collect(),
            Lanes(totals.map(|total| total as f32 / 2.0)),
        );
        Self {
            spins,
            sites,
            couplings,
            surplus,
            potential: Lanes([0.0; REPLICAS]),
            counter: rng.next_u64(),
        }
    }
}

/// The replicas after `sweeps` sweeps from random states, best first.
pub(super) fn anneal(
    problem: &Problem,
    sweeps: u64,
    noise: &Noise,
    is_over: &dyn Fn() -> bool,
    rng: &mut Stream,
) -> Vec<Vec<i8>> {
    let mut replicas = Replicas::random(problem, rng);
    // Large clusters need a looser tether to move at all; small models need a tighter one.
    let typical_square = problem
        .sizes
        .iter()
        .map(|&size| f64::from(size).powi(2))
        .sum::<f64>()
        / problem.len() as f64;
    let stiffness = problem.total.map_or(0.0, |_| {
        STIFFNESS.max(4.0 / problem.len() as f64) / typical_square.max(1.0)
    });
    // Slow cooling from the top always ends in the widest valley, which need not be the deepest.
    let skipped = 0.35 * rng.uniform();
    let between_checks = 1 + (1 << 16) / (problem.len() + problem.couplings.len()) as u64;
    for sweep in (0..sweeps).take_while(|sweep| sweep % between_checks != 0 || !is_over()) {
        let progress = skipped + (1.0 - skipped) * (sweep + 1) as f64 / sweeps as f64;
        let temperature = problem.scale.temperature(progress);
        let tether = stiffness
            * temperature.max(problem.scale.cold)
            * 64_f64.powf((4.0 * progress - 3.0).max(0.0));
        pulp::Arch::new().dispatch(Sweep {
            replicas: &mut replicas,
            noise,
            temperature: temperature as f32,
            tether: tether as f32,
        });
    }
    let lane = |lane: usize| {
        replicas
            .spins
            .iter()
            .map(|spin| spin.0[lane] as i8)
            .collect::<Vec<_>>()
    };
    let wanted = if is_over() { 1 } else { REPLICAS };
    let mut scored: Vec<(f64, Vec<i8>)> = (0..wanted)
        .map(lane)
        .map(|spins| (problem.score(&spins), spins))
        .collect();
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    scored.into_iter().map(|(_, spins)| spins).collect()
}

/// One pass over the spins. The tether's energy is `tether · surplus² + potential · surplus`.
struct Sweep<'a> {
    replicas: &'a mut Replicas,
    noise: &'a Noise,
    temperature: f32,
    tether: f32,
}

impl pulp::WithSimd for Sweep<'_> {
    type Output = ();

    /// Nothing is fused, so every instruction set gives the same states.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            replicas,
            noise,
            temperature,
            tether,
        } = self;
        let (mut surplus, potential, mut counter) =
            (replicas.surplus, replicas.potential, replicas.counter);
        let (spins, mut couplings) = (&mut replicas.spins[..], &replicas.couplings[..]);
        let [temperature, pull, zero] =
            [temperature, -2.0 * tether, 0.0].map(|value| simd.splat_f32s(value));
        for site in &replicas.sites {
            let (row, mut sum) = (
                couplings
                    .split_off(..site.degree as usize)
                    .unwrap_or_default(),
                Spins([0; REPLICAS]),
            );
            for &(j, coupling) in row {
                let (sums, others) = (
                    S::as_mut_simd_i16s(&mut sum.0).0,
                    S::as_simd_i16s(&spins[j as usize].0),
                );
                for (sum, &other) in sums.iter_mut().zip(others.0) {
                    *sum = simd.add_i16s(*sum, simd.mul_i16s(simd.splat_i16s(coupling), other));
                }
                // Registers wider than 16 spins leave them all as the remainder.
                for (sum, other) in S::as_mut_simd_i16s(&mut sum.0).1.iter_mut().zip(others.1) {
                    *sum = sum.wrapping_add(coupling * other);
                }
            }
            let own = &mut spins[site.index as usize];
            let (signs, sums, mut toggles) =
                (Lanes::from(*own), Lanes::from(sum), Lanes([0.0; REPLICAS]));
            counter = counter
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            let noise = S::as_simd_f32s(&noise.0[(counter >> 52) as usize..][..REPLICAS]).0;
            let (size, toll) = (
                simd.splat_f32s(site.size),
                simd.splat_f32s(tether * site.size * site.size),
            );
            for (part, toggle) in toggles.parts_mut::<S>().iter_mut().enumerate() {
                let (sign, surplus) = (
                    signs.parts::<S>()[part],
                    &mut surplus.parts_mut::<S>()[part],
                );
                let field = simd.add_f32s(
                    simd.mul_f32s(sums.parts::<S>()[part], simd.splat_f32s(2.0 * site.unit)),
                    simd.splat_f32s(2.0 * site.field),
                );
                let gain = simd.mul_f32s(
                    sign,
                    simd.add_f32s(field, simd.mul_f32s(size, potential.parts::<S>()[part])),
                );
                let (step, slack) = (
                    simd.mul_f32s(sign, size),
                    simd.add_f32s(
                        gain,
                        simd.sub_f32s(simd.mul_f32s(temperature, noise[part]), toll),
                    ),
                );
                let flips =
                    simd.less_than_f32s(simd.mul_f32s(simd.mul_f32s(pull, step), *surplus), slack);
                *surplus = simd.sub_f32s(*surplus, simd.select_f32s(flips, step, zero));
                *toggle = simd.select_f32s(flips, simd.splat_f32s(f32::from_bits(!1)), zero);
            }
            // 1 and −1 differ in every bit but the lowest.
            for (spin, flip) in own.0.iter_mut().zip(toggles.0) {
                *spin ^= flip.to_bits() as i16;
            }
        }
        replicas
            .potential
            .add_scaled(simd, LEARNING_RATE * 2.0 * tether, &surplus);
        (replicas.surplus, replicas.counter) = (surplus, counter);
    }
}

impl From<Spins> for Lanes {
    #[inline(always)]
    fn from(spins: Spins) -> Self {
        let mut lanes = [0.0; REPLICAS];
        for (lane, spin) in lanes.iter_mut().zip(spins.0) {
            *lane = spin.into();
        }
        Self(lanes)
    }
}

impl Lanes {
    #[inline(always)]
    fn parts<S: Simd>(&self) -> &[S::f32s] {
        S::as_simd_f32s(&self.0).0
    }

    #[inline(always)]
    fn parts_mut<S: Simd>(&mut self) -> &mut [S::f32s] {
        S::as_mut_simd_f32s(&mut self.0).0
    }

    #[inline(always)]
    fn add_scaled<S: Simd>(&mut self, simd: S, factor: f32, other: &Self) {
        for (part, sum) in self.parts_mut::<S>().iter_mut().enumerate() {
            *sum = simd.add_f32s(
                *sum,
                simd.mul_f32s(simd.splat_f32s(factor), other.parts::<S>()[part]),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_instruction_set_sweeps_like_the_scalar_one() {
        for seed in 0..20 {
            let model =
                isoweight_model::generate::spin_glass(40, 3 + seed % 4, seed as u64).unwrap();
            let (problem, noise) = (Problem::of(&model, Some(seed + 1)), Noise::new());
            let sweep = |arch: pulp::Arch| {
                let mut replicas =
                    Replicas::random(&problem, &mut Stream::new(seed as u64, "test", 0));
                (0..30).for_each(|_| {
                    arch.dispatch(Sweep {
                        replicas: &mut replicas,
                        noise: &noise,
                        temperature: 0.5,
                        tether: 0.1,
                    })
                });
                (replicas.spins, replicas.surplus.0)
            };
            assert_eq!(sweep(pulp::Arch::new()), sweep(pulp::Arch::Scalar));
        }
    }
}
