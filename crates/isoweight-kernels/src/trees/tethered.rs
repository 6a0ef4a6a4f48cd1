//! The public face of the vector kernel. This file works out the Boltzmann factors and hands chains
//! to the engine in `lanes.rs`, which runs the excursions and calls `redraw.rs` for each tree.

use std::sync::Arc;

use isoweight_mcmc::{Between, Chain, Kernel, McmcError, Memory, Stream, Tally, Target};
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
const MAX_CAP: u32 = 1 << 16;

/// The tethered tree heat bath, on eight chains at once: the fastest kernel for sparse models.
///
/// It takes its trees in turn, forwards and then backwards, and a step is a fixed number of
/// excursions, about a sweep in all. An abandoned excursion is undone and turns the chain round,
/// which keeps it exact. With no fixed weight there is no tether, and a step is one sweep.
///
/// Within a step, random numbers come from xoshiro256+, seeded anew from the chain's stream.
///
/// ```
/// use isoweight_kernels::{Auto, Boltzmann, TetheredTrees};
/// use isoweight_mcmc::Sampler;
///
/// let model = isoweight_model::generate::spin_glass(32, 3, 0)?;
/// let target = Boltzmann::new(&model, 1.0, Some(10))?;
/// let kernel = TetheredTrees::new(&target, Auto::new(&target)?.pull())?;
/// let run = Sampler::new().chains(8).steps(100).run(&target, &kernel)?;
/// assert!(run.last_states().all(|state| state.weight() == 10));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct TetheredTrees {
    pub(super) target: Boltzmann,
    pub(super) forest: Arc<Forest>,
    pub(super) site_factors: Vec<SiteFactors>,
    /// `exp(−β·coupling)` of each link.
    pub(super) link_factors: Vec<f64>,
    pub(super) stiffness: f64,
    pub(super) excursions: u32,
    pub(super) cap: u32,
}

impl TetheredTrees {
    /// The kernel for `target`. [`Auto::pull`](crate::Auto::pull) finds a good pull.
    ///
    /// # Errors
    /// [`KernelError::TooCold`] if the Boltzmann factors of even small trees could overflow.
    pub fn new(target: &Boltzmann, pull: Pull) -> Result<Self, KernelError> {
        let forest = Forest::grow(target.model(), MAX_SITES);
        Self::on_forest(target, Arc::new(forest), pull)
    }

    /// The same trees under another pull.
    pub(crate) fn pulled(&self, pull: Pull) -> Result<Self, KernelError> {
        Self::on_forest(&self.target, self.forest.clone(), pull)
    }

    /// Falls back on smaller trees while the factors of a block could overflow.
    fn on_forest(
        target: &Boltzmann,
        mut forest: Arc<Forest>,
        pull: Pull,
    ) -> Result<Self, KernelError> {
        let beta = target.beta();
        let pull = match target.weight() {
            Some(_) => pull,
            None => Pull::NONE,
        };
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
            forest = Arc::new(Forest::grow(target.model(), size_limit));
        }

