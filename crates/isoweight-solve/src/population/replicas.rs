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
//!
//! A spin may stand for a cluster, so it has a *size* `w_i`: flipping it lowers the surplus by
//! `step = s_i·w_i`. The energy then changes by
//!
//! ```text
//! ΔE = −gain + κ·w_i² − 2κ·step·d,   where   gain = s_i·(2·(h_i + Σ_j J_ij·s_j) + w_i·μ)
//! ```
//!
//! Metropolis accepts with probability `min(1, exp(−ΔE/T))`. That is the chance that `ΔE < T·x` for
//! an exponential variate `x`, which is how it is tested here, with no exponential to compute.

use std::array::from_fn;

use isoweight_mcmc::Stream;
use pulp::Simd;
use rand::Rng;

use super::lanes::{Flips, Lanes, Part, REPLICAS, Spins};
use super::noise::Noise;
use crate::spins::Problem;

/// The share of the tether's force that the potential takes over after each sweep. Tuned.
const LEARNING_RATE: f32 = 0.1;
/// The magnitudes of a spin's couplings add up to this many of its units. Rounding to whole units at
/// most doubles one, so any signed sum of them fits in an `i16`.
const UNITS_PER_ROW: f32 = 16_000.0;
/// No spin is colder than this share of the temperature.
const LEAST_WARMTH: f32 = 0.05;

/// What is the same for all replicas during a sweep.
#[derive(Clone, Copy)]
pub(super) struct Conditions {
    /// T.
    pub(super) temperature: f32,
    /// κ.
    pub(super) tether: f32,
}

/// What a sweep needs to know about one spin.
struct Site {
    index: u32,
    /// The number of its couplings.
    degree: u32,
    /// Its couplings are stored as whole multiples of this.
    unit: f32,
    /// `h_i`.
    field: f32,
    /// `w_i`.
    size: f32,
    /// Its temperature over that of the sweep.
    warmth: f32,
}

/// A coupling, rounded to 16 bits so that one instruction can serve all replicas.
struct Link {
    neighbour: u32,
    units: i16,
}

/// The state of all the replicas, with the problem laid out for sweeping.
pub(super) struct Replicas {
    spins: Vec<Spins>,
    /// In the order of a sweep, which is by degree so that the processor can predict each loop.
    sites: Vec<Site>,
    /// The links of each site in turn.
    links: Vec<Link>,
    /// `d`.
    surplus: Lanes,
    /// μ.
    potential: Lanes,
    /// Chooses where the noise is read.
    generator: u64,
}

impl Replicas {
    /// A spin's temperature grows as the power `warmth` of its squared couplings.
    pub(super) fn random(problem: &Problem, warmth: f32, rng: &mut Stream) -> Self {
        let level = (problem.expected_share_up() * f64::from(u8::MAX)).round() as u8;
        let mut random_spins = || {
            let mut bytes = [0; REPLICAS];
            rng.fill_bytes(&mut bytes);
            Spins(bytes.map(|byte| if byte < level { 1 } else { -1 }))
        };
        let spins = (0..problem.len()).map(|_| random_spins()).collect();
        Self::with_spins(problem, spins, warmth, rng)
    }

    /// All start from one state.
    pub(super) fn copies(problem: &Problem, state: &[i8], warmth: f32, rng: &mut Stream) -> Self {
        let spins = state
            .iter()
            .map(|&spin| Spins([spin.into(); REPLICAS]))
            .collect();
        Self::with_spins(problem, spins, warmth, rng)
    }

    fn with_spins(problem: &Problem, spins: Vec<Spins>, warmth: f32, rng: &mut Stream) -> Self {
        let (sites, links) = lay_out(problem, warmth);
        Self {
            surplus: surplus_of(problem, &spins),
            potential: Lanes::ZERO,
            generator: rng.next_u64(),
            spins,
            sites,
            links,
        }
    }

    /// The spins of each replica, in the order of their [scores](Problem::score).
    pub(super) fn best_first(&self, problem: &Problem) -> impl Iterator<Item = Vec<i8>> {
        let energies = self.energies();
        let cost = problem.total.map_or(0.0, |_| problem.imbalance_cost);
        let score =
            |replica: usize| energies[replica] + cost * f64::from(self.surplus.0[replica].abs());
        let mut ranked: [usize; REPLICAS] = from_fn(|replica| replica);
        ranked.sort_by(|&a, &b| score(a).total_cmp(&score(b)));
        let state = |replica: usize| {
            self.spins
                .iter()
                .map(|spins| spins.0[replica] as i8)
                .collect()
        };
        ranked.into_iter().map(state)
    }

