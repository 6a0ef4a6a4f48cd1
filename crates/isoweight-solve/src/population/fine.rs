//! A sweep of the replicas in single precision, with the tether's pull renewed after every spin. Each
//! spin's couplings have a unit of their own, so it serves any problem.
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

use pulp::Simd;

use super::lanes::{Flips, Lanes, Part, REPLICAS, Spins};
use super::layout::{Link, Place, coupling_sums};
use super::noise::Noise;
use super::replicas::{Conditions, Swarm};
use crate::spins::Problem;

/// The magnitudes of a spin's couplings add up to this many of its units. Rounding to whole units at
/// most doubles one, so any signed sum of them fits in an `i16`.
const UNITS_PER_ROW: f32 = 16_000.0;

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

/// A problem, laid out for sweeping.
pub(super) struct Fine {
    sites: Vec<Site>,
    /// The links of each site in turn.
    links: Vec<Link>,
}

impl Fine {
    pub(super) fn of(problem: &Problem, order: &[Place]) -> Self {
        let mut sites = Vec::with_capacity(problem.len());
        let mut links = Vec::with_capacity(problem.couplings.len());
        for &Place {
            spin: i,
            degree,
            warmth,
            ..
        } in order
        {
            let unit = problem.row_size(i) / UNITS_PER_ROW;
            links.extend(Link::row(problem, i, unit));
            sites.push(Site {
                index: i as u32,
                degree: degree as u32,
                unit,
                field: problem.fields[i],
                size: problem.sizes[i],
                warmth,
            });
        }
        Self { sites, links }
    }

    /// The energy of each replica, with the rounded couplings.
    pub(super) fn energies(&self, spins: &[Spins]) -> [f64; REPLICAS] {
        pulp::Arch::new().dispatch(Energies { fine: self, spins })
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
            fine: self,
            swarm,
            noise,
            conditions,
        })
    }
}

/// The arguments of [`Fine::sweep`], for pulp to compile it for each instruction set.
struct Sweep<'a> {
    fine: &'a Fine,
    swarm: &'a mut Swarm,
    noise: &'a Noise,
    conditions: Conditions,
}

impl pulp::WithSimd for Sweep<'_> {
    type Output = Lanes;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Lanes {
        let swarm = self.swarm;
        // These are local copies, so that they can stay in registers.
        let mut generator = swarm.generator;
        let mut metropolis = Metropolis {
            simd,
            conditions: self.conditions,
            surplus: swarm.surplus,
            potential: swarm.potential,
            changes: Lanes::ZERO,
        };

        let spins = &mut swarm.spins[..];
        let mut links_left = &self.fine.links[..];
        for site in &self.fine.sites {
            let links = links_left.split_off(..site.degree as usize);
            let coupling_sums = coupling_sums(simd, links.unwrap_or_default(), spins);
            let own_spins = &mut spins[site.index as usize];
            let variates = self.noise.draw(&mut generator);
            let flips = metropolis.decide(site, *own_spins, coupling_sums, variates);
            own_spins.flip(flips);
        }

        swarm.generator = generator;
        swarm.surplus = metropolis.surplus;
        metropolis.changes
    }
}

/// The arguments of [`Fine::energies`], for pulp to compile it for each instruction set.
struct Energies<'a> {
    fine: &'a Fine,
    spins: &'a [Spins],
}

impl pulp::WithSimd for Energies<'_> {
    type Output = [f64; REPLICAS];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; REPLICAS] {
        /// So many terms are summed in single precision, which would blur a longer sum.
        const RUN: usize = 256;
        let Fine { sites, links } = self.fine;
        let spins = self.spins;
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

/// The rule that accepts or refuses flips, with what it must keep track of in each replica.
struct Metropolis<S> {
    simd: S,
    conditions: Conditions,
    surplus: Lanes,
    potential: Lanes,
    /// In the energy, without the tether's.
    changes: Lanes,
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
            let own_gain = spin * twice_field;
            let step = spin * site.size;
            let gain = own_gain + potential * step;
            let heat =
                Part::load(simd, variates, part) * (self.conditions.temperature * site.warmth);

            // ΔE = −gain + toll + strain. Only the strain has to wait for the previous spin's
            // verdict, so it stands alone on its side of the test.
            let strain = step * (-2.0 * tether) * surplus;
            let is_accepted = strain.is_less_than(gain + (heat - toll));

            self.surplus.set(part, surplus - step.or_zero(is_accepted));
            let change = self.changes.get(simd, part);
            self.changes
                .set(part, change - own_gain.or_zero(is_accepted));
            flips.set(simd, part, is_accepted);
        }
        flips
    }
}