        let site_factors = |site: &Site| SiteFactors {
            field: exponents.of_field(site.field).exp(),
            coupling: exponents.of_coupling(site.coupling).exp(),
        };
        let link_factor = |link: &Link| exponents.of_coupling(link.coupling).exp();
        Ok(Self {
            target: target.clone(),
            site_factors: forest.sites.iter().map(site_factors).collect(),
            link_factors: forest.links.iter().map(link_factor).collect(),
            stiffness: pull.stiffness(),
            excursions: excursions_in_a_sweep(target, &forest, pull),
            cap: DEFAULT_CAP,
            forest,
        })
    }

    /// The excursions in a step.
    #[must_use]
    pub fn excursions(mut self, excursions: u32) -> Self {
        self.excursions = excursions.max(1);
        self
    }

    /// The most trees in an excursion, taken as between 1 and 65,536; by default 1024.
    #[must_use]
    pub fn cap(mut self, trees: u32) -> Self {
        self.cap = trees.clamp(1, MAX_CAP);
        self
    }

    /// The variables of an average block.
    pub(crate) fn mean_size(&self) -> f64 {
        self.forest.mean_size()
    }

    /// The couplings that leave an average block.
    pub(crate) fn mean_links(&self) -> f64 {
        self.forest.links.len() as f64 / self.forest.blocks() as f64
    }

    pub(super) fn schedule(&self) -> Schedule {
        Schedule::of(self.forest.blocks())
    }

    /// Runs the engine on the widest vectors that the processor has.
    fn run(&self, crew: &mut dyn Crew, lanes: &mut [Lane; LANES]) {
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
    fn step_from(&self, place: &mut usize, state: &mut State, rng: &mut Stream) -> Tally {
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

    /// [`Kernel::interleave`], where `moves_states` says whether `between` may change a state.
    fn run_groups(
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
fn excursions_in_a_sweep(target: &Boltzmann, forest: &Forest, pull: Pull) -> u32 {
    let blocks = forest.blocks().div_ceil(COVERS) as f64;
    // An excursion ends whenever the chain is at K. Under the factor exp(−κd²) alone, that is a
    // share of about √(κ/π) of the time, and 3 is near enough to π.
    let share_at_home = match target.weight() {
        Some(_) => (pull.stiffness() / 3.0).sqrt().min(1.0),
        None => 1.0,
    };
    (blocks * share_at_home).ceil().max(1.0) as u32
}

impl Kernel<Boltzmann> for TetheredTrees {
    fn step(&self, _: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let mut place = self.schedule().random_place(rng);
        self.step_from(&mut place, state, rng)
    }

    fn step_with(
        &self,
        _: &Boltzmann,
        state: &mut State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        let mut place = self.schedule().recall(state, memory, rng);
        let tally = self.step_from(&mut place, state, rng);
        self.schedule().remember(place, memory);
        tally
    }

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        self.target.require_same(target)
    }

    fn group_size(&self) -> usize {
        LANES
    }

    fn is_self_paced(&self) -> bool {
        true
    }

    fn advance(
        &self,
        _: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        // The draws that each chain has begun. Chains are served eight at a time, so eight counters
        // are enough, if each is left at 0 for the next group.
        let mut begun = [0; LANES];
        // The engine calls this before a chain's first step and after each draw, and is told how
        // many steps to take next.
        let mut keep_and_go_on = |position: usize, chain: &mut Chain<State>| {
            let begun = &mut begun[position % LANES];
            if *begun > 0 {
                keep(position, &chain.state);
            }
            let is_finished = *begun == draws || thin == 0;
            if is_finished {
                *begun = 0;
                return 0;
            }
            *begun += 1;
            thin
        };
        self.run_groups(chains, &mut keep_and_go_on, false);
    }

    fn interleave(
        &self,
        _: &Boltzmann,
        chains: &mut [Chain<State>],
        between: &mut Between<'_, State>,
    ) {
        self.run_groups(chains, between, true);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// One step alone, on AVX2 if that is wanted and at hand, or else on plain arrays.
    fn step_narrowly(kernel: &TetheredTrees, chain: &mut Chain<State>, wants_avx2: bool) {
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
            let start = |index| target.initial_state(&mut Stream::new(seed, "start", index));
            let chain = |index| Chain::new(start(index), Stream::new(seed, "chain", index));
            let facts = |chain: &Chain<State>| {
                (chain.state.bits().to_vec(), chain.state.energy(), chain.tally)
            };

            let mut together: Vec<_> = (0..11).map(chain).collect();
            kernel.advance(&target, &mut together, 4, 3, &mut |_, _| ());
            for (index, grouped) in together.iter().enumerate() {
                let mut alone = chain(index as u64);
                (0..12).for_each(|step| step_narrowly(&kernel, &mut alone, step % 2 == 0));
                prop_assert_eq!(facts(&alone), facts(grouped));
                let error = model.energy(alone.state.bits()).unwrap() - alone.state.energy();
                prop_assert!(error.abs() < 1e-9);
            }
        }
    }
}
