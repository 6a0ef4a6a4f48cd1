//! The vector kernel on one set of variables that share a count: a whole model, or one cell.
//!
//! This file works out the Boltzmann factors and hands chains to the engine in `lanes.rs`, which
//! runs the excursions and calls `redraw.rs` for each tree.

use std::sync::Arc;

use isoweight_mcmc::{Between, Chain, Stream, Tally, Target};
use pulp::NullaryFnOnce;

use super::crew::{Crew, Group, Rider};
use super::forest::{COVERS, Forest, Link, MAX_SITES, Site};
use super::lanes::{Job, Lane};
use super::redraw::SiteFactors;
use super::schedule::Schedule;
use super::vector::{LANES, Portable};
use crate::{Boltzmann, KernelError, Pull, State};

/// No product of a block's factors may exceed `exp` of this. What underflows is then negligible.
const MAX_EXPONENT: f64 = 650.0;
/// The smallest limit on a block's size that is tried before the target is called too cold.
const MIN_SIZE_LIMIT: usize = 2;
const DEFAULT_CAP: u32 = 1024;

#[derive(Debug, Clone)]
pub(super) struct Section {
    pub(super) target: Boltzmann,
    /// The cell that it moves. Without groups it is 0, and stands for all the variables.
    pub(super) cell: usize,
    /// Whether it keeps the number of ones.
    pub(super) is_tethered: bool,
    pub(super) forest: Arc<Forest>,
    pub(super) site_factors: Vec<SiteFactors>,
    /// `exp(−β·coupling)` of each link.
    pub(super) link_factors: Vec<f64>,
    pub(super) stiffness: f64,
    pub(super) excursions: u32,
    pub(super) cap: u32,
}

impl Section {
    pub(super) fn new(target: &Boltzmann, cell: usize, pull: Pull) -> Result<Self, KernelError> {
        Self::on_forest(target, cell, grow(target, cell, MAX_SITES), pull)
    }

    /// The same trees under another pull.
    pub(super) fn pulled(&self, pull: Pull) -> Result<Self, KernelError> {
        Self::on_forest(&self.target, self.cell, self.forest.clone(), pull)
    }

    /// Falls back on smaller trees while the factors of a block could overflow.
    fn on_forest(
        target: &Boltzmann,
        cell: usize,
        mut forest: Arc<Forest>,
        pull: Pull,
    ) -> Result<Self, KernelError> {
        let beta = target.beta();
        let is_tethered = match target.layout() {
            Some(layout) => !layout.is_free(cell),
            None => target.weight().is_some(),
        };
        let pull = if is_tethered { pull } else { Pull::NONE };
        let exponents = Exponents {
            beta,
            potential: pull.potential(),
        };
        let mut size_limit = MAX_SITES;
        while exponents.could_overflow(&forest) {
            size_limit /= 2;
            if size_limit < MIN_SIZE_LIMIT {
                return Err(KernelError::TooCold { beta });
            }
            forest = grow(target, cell, size_limit);
        }

        let site_factors = |site: &Site| SiteFactors {
            field: exponents.of_field(site.field).exp(),
            coupling: exponents.of_coupling(site.coupling).exp(),
        };
        let link_factor = |link: &Link| exponents.of_coupling(link.coupling).exp();
        Ok(Self {
            target: target.clone(),
            cell,
            is_tethered,
            site_factors: forest.sites.iter().map(site_factors).collect(),
            link_factors: forest.links.iter().map(link_factor).collect(),
            stiffness: pull.stiffness(),
            excursions: excursions_in_a_sweep(&forest, is_tethered.then_some(pull)),
            cap: DEFAULT_CAP,
            forest,
        })
    }

    /// Its variables, or `None` for all of the model's.
    pub(super) fn members(&self) -> Option<&[u32]> {
        Some(self.target.layout()?.members(self.cell))
    }

    pub(super) fn schedule(&self) -> Schedule {
        Schedule::of(self.forest.blocks())
    }

    /// Runs the engine on the widest vectors that the processor has.
    pub(super) fn run(&self, crew: &mut dyn Crew, lanes: &mut [Lane; LANES]) {
        let kernel = self;
        #[cfg(target_arch = "x86_64")]
        if let Some(v) = pulp::x86::V4::try_new() {
            return v.vectorize(Job {
                v,
                kernel,
                crew,
                lanes,
            });
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(v) = pulp::x86::V3::try_new() {
            return v.vectorize(Job {
                v,
                kernel,
                crew,
                lanes,
            });
        }
        Job {
            v: Portable,
            kernel,
            crew,
            lanes,
        }
        .call();
    }

    /// One step of one chain from `place`, which is moved on.
    pub(super) fn step_from(
        &self,
        place: &mut usize,
        state: &mut State,
        rng: &mut Stream,
    ) -> Tally {
        let mut tally = Tally::default();
        let mut lanes = [Lane::default(); LANES];
        lanes[0] = Lane::new(1, *place);
        let mut rider = Rider {
            state,
            rng,
            tally: &mut tally,
        };
        self.run(&mut rider, &mut lanes);
        *place = lanes[0].place;
        tally
    }

    /// [`interleave`](isoweight_mcmc::Kernel::interleave), where `moves_states` says whether
    /// `between` may change a state.
    pub(super) fn run_groups(
        &self,
        chains: &mut [Chain<State>],
        between: &mut Between<'_, State>,
        moves_states: bool,
    ) {
        let schedule = self.schedule();
        for (index, chains) in chains.chunks_mut(LANES).enumerate() {
            let first = index * LANES;
            let mut lanes = [Lane::default(); LANES];
            for (lane, chain) in chains.iter_mut().enumerate() {
                let owed = between(first + lane, chain);
                if owed > 0 {
                    let place =
                        schedule.recall(&mut chain.state, &mut chain.memory, &mut chain.rng);
                    lanes[lane] = Lane::new(owed, place);
                }
            }
            let takes_part = lanes.map(|lane| lane.owed > 0);
            let mut group = Group {
                chains,
                first,
                between,
                moves_states,
            };
            self.run(&mut group, &mut lanes);
            for lane in (0..chains.len()).filter(|&lane| takes_part[lane]) {
                schedule.remember(lanes[lane].place, &mut chains[lane].memory);
            }
        }
    }
}

fn grow(target: &Boltzmann, cell: usize, size: usize) -> Arc<Forest> {
    Arc::new(match target.layout() {
        Some(layout) => Forest::grow_among(target.model(), layout.members(cell), size),
        None => Forest::grow(target.model(), size),
    })
}

/// The logarithms of the factors that a 1 brings to a block's law.
#[derive(Clone, Copy)]
struct Exponents {
    beta: f64,
    potential: f64,
}

impl Exponents {
    fn of_field(self, field: f64) -> f64 {
        self.potential - self.beta * field
    }