    /// The energies with the tether's, under the mean of the potentials. Without those, a replica
    /// would rank well for having strayed.
    pub(super) fn tethered_energies(&self, tether: f32) -> [f64; REPLICAS] {
        let potential = self.potential.0.iter().sum::<f32>() / REPLICAS as f32;
        let energies = self.energies();
        from_fn(|replica| {
            let surplus = self.surplus.0[replica];
            energies[replica] + f64::from(surplus * (potential + tether * surplus))
        })
    }

    /// The energy of each replica, with the rounded couplings.
    fn energies(&self) -> [f64; REPLICAS] {
        pulp::Arch::new().dispatch(Energies(self))
    }

    /// Makes one replica the same as another.
    pub(super) fn copy(&mut self, from: usize, to: usize) {
        for spins in &mut self.spins {
            spins.0[to] = spins.0[from];
        }
        for lanes in [&mut self.surplus, &mut self.potential] {
            lanes.0[to] = lanes.0[from];
        }
    }

    /// Tries to flip each spin once in each replica, and then adjusts the potentials. Every
    /// instruction set `arch` gives the same states.
    pub(super) fn sweep(&mut self, arch: pulp::Arch, noise: &Noise, conditions: Conditions) {
        arch.dispatch(Sweep {
            replicas: self,
            noise,
            conditions,
        });
    }
}

/// The sites in the order of a sweep, and their rounded couplings in the same order.
fn lay_out(problem: &Problem, warmth: f32) -> (Vec<Site>, Vec<Link>) {
    let mut by_degree: Vec<usize> = (0..problem.len()).collect();
    by_degree.sort_by_key(|&i| problem.row(i).len());

    let strength = |i: usize| {
        problem
            .neighbours(i)
            .map(|(_, coupling)| coupling * coupling)
            .sum::<f32>()
    };
    let mean_strength = (0..problem.len()).map(strength).sum::<f32>() / problem.len() as f32;
    // `max` also turns the NaN of a problem with no couplings into the least warmth.
    let warmth_of = |i: usize| (strength(i) / mean_strength).powf(warmth).max(LEAST_WARMTH);

    let mut sites = Vec::with_capacity(problem.len());
    let mut links = Vec::with_capacity(problem.couplings.len());
    for i in by_degree {
        let row = problem.row(i);
        let total_size: f32 = row.iter().map(|coupling| coupling.value.abs()).sum();
        let unit = total_size / UNITS_PER_ROW;
        links.extend(row.iter().map(|coupling| Link {
            neighbour: coupling.neighbour,
            // The cast cuts towards zero, so adding a half away from zero rounds to the nearest.
            units: (coupling.value / unit + 0.5_f32.copysign(coupling.value)) as i16,
        }));
        sites.push(Site {
            index: i as u32,
            degree: row.len() as u32,
            unit,
            field: problem.fields[i],
            size: problem.sizes[i],
            warmth: warmth_of(i),
        });
    }
    (sites, links)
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

/// The arguments of [`Replicas::sweep`], for pulp to compile it for each instruction set.
struct Sweep<'a> {
    replicas: &'a mut Replicas,
    noise: &'a Noise,
    conditions: Conditions,
}

impl pulp::WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let replicas = self.replicas;
        // These are local copies, so that they can stay in registers.
        let mut generator = replicas.generator;
        let mut metropolis = Metropolis {
            simd,
            conditions: self.conditions,
            surplus: replicas.surplus,
            potential: replicas.potential,
        };

        let spins = &mut replicas.spins[..];
        let mut links_left = &replicas.links[..];
        for site in &replicas.sites {
            let links = links_left.split_off(..site.degree as usize);
            let coupling_sums = coupling_sums(simd, links.unwrap_or_default(), spins);
            let own_spins = &mut spins[site.index as usize];
            let variates = self.noise.draw(&mut generator);
            let flips = metropolis.decide(site, *own_spins, coupling_sums, variates);
            own_spins.flip(flips);
        }
        metropolis.learn_potential();

        replicas.generator = generator;
        replicas.surplus = metropolis.surplus;
        replicas.potential = metropolis.potential;
    }
}

/// The argument of [`Replicas::energies`], for pulp to compile it for each instruction set.
struct Energies<'a>(&'a Replicas);

