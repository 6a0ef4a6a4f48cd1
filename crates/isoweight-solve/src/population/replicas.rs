//! Metropolis sweeps of 16 independent copies of a problem, one in each SIMD lane. They serve a
//! search, and are no exact sampler: the potential adapts, and noise and couplings are rounded.
//!
//! Single flips cannot keep the number of ones at K, so a replica may stray. Its *surplus* `d` is
//! its number of ones minus K, and it moves under the energy
//!
//! ```text
//! Σ h_i·s_i + Σ_{i<j} J_ij·s_i·s_j + μ·d + κ·d²
//! ```
//!
//! The *tether* κ pulls the surplus towards 0. Alone, it would leave a replica wherever its force
//! balances the model's own taste for ones or zeros. So after each sweep, the replica's *potential*
//! μ takes over a share of that force, `2κ·d`, and it settles only when `d` is 0 on average. This
//! is the method of multipliers (Hestenes, 1969), with a damped step.

use std::array::from_fn;

use isoweight_mcmc::Stream;
use rand::Rng;

use super::fine::Fine;
use super::lanes::{Lanes, REPLICAS, Spins};
use super::layout;
use super::noise::Noise;
use super::rough::Rough;
use crate::spins::Problem;

/// The share of the tether's force that the potential takes over after each sweep. Tuned.
const LEARNING_RATE: f32 = 0.1;

/// What is the same for all replicas during a sweep.
#[derive(Clone, Copy)]
pub(super) struct Conditions {
    /// T.
    pub(super) temperature: f32,
    /// κ.
    pub(super) tether: f32,
}

/// What a sweep changes.
pub(super) struct Swarm {
    pub(super) spins: Vec<Spins>,
    /// `d`.
    pub(super) surplus: Lanes,
    /// μ.
    pub(super) potential: Lanes,
    /// Chooses where the noise is read.
    pub(super) generator: u64,
}

impl Swarm {
    pub(super) fn random(problem: &Problem, rng: &mut Stream) -> Self {
        let level = (problem.expected_share_up() * f64::from(u8::MAX)).round() as u8;
        let mut random_spins = || {
            let mut bytes = [0; REPLICAS];
            rng.fill_bytes(&mut bytes);
            Spins(bytes.map(|byte| if byte < level { 1 } else { -1 }))
        };
        let spins = (0..problem.len()).map(|_| random_spins()).collect();
        Self::new(problem, spins, rng)
    }

    /// All start from one state.
    pub(super) fn copies(problem: &Problem, state: &[i8], rng: &mut Stream) -> Self {
        let copies = |&spin: &i8| Spins([spin.into(); REPLICAS]);
        Self::new(problem, state.iter().map(copies).collect(), rng)
    }

    fn new(problem: &Problem, spins: Vec<Spins>, rng: &mut Stream) -> Self {
        Self {
            surplus: surplus_of(problem, &spins),
            potential: Lanes::ZERO,
            generator: rng.next_u64(),
            spins,
        }
    }

    /// `μ + 2κ·d`.
    #[inline(always)]
    pub(super) fn pull(&self, replica: usize, conditions: Conditions) -> f32 {
        self.potential.0[replica] + 2.0 * conditions.tether * self.surplus.0[replica]
    }

    /// Moves a share of the tether's force `2κ·d` into the potential.
    fn learn_potential(&mut self, tether: f32) {
        let rate = LEARNING_RATE * 2.0 * tether;
        for (potential, surplus) in self.potential.0.iter_mut().zip(self.surplus.0) {
            *potential += surplus * rate;
        }
    }
}

/// What a sweep did.
pub(super) struct Swept {
    /// In the energy of each replica.
    pub(super) changes: Lanes,
    pub(super) was_rough: bool,
}

/// The state of all the replicas, with the problem laid out for sweeping.
pub(super) struct Replicas {
    swarm: Swarm,
    fine: Fine,
    rough: Option<Rough>,
}

impl Replicas {
    /// A spin's temperature grows as the power `warmth` of its squared couplings. Rough sweeps take
    /// a second layout, which a short anneal would not repay.
    pub(super) fn new(problem: &Problem, swarm: Swarm, warmth: f32, may_be_rough: bool) -> Self {
        let order = layout::order(problem, warmth);
        Self {
            swarm,
            fine: Fine::of(problem, &order),
            rough: may_be_rough.then(|| Rough::of(problem, &order)).flatten(),
        }
    }

