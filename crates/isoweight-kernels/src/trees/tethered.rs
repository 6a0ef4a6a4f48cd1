use std::sync::Arc;

use isoweight_mcmc::{Chain, Kernel, McmcError, Stream, Tally, Target};

use super::forest::{COVERS, Forest, MAX_SITES};
use super::lanes::{Lane, Work};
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
    /// For each site, `exp(μ − β·field)` and `exp(−β·coupling)`.
    pub(super) site_factors: Vec<[f64; 2]>,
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
                .map(|exponents| exponents.map(f64::exp))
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

    fn run(&self, work: Work<'_, '_>) {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx512) = pulp::x86::V4::try_new() {
            return avx512.vectorize(
                #[inline(always)]
                || work.run(avx512, self),
            );
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = pulp::x86::V3::try_new() {
            return avx2.vectorize(
                #[inline(always)]
                || work.run(avx2, self),
            );
        }
        work.run(Portable, self);
    }
}

impl Kernel<Boltzmann> for TetheredTrees {
    fn step(&self, _: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let mut tally = Tally::default();
        self.run(Work {
            lanes: &mut [Lane::new(state, rng, &mut tally)],
            draws: 1,
            thin: 1,
            keep: &mut |_, _| (),
        });
        tally
    }

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        self.target.require_same(target)
    }

    fn group_size(&self) -> usize {
        LANES
    }

    fn advance(
        &self,
        _: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        for (group, chains) in chains.chunks_mut(LANES).enumerate() {
            let mut lanes: Vec<Lane> = chains
                .iter_mut()
                .map(|c| Lane::new(&mut c.state, &mut c.rng, &mut c.tally))
                .collect();
            self.run(Work {
                lanes: &mut lanes,
                draws,
                thin,
                keep: &mut |lane, state| keep(group * LANES + lane, state),
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn every_instruction_set_and_grouping_gives_the_same_chain(
            seed: u64, half in 3..40usize, beta in 0.0..2.0, cap in 1..40u32, fixed: bool,
        ) {
            let model = isoweight_model::generate::spin_glass(2 * half, 3, seed).unwrap();
            let target = Boltzmann::new(&model, beta, fixed.then_some(half - 1)).unwrap();
            let kernel = TetheredTrees::new(&target, Pull::new(0.1, 0.05).unwrap()).unwrap().cap(cap);
            let chain = |i| Chain::new(target.initial_state(&mut Stream::new(seed, "start", i)), Stream::new(seed, "chain", i));
            let mut together: Vec<_> = (0..11).map(chain).collect();
            kernel.advance(&target, &mut together, 4, 3, &mut |_, _| ());
            for (index, grouped) in together.iter().enumerate() {
                let mut alone = chain(index as u64);
                for step in 0..12 {
                    let lanes = &mut [Lane::new(&mut alone.state, &mut alone.rng, &mut alone.tally)];
                    let work = Work { lanes, draws: 1, thin: 1, keep: &mut |_, _| () };
                    #[cfg(target_arch = "x86_64")]
                    if let Some(avx2) = pulp::x86::V3::try_new().filter(|_| step % 2 == 0) {
                        avx2.vectorize(#[inline(always)] || work.run(avx2, &kernel));
                        continue;
                    }
                    work.run(Portable, &kernel);
                }
                let facts = |chain: &Chain<State>| (chain.state.bits().to_vec(), chain.state.energy(), chain.tally);
                prop_assert_eq!(facts(&alone), facts(grouped));
                prop_assert!((model.energy(alone.state.bits()).unwrap() - alone.state.energy()).abs() < 1e-9);
            }
        }
    }
}