impl pulp::WithSimd for Energies<'_> {
    type Output = [f64; REPLICAS];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; REPLICAS] {
        /// So many terms are summed in single precision, which would blur a longer sum.
        const RUN: usize = 256;
        let Replicas {
            spins,
            sites,
            links,
            ..
        } = self.0;
        let mut links_left = &links[..];
        let mut energies = [0.0; REPLICAS];
        for run in sites.chunks(RUN) {
            let mut sums = [0.0_f32; REPLICAS];
            for site in run {
                let links = links_left.split_off(..site.degree as usize);
                let coupling_sums =
                    coupling_sums(simd, links.unwrap_or_default(), spins).to_floats();
                let own_spins = spins[site.index as usize].to_floats();
                // Each pair is met from both ends, so each end takes half.
                let field =
                    |replica: usize| site.field + coupling_sums.0[replica] * (site.unit / 2.0);
                sums = from_fn(|replica| sums[replica] + own_spins.0[replica] * field(replica));
            }
            energies = from_fn(|replica| energies[replica] + f64::from(sums[replica]));
        }
        energies
    }
}

/// `Σ_j J_ij·s_j` in each replica, in the units of the links.
#[inline(always)]
fn coupling_sums<S: Simd>(simd: S, links: &[Link], spins: &[Spins]) -> Spins {
    let mut sums = Spins::ZERO;
    for link in links {
        sums.add_scaled(simd, link.units, &spins[link.neighbour as usize]);
    }
    sums
}

/// The rule that accepts or refuses flips, with what it must keep track of in each replica.
struct Metropolis<S> {
    simd: S,
    conditions: Conditions,
    surplus: Lanes,
    potential: Lanes,
}

impl<S: Simd> Metropolis<S> {
    /// Finds the replicas in which `ΔE < T·x` for a flip of `site`, and updates their surplus.
    /// `coupling_sums` holds `Σ_j J_ij·s_j` in the site's units, and `variates` holds `x`.
    #[inline(always)]
    fn decide(
        &mut self,
        site: &Site,
        spins: Spins,
        coupling_sums: Spins,
        variates: &[f32],
    ) -> Flips {
        let simd = self.simd;
        let tether = self.conditions.tether;
        let spins = spins.to_floats();
        let coupling_sums = coupling_sums.to_floats();
        let twice_own_field = Part::splat(simd, 2.0 * site.field);
        let toll = Part::splat(simd, tether * site.size * site.size);

        let mut flips = Flips::NONE;
        for part in 0..Lanes::parts::<S>() {
            let spin = spins.get(simd, part);
            let surplus = self.surplus.get(simd, part);
            let potential = self.potential.get(simd, part);

            let twice_field = coupling_sums.get(simd, part) * (2.0 * site.unit) + twice_own_field;
            let gain = spin * (twice_field + potential * site.size);
            let step = spin * site.size;
            let heat =
                Part::load(simd, variates, part) * (self.conditions.temperature * site.warmth);

            // ΔE = −gain + toll + strain. Only the strain has to wait for the previous spin's
            // verdict, so it stands alone on its side of the test.
            let strain = step * (-2.0 * tether) * surplus;
            let is_accepted = strain.is_less_than(gain + (heat - toll));

            self.surplus.set(part, surplus - step.or_zero(is_accepted));
            flips.set(simd, part, is_accepted);
        }
        flips
    }

    /// Moves a share of the tether's force `2κ·d` into the potential.
    #[inline(always)]
    fn learn_potential(&mut self) {
        let rate = LEARNING_RATE * 2.0 * self.conditions.tether;
        for part in 0..Lanes::parts::<S>() {
            let potential = self.potential.get(self.simd, part);
            let surplus = self.surplus.get(self.simd, part);
            self.potential.set(part, potential + surplus * rate);
        }
    }
}

#[cfg(test)]
mod tests {
    use isoweight_model::generate::spin_glass;

    use super::*;

    #[test]
    fn the_best_instruction_set_sweeps_like_the_scalar_one() {
        let noise = Noise::new();
        let conditions = Conditions {
            temperature: 0.5,
            tether: 0.1,
        };
        for seed in 0..20 {
            let model = spin_glass(40, 3 + seed % 4, seed as u64).unwrap();
            let problem = Problem::of(&model, Some(seed + 1));
            let outcome = |arch: pulp::Arch| {
                let mut rng = Stream::new(seed as u64, "test", 0);
                let mut replicas = Replicas::random(&problem, 0.5, &mut rng);
                for _ in 0..30 {
                    replicas.sweep(arch, &noise, conditions);
                }
                (replicas.spins, replicas.surplus.0)
            };
            assert_eq!(outcome(pulp::Arch::new()), outcome(pulp::Arch::Scalar));
        }
    }
}
