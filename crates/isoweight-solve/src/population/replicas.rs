//! Metropolis annealing of 16 replicas at once. The weight is held near its goal by a tether that
//! stiffens at the end, and by a chemical potential that each replica learns as it goes.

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
        let mut table =
            Box::new(std::array::from_fn(|at| -((at as f32 + 0.5) / (NOISE + REPLICAS) as f32).ln()));
        table.shuffle(&mut Stream::new(0, "noise", 0));
        Self(table)
    }
}

struct Replicas {
    spins: Vec<Lanes>,
    /// By degree, so that the processor can predict each row's length.
    order: Vec<u32>,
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
        let spins: Vec<Lanes> = (0..problem.len())
            .map(|_| Lanes(std::array::from_fn(|_| if rng.chance(up) { 1.0 } else { -1.0 })))
            .collect();
        let total = |lane: usize| {
            spins.iter().zip(&problem.sizes).map(|(spin, size)| f64::from(spin.0[lane] * size)).sum::<f64>()
        };
        let surplus =
            Lanes(std::array::from_fn(|lane| ((total(lane) - problem.total.unwrap_or(0.0)) / 2.0) as f32));
        let mut order: Vec<u32> = (0..problem.len() as u32).collect();
        order.sort_by_key(|&i| problem.row(i as usize).len());
        Self { spins, order, surplus, potential: Lanes([0.0; REPLICAS]), counter: rng.next_u64() }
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
    let typical_square =
        problem.sizes.iter().map(|&size| f64::from(size).powi(2)).sum::<f64>() / problem.len() as f64;
    let stiffness =
        problem.total.map_or(0.0, |_| STIFFNESS.max(4.0 / problem.len() as f64) / typical_square.max(1.0));
    // Slow cooling from the top always ends in the widest valley, which need not be the deepest.
    let skipped = 0.35 * rng.uniform();
    let between_checks = 1 + (1 << 16) / (problem.len() + problem.couplings.len()) as u64;
    for sweep in (0..sweeps).take_while(|sweep| sweep % between_checks != 0 || !is_over()) {
        let progress = skipped + (1.0 - skipped) * (sweep + 1) as f64 / sweeps as f64;
        let temperature = problem.scale.temperature(progress);
        let tether =
            stiffness * temperature.max(problem.scale.cold) * 64_f64.powf((4.0 * progress - 3.0).max(0.0));
        pulp::Arch::new().dispatch(Sweep {
            replicas: &mut replicas,
            problem,
            noise,
            temperature: temperature as f32,
            tether: tether as f32,
        });
    }
    let lane = |lane: usize| replicas.spins.iter().map(|spin| spin.0[lane] as i8).collect::<Vec<_>>();
    let wanted = if is_over() { 1 } else { REPLICAS };
    let mut scored: Vec<(f64, Vec<i8>)> =
        (0..wanted).map(lane).map(|spins| (problem.score(&spins), spins)).collect();
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    scored.into_iter().map(|(_, spins)| spins).collect()
}

/// One pass over the spins. The tether's energy is `tether · surplus² + potential · surplus`.
struct Sweep<'a> {
    replicas: &'a mut Replicas,
    problem: &'a Problem,
    noise: &'a Noise,
    temperature: f32,
    tether: f32,
}

impl pulp::WithSimd for Sweep<'_> {
    type Output = ();

    /// Nothing is fused, so every instruction set gives the same states.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { replicas, problem, noise, temperature, tether } = self;
        let (mut surplus, potential, mut counter) = (replicas.surplus, replicas.potential, replicas.counter);
        let (spins, temperature, zero) =
            (&mut replicas.spins[..], simd.splat_f32s(temperature), simd.splat_f32s(0.0));
        for i in replicas.order.iter().map(|&i| i as usize) {
            // Two sums, so that one need not wait for the other.
            let (mut even, mut odd) = (Lanes([problem.fields[i]; REPLICAS]), Lanes([0.0; REPLICAS]));
            let (pairs, rest) = problem.row(i).as_chunks::<2>();
            for &[(j, first), (k, second)] in pairs {
                even.add_scaled(simd, first, &spins[j as usize]);
                odd.add_scaled(simd, second, &spins[k as usize]);
            }
            if let [(j, coupling)] = *rest {
                odd.add_scaled(simd, coupling, &spins[j as usize]);
            }
            counter = counter.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let (noise, size) =
                (S::as_simd_f32s(&noise.0[(counter >> 52) as usize..][..REPLICAS]).0, problem.sizes[i]);
            let (toll, pull) = (simd.splat_f32s(tether * size * size), simd.splat_f32s(-2.0 * tether));
            for (part, spin) in spins[i].parts_mut::<S>().iter_mut().enumerate() {
                let (step, surplus) =
                    (simd.mul_f32s(*spin, simd.splat_f32s(size)), &mut surplus.parts_mut::<S>()[part]);
                let gain = simd.mul_f32s(
                    simd.add_f32s(*spin, *spin),
                    simd.add_f32s(even.parts::<S>()[part], odd.parts::<S>()[part]),
                );
                let slack = simd.sub_f32s(simd.mul_f32s(temperature, noise[part]), toll);
                let slack = simd
                    .add_f32s(gain, simd.add_f32s(slack, simd.mul_f32s(step, potential.parts::<S>()[part])));
                let flips = simd.less_than_f32s(simd.mul_f32s(simd.mul_f32s(pull, step), *surplus), slack);
                // Selecting between the old and the new spin would become a masked store, which is slow.
                *surplus = simd.sub_f32s(*surplus, simd.select_f32s(flips, step, zero));
                *spin = simd
                    .mul_f32s(*spin, simd.select_f32s(flips, simd.splat_f32s(-1.0), simd.splat_f32s(1.0)));
            }
        }
        replicas.potential.add_scaled(simd, LEARNING_RATE * 2.0 * tether, &surplus);
        (replicas.surplus, replicas.counter) = (surplus, counter);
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
            *sum = simd.add_f32s(*sum, simd.mul_f32s(simd.splat_f32s(factor), other.parts::<S>()[part]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_instruction_set_sweeps_like_the_scalar_one() {
        for seed in 0..20 {
            let model = isoweight_model::generate::spin_glass(40, 3 + seed % 4, seed as u64).unwrap();
            let (problem, noise) = (Problem::of(&model, Some(seed + 1)), Noise::new());
            let sweep = |arch: pulp::Arch| {
                let mut replicas = Replicas::random(&problem, &mut Stream::new(seed as u64, "test", 0));
                (0..30).for_each(|_| {
                    arch.dispatch(Sweep {
                        replicas: &mut replicas,
                        problem: &problem,
                        noise: &noise,
                        temperature: 0.5,
                        tether: 0.1,
                    })
                });
                replicas.spins.iter().chain([&replicas.surplus]).map(|lanes| lanes.0).collect::<Vec<_>>()
            };
            assert_eq!(sweep(pulp::Arch::new()), sweep(pulp::Arch::Scalar));
        }
    }
}