    /// The spins of each replica, in the order of their [scores](Problem::score).
    pub(super) fn best_first(&self, problem: &Problem) -> impl Iterator<Item = Vec<i8>> {
        let energies = self.energies();
        let cost = problem.total.map_or(0.0, |_| problem.imbalance_cost);
        let score = |replica: usize| {
            energies[replica] + cost * f64::from(self.swarm.surplus.0[replica].abs())
        };
        let mut ranked: [usize; REPLICAS] = from_fn(|replica| replica);
        ranked.sort_by(|&a, &b| score(a).total_cmp(&score(b)));
        let state = |replica: usize| {
            self.swarm
                .spins
                .iter()
                .map(|spins| spins.0[replica] as i8)
                .collect()
        };
        ranked.into_iter().map(state)
    }

    /// The tether's part of each energy, under the mean of the potentials. Without that part, a
    /// replica would rank well for having strayed.
    pub(super) fn tether_energies(&self, tether: f32) -> [f32; REPLICAS] {
        let potential = self.swarm.potential.0.iter().sum::<f32>() / REPLICAS as f32;
        let energy = |surplus: f32| surplus * (potential + tether * surplus);
        self.swarm.surplus.0.map(energy)
    }

    /// The energy of each replica, with the rounded couplings.
    pub(super) fn energies(&self) -> [f64; REPLICAS] {
        self.fine.energies(&self.swarm.spins)
    }

    /// Makes one replica the same as another.
    pub(super) fn copy(&mut self, from: usize, to: usize) {
        for spins in &mut self.swarm.spins {
            spins.0[to] = spins.0[from];
        }
        for lanes in [&mut self.swarm.surplus, &mut self.swarm.potential] {
            lanes.0[to] = lanes.0[from];
        }
    }

    /// Tries to flip each spin once in each replica, and then adjusts the potentials. Every
    /// instruction set `arch` gives the same states.
    pub(super) fn sweep(
        &mut self,
        arch: pulp::Arch,
        noise: &Noise,
        conditions: Conditions,
    ) -> Swept {
        let swarm = &mut self.swarm;
        let rough = self
            .rough
            .as_ref()
            .filter(|rough| rough.can_sweep(swarm, conditions));
        let changes = match rough {
            Some(rough) => rough.sweep(arch, swarm, noise, conditions),
            None => self.fine.sweep(arch, swarm, noise, conditions),
        };
        swarm.learn_potential(conditions.tether);
        Swept {
            changes,
            was_rough: rough.is_some(),
        }
    }
}

/// Each one too many raises the total spin by 2, so the surplus is half of the total's excess.
/// With no K there is no wanted total, and the surplus is never charged for.
fn surplus_of(problem: &Problem, spins: &[Spins]) -> Lanes {
    let mut excesses = [-problem.total.unwrap_or(0.0); REPLICAS];
    for (spins, &size) in spins.iter().zip(&problem.sizes) {
        for (excess, spin) in excesses.iter_mut().zip(spins.0) {
            *excess += f64::from(spin) * f64::from(size);
        }
    }
    Lanes(excesses.map(|excess| excess as f32 / 2.0))
}

#[cfg(test)]
mod tests {
    use isoweight_model::{Model, Vartype};

    use super::*;

    const LOOSE: Conditions = Conditions {
        temperature: 0.6,
        tether: 0.005,
    };

    /// It has fields, unequal couplings, and degrees from 0 to beyond those that are unrolled.
    fn problem(count: usize, weight: usize, seed: u64) -> Problem {
        let mut rng = Stream::new(seed, "model", 0);
        let mut builder = Model::builder(Vartype::Spin, count);
        for i in 1..count {
            builder.linear(i, rng.uniform() - 0.5);
            for _ in 0..rng.below(6) {
                builder.quadratic(i, rng.below(i), 2.0 * rng.uniform() - 1.0);
            }
        }
        Problem::of(&builder.build().unwrap(), Some(weight))
    }

    fn replicas(problem: &Problem, warmth: f32, is_rough: bool) -> Replicas {
        let swarm = Swarm::random(problem, &mut Stream::new(0, "test", 0));
        Replicas::new(problem, swarm, warmth, is_rough)
    }