    fn of_coupling(self, coupling: f64) -> f64 {
        -self.beta * coupling
    }

    /// No product of a block's factors exceeds that of all those above 1.
    fn could_overflow(self, forest: &Forest) -> bool {
        let of_site = |site: &Site| [self.of_field(site.field), self.of_coupling(site.coupling)];
        let of_link = |link: &Link| self.of_coupling(link.coupling);
        (0..forest.blocks()).any(|block| {
            let [in_sites, in_links] = forest.ranges(block);
            let inside = forest.sites[in_sites].iter().flat_map(of_site);
            let outward = forest.links[in_links].iter().map(of_link);
            let positive_parts = inside.chain(outward).map(|exponent| exponent.max(0.0));
            positive_parts.sum::<f64>() > MAX_EXPONENT
        })
    }
}

/// The excursions that take about as many blocks as one cover has.
fn excursions_in_a_sweep(forest: &Forest, tether: Option<Pull>) -> u32 {
    let blocks = forest.blocks().div_ceil(COVERS) as f64;
    // An excursion ends whenever the chain is at K. Under the factor exp(−κd²) alone, that is a
    // share of about √(κ/π) of the time, and 3 is near enough to π.
    let share_at_home = match tether {
        Some(pull) => (pull.stiffness() / 3.0).sqrt().min(1.0),
        None => 1.0,
    };
    (blocks * share_at_home).ceil().max(1.0) as u32
}

#[cfg(test)]
mod tests {
    use isoweight_mcmc::Kernel;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::TetheredTrees;

    /// One step alone, on AVX2 if that is wanted and at hand, or else on plain arrays.
    fn step_narrowly(kernel: &Section, chain: &mut Chain<State>, wants_avx2: bool) {
        let Chain {
            state,
            rng,
            tally,
            memory,
            ..
        } = chain;
        let lanes = &mut [Lane::default(); LANES];
        lanes[0] = Lane::new(1, kernel.schedule().recall(state, memory, rng));
        let crew = &mut Rider { state, rng, tally };
        #[cfg(target_arch = "x86_64")]
        if let Some(v) = pulp::x86::V3::try_new().filter(|_| wants_avx2) {
            v.vectorize(Job {
                v,
                kernel,
                crew,
                lanes,
            });
        }
        if lanes[0].owed > 0 {
            Job {
                v: Portable,
                kernel,
                crew,
                lanes,
            }
            .call();
        }
        kernel.schedule().remember(lanes[0].place, memory);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 24,
            rng_seed: RngSeed::Fixed(0),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn every_instruction_set_and_grouping_gives_the_same_chain(
            seed: u64, half in 3..40usize, beta in 0.0..2.0, cap in 1..40u32, fixed: bool,
        ) {
            let model = isoweight_model::generate::spin_glass(2 * half, 3, seed).unwrap();
            let target = Boltzmann::new(&model, beta, fixed.then_some(half - 1)).unwrap();
            let pull = Pull::new(0.1, 0.05).unwrap();
            let kernel = TetheredTrees::new(&target, pull).unwrap().cap(cap);
            let section = Section { cap, ..Section::new(&target, 0, pull).unwrap() };
            let start = |index| target.initial_state(&mut Stream::new(seed, "start", index));
            let chain = |index| Chain::new(start(index), Stream::new(seed, "chain", index));
            let facts = |chain: &Chain<State>| {
                (chain.state.bits().to_vec(), chain.state.energy(), chain.tally)
            };

            let mut together: Vec<_> = (0..11).map(chain).collect();
            kernel.advance(&target, &mut together, 4, 3, &mut |_, _| ());
            for (index, grouped) in together.iter().enumerate() {
                let mut alone = chain(index as u64);
                (0..12).for_each(|step| step_narrowly(&section, &mut alone, step % 2 == 0));
                prop_assert_eq!(facts(&alone), facts(grouped));
                let error = model.energy(alone.state.bits()).unwrap() - alone.state.energy();
                prop_assert!(error.abs() < 1e-9);
            }
        }
    }
}
