//! What a proposal that sees its boundary is shown, and where it leaves its answer.

use std::array::from_fn;

use isoweight_mcmc::{Chain, Stream};

use super::MAX_BLOCK_SIZE;
use super::columns::Column;
use crate::State;

/// The most chains in a [`BlockView`].
pub const VIEW_LANES: usize = 16;

/// One block, as up to 16 chains have it now. Each chain has a *lane*.
///
/// Given the variables outside, the target's law of the block is proportional to
/// `exp(Σ fieldᵢ·xᵢ − β·Σ Qᵢⱼ·xᵢ·xⱼ)`, where `Q` holds the couplings inside it in QUBO form. The
/// fields do not depend on the block's own bits, so the move back would be shown the same ones.
///
/// ```
/// use isoweight_kernels::{BlockKernel, BlockProposal, BlockView, Boltzmann, Suite};
/// use isoweight_mcmc::Stream;
/// use isoweight_partition::Partitions;
///
/// /// On blocks of two, puts a lone one where the fields prefer it.
/// struct Pairs;
///
/// impl BlockProposal for Pairs {
///     fn sees_boundary(&self, _block: usize) -> bool {
///         true
///     }
///
///     fn propose_seeing(&self, _block: usize, view: &mut BlockView) {
///         for lane in 0..view.patterns().len() {
///             let log_odds = view.fields()[1][lane] - view.fields()[0][lane];
///             let goes_second = view.rng(lane).chance(1.0 / (1.0 + (-log_odds).exp()));
///             match (view.patterns()[lane], goes_second) {
///                 (0b01, true) => view.propose(lane, 0b10, -log_odds),
///                 (0b10, false) => view.propose(lane, 0b01, log_odds),
///                 _ => {}
///             }
///         }
///     }
///
///     // The kernel asks these only of blocks that do not see.
///     fn draw(&self, _block: usize, _weight: usize, _rng: &mut Stream) -> u32 {
///         0
///     }
///
///     fn log_probability(&self, _block: usize, _pattern: u32) -> f64 {
///         0.0
///     }
/// }
///
/// let model = isoweight_model::generate::spin_glass(4, 3, 0)?;
/// let pairs = vec![vec![vec![0, 1], vec![2, 3]], vec![vec![0, 2], vec![1, 3]]];
/// let kernel = BlockKernel::new(&model, &Partitions::new(4, pairs)?, Pairs)?;
/// Suite::for_target(&Boltzmann::new(&model, 0.7, Some(2))?).check(|_| Ok(&kernel))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct BlockView<'a> {
    pub(super) riders: Riders<'a>,
    pub(super) size: usize,
    pub(super) lanes: &'a mut Lanes,
}

/// The numbers behind a view, by position in the block and then by lane.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Lanes {
    pub(super) fields: [[f64; VIEW_LANES]; MAX_BLOCK_SIZE],
    /// The fields as energies, before they are multiplied by −β.
    pub(super) gaps: [[f64; VIEW_LANES]; MAX_BLOCK_SIZE],
    pub(super) log_ratios: [f64; VIEW_LANES],
    pub(super) patterns: [u32; VIEW_LANES],
    pub(super) proposed: [u32; VIEW_LANES],
}

impl BlockView<'_> {
    /// The present pattern of each chain.
    #[inline]
    pub fn patterns(&self) -> &[u32] {
        &self.lanes.patterns[..self.riders.len()]
    }

    /// The log-odds of each variable if the rest of the block were 0, as `[position][lane]`. Lanes
    /// with no chain hold numbers that mean nothing.
    #[inline]
    pub fn fields(&self) -> &[[f64; VIEW_LANES]] {
        &self.lanes.fields[..self.size]
    }

    /// A chain's own random numbers.
    ///
    /// # Panics
    /// Like a slice, if the lane has no chain.
    #[inline]
    pub fn rng(&mut self, lane: usize) -> &mut Stream {
        self.riders.parts(lane).1
    }

    /// Proposes a pattern to a chain, with `ln q(present) − ln q(pattern)`. A chain that is
    /// proposed nothing stays as it is.
    ///
    /// # Panics
    /// Like a slice, if the lane is 16 or more.
    #[inline]
    pub fn propose(&mut self, lane: usize, pattern: u32, log_ratio: f64) {
        self.lanes.proposed[lane] = pattern;
        self.lanes.log_ratios[lane] = log_ratio;
    }
}

/// The chains in the lanes.
pub(super) enum Riders<'a> {
    Solo(&'a mut State, &'a mut Stream),
    Chains(&'a mut [Chain<State>]),
}

impl Riders<'_> {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Solo(..) => 1,
            Self::Chains(chains) => chains.len(),
        }
    }

    #[inline(always)]
    pub(super) fn reborrow(&mut self) -> Riders<'_> {
        match self {
            Self::Solo(state, rng) => Riders::Solo(state, rng),
            Self::Chains(chains) => Riders::Chains(chains),
        }
    }

    /// Gathers columns from the states. Spare lanes repeat the last chain.
    #[inline(always)]
    pub(super) fn columns<const WIDTH: usize>(&self) -> impl Fn(u32) -> Column {
        // With equal lengths, one check of an index serves all the lanes.
        let count = self.state(0).bits().len();
        let bits_of = |lane: usize| &self.state(lane.min(self.len() - 1)).bits()[..count];
        let bits: [&[u8]; WIDTH] = from_fn(bits_of);
        #[inline(always)]
        move |variable| {
            let last_first = bits.iter().rev().map(|bits| bits[variable as usize]);
            last_first.fold(0, |column, bit| 2 * column + Column::from(bit))
        }
    }

    #[inline(always)]
    pub(super) fn state(&self, lane: usize) -> &State {
        match self {
            Self::Solo(state, _) => state,
            Self::Chains(chains) => &chains[lane].state,
        }
    }

    #[inline(always)]
    pub(super) fn parts(&mut self, lane: usize) -> (&mut State, &mut Stream) {
        match self {
            Self::Solo(state, rng) => {
                assert_eq!(lane, 0, "there is only one chain");
                (state, rng)
            }
            Self::Chains(chains) => {
                let Chain { state, rng, .. } = &mut chains[lane];
                (state, rng)
            }
        }
    }
}