    #[test]
    fn the_best_instruction_set_sweeps_like_the_scalar_one() {
        let noise = Noise::new();
        for seed in 0..20 {
            let problem = problem(100, 10 + 4 * seed as usize, seed);
            let is_rough = seed % 2 == 0;
            let outcome = |arch: pulp::Arch| {
                let mut replicas = replicas(&problem, 0.5, is_rough);
                for _ in 0..30 {
                    assert_eq!(replicas.sweep(arch, &noise, LOOSE).was_rough, is_rough);
                }
                (replicas.swarm.spins, replicas.swarm.surplus.0)
            };
            assert_eq!(outcome(pulp::Arch::new()), outcome(pulp::Arch::Scalar));
        }
    }

    #[test]
    fn a_pull_too_strong_for_16_bits_gets_a_fine_sweep() {
        let mut replicas = replicas(&problem(100, 10, 0), 0.0, true);
        let noise = Noise::new();
        assert!(replicas.sweep(pulp::Arch::new(), &noise, LOOSE).was_rough);
        replicas.swarm.potential.0[3] = -100.0;
        assert!(!replicas.sweep(pulp::Arch::new(), &noise, LOOSE).was_rough);
    }

    #[test]
    fn a_sweep_tells_what_it_has_changed() {
        let problem = problem(300, 100, 0);
        let noise = Noise::new();
        for is_rough in [false, true] {
            let mut replicas = replicas(&problem, 0.5, is_rough);
            let before = replicas.energies();
            let Swept { changes, was_rough } = replicas.sweep(pulp::Arch::new(), &noise, LOOSE);
            assert_eq!(was_rough, is_rough);
            let after = replicas.energies();
            for replica in 0..REPLICAS {
                let change = after[replica] - before[replica];
                assert!(change < -50.0 && (change - f64::from(changes.0[replica])).abs() < 0.2);
            }
            let Swarm { spins, surplus, .. } = replicas.swarm;
            assert_eq!(surplus.0, surplus_of(&problem, &spins).0);
        }
    }

    #[test]
    fn rough_sweeps_alone_find_a_planted_state_with_its_number_of_ones() {
        const SPINS: usize = 600;
        let mut rng = Stream::new(0, "planted", 0);
        let planted: Vec<i8> = (0..SPINS)
            .map(|i| if i % 3 == 0 { 1 } else { -1 })
            .collect();
        // The couplings like the planted state and its mirror image. The fields prefer the image,
        // so only the tether can choose the planted one.
        let mut builder = Model::builder(Vartype::Spin, SPINS);
        for i in 0..SPINS {
            builder.linear(i, 0.01 * f64::from(planted[i]));
            for _ in 0..4 {
                let j = (i + 1 + rng.below(SPINS - 1)) % SPINS;
                builder.quadratic(i, j, -f64::from(planted[i] * planted[j]));
            }
        }
        let problem = Problem::of(&builder.build().unwrap(), Some(SPINS / 3));
        let mut replicas = replicas(&problem, 0.0, true);
        let noise = Noise::new();
        for hundredths in (20..800).rev() {
            let temperature = hundredths as f32 / 100.0;
            let conditions = Conditions {
                temperature,
                tether: temperature / 512.0,
            };
            assert!(
                replicas
                    .sweep(pulp::Arch::new(), &noise, conditions)
                    .was_rough
            );
        }
        assert!(replicas.best_first(&problem).all(|state| state == planted));
    }

    #[test]
    fn rough_sweeps_settle_at_the_energy_of_fine_ones() {
        const SWEEPS: usize = 600;
        let problem = problem(600, 200, 1);
        let noise = Noise::new();
        let mean_energy = |warmth: f32, is_rough: bool, temperature: f32| {
            let conditions = Conditions {
                temperature,
                tether: 0.002,
            };
            let mut replicas = replicas(&problem, warmth, is_rough);
            let energies = (0..2 * SWEEPS).map(|_| {
                let swept = replicas.sweep(pulp::Arch::new(), &noise, conditions);
                assert_eq!(swept.was_rough, is_rough);
                replicas.energies().iter().sum::<f64>() / REPLICAS as f64
            });
            energies.skip(SWEEPS).sum::<f64>() / SWEEPS as f64
        };
        for warmth in [0.0, 0.5] {
            let fine = mean_energy(warmth, false, 1.0);
            let when_warmer = mean_energy(warmth, false, 1.02);
            let rough = mean_energy(warmth, true, 1.0);
            assert!(
                (rough - fine).abs() < (when_warmer - fine) / 2.0,
                "{rough} {fine} {when_warmer}"
            );
        }
    }
}
