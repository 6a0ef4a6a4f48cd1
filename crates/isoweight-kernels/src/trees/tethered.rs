use std::sync::Arc;

use isoweight_mcmc::{Between, Chain, Kernel, McmcError, Memory, Stream, Tally, Target};
use pulp::NullaryFnOnce;

use super::crew::{Crew, Group, Rider};
use super::forest::{COVERS, Forest, MAX_SITES};
use super::lanes::{Job, Lane};
use super::redraw::SiteFactors;
use super::schedule::Schedule;
use super::vector::{LANES, Portable};
use crate::{Boltzmann, KernelError, Pull, State};

/// No product of a block's factors may exceed `exp` of this. What underflows is then negligible.
const MAX_EXPONENT: f64 = 650.0;

/// The tethered tree heat bath, on eight chains at once: the fastest kernel for sparse models.
///
/// It takes its trees in turn, forwards and then backwards, and a step is a fixed number of
/// excursions, about a sweep in all. An abandoned excursion is undone and turns the chain round,
/// which keeps it exact. With no fixed weight there is no tether, and a step is one sweep.
///
/// Within a step, random numbers come from xoshiro256+, seeded anew from the chain's stream.
#[derive(Debug, Clone)]
pub struct TetheredTrees {
    pub(super) target: Boltzmann,
    pub(super) forest: Arc<Forest>,
    pub(super) site_factors: Vec<SiteFactors>,
    pub(super) link_factors: Vec<f64>,
    pub(super) stiffness: f64,
    pub(super) excursions: u32,
    pub(super) cap: u32,
}

impl TetheredTrees {
    /// The kernel for `target`. [`Auto::pull`](crate::Auto::pull) finds a good pull.
    pub fn new(target: &Boltzmann, pull: Pull) -> Result<Self, KernelError> {
        Self::on_forest(
            target,
            Arc::new(Forest::grow(target.model(), MAX_SITES)),
            pull,
            MAX_SITES,
        )
    }

    /// The same trees under another pull.
    pub(crate) fn pulled(&self, pull: Pull) -> Result<Self, KernelError> {
        Self::on_forest(&self.target, self.forest.clone(), pull, MAX_SITES)
    }

    /// Falls back on smaller trees while the factors of a block could overflow.
    fn on_forest(
        target: &Boltzmann,
        forest: Arc<Forest>,
        pull: Pull,
        size: usize,
    ) -> Result<Self, KernelError> {
        let (beta, pull) = (
            target.beta(),
            if target.weight().is_some() {
                pull
            } else {
                Pull::NONE
            },
        );
        let sites: Vec<[f64; 2]> = forest
            .sites
            .iter()
            .map(|site| [pull.potential() - beta * site.field, -beta * site.coupling])
            .collect();
        let links: Vec<f64> = forest
            .links
            .iter()
            .map(|link| -beta * link.coupling)
            .collect();
        let largest_product = |[in_sites, in_links]: [std::ops::Range<usize>; 2]| {
            sites[in_sites]
                .as_flattened()
                .iter()
                .chain(&links[in_links])
                .map(|exponent| exponent.max(0.0))
                .sum::<f64>()
        };
        if (0..forest.blocks()).any(|block| largest_product(forest.ranges(block)) > MAX_EXPONENT) {
            return match size / 2 {
                1 => Err(KernelError::TooCold { beta }),
                size => Self::on_forest(
                    target,
                    Arc::new(Forest::grow(target.model(), size)),
                    pull,
                    size,
                ),
            };
        }
        let sweep = forest.blocks().div_ceil(COVERS) as f64;
        // About this share of the tethered chain's time is spent at weight K.
        let returning = if target.weight().is_some() {
            (pull.stiffness() / 3.0).sqrt().min(1.0)
        } else {
            1.0
        };
        Ok(Self {
            target: target.clone(),
            site_factors: sites
                .into_iter()
                .map(|[field, coupling]| SiteFactors {
                    field: field.exp(),
                    coupling: coupling.exp(),
                })
                .collect(),
            link_factors: links.into_iter().map(f64::exp).collect(),
            stiffness: pull.stiffness(),
            excursions: (sweep * returning).ceil().max(1.0) as u32,
            cap: 1024,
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
        self.cap = trees.clamp(1, 1 << 16);
        self
    }

    /// The sites and the links of an average block, and the blocks of a sweep.
    pub(crate) fn sizes(&self) -> [f64; 3] {
        let blocks = self.forest.blocks() as f64;
        [
            self.forest.sites.len() as f64 / blocks,
            self.forest.links.len() as f64 / blocks,
            blocks / COVERS as f64,
        ]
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
        self.run(
            &mut Rider {
                state,
                rng,
                tally: &mut tally,
            },
            &mut lanes,
        );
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
            self.run(
                &mut Group {
                    chains,
                    first,
                    between,
                    moves_states,
                },
                &mut lanes,
            );
            for lane in (0..chains.len()).filter(|&lane| takes_part[lane]) {
                schedule.remember(lanes[lane].place, &mut chains[lane].memory);
            }
        }
    }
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
        // Chains are served eight at a time, so eight counters are enough.
        let mut begun = [0; LANES];
        let mut keep_and_go_on = |position: usize, chain: &mut Chain<State>| {
            let begun = &mut begun[position % LANES];
            if *begun > 0 {
                keep(position, &chain.state);
            }
            if *begun == draws || thin == 0 {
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
