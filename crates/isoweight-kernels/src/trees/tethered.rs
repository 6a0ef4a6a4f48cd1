//! The public face of the vector kernel.

use std::sync::Arc;

use isoweight_mcmc::{Between, Chain, Kernel, McmcError, Memory, Stream, Tally};

use super::by_cell::ByCell;
use super::energy::EnergySum;
use super::forest::COVERS;
use super::section::Section;
use super::whole::Whole;
use crate::pull::PullOn;
use crate::vector::LANES;
use crate::{Boltzmann, KernelError, Pull, State};

/// The tethered tree heat bath, on 16 chains at once: the fastest kernel for sparse models.
///
/// It takes its trees in turn, forwards and then backwards, and a step is a fixed number of
/// excursions, about a sweep in all. An abandoned excursion is undone and turns the chain round,
/// which keeps it exact. With no fixed weight there is no tether, and a step is one sweep.
///
/// With groups it tethers one [cell](isoweight_model::Layout) at a time, and holds the rest still.
/// That serves the 16 largest cells. [`GlobalKawasaki`](crate::GlobalKawasaki) moves any others,
/// and moves counts within their ranges.
///
/// The pull's stiffness κ acts as two walls, `√(2π/κ)` apart, between which the weight moves
/// freely. Most random numbers come from xoshiro128++, which is seeded from the chain's stream.
///
/// ```
/// use isoweight_kernels::{Auto, Boltzmann, TetheredTrees};
/// use isoweight_mcmc::Sampler;
///
/// let model = isoweight_model::generate::spin_glass(32, 3, 0)?;
/// let target = Boltzmann::new(&model, 1.0, Some(10))?;
/// let kernel = TetheredTrees::new(&target, Auto::new(&target)?.pull())?;
/// let run = Sampler::new().chains(16).steps(100).run(&target, &kernel)?;
/// assert!(run.last_states().all(|state| state.weight() == 10));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct TetheredTrees {
    target: Boltzmann,
    plan: Plan,
}

#[derive(Debug, Clone)]
enum Plan {
    Whole(Whole),
    ByCell(ByCell),
}

/// What one step does, for those who model its time.
pub(crate) struct Workload {
    /// The variables of an average block.
    pub(crate) mean_size: f64,
    /// The couplings that leave an average block.
    pub(crate) mean_links: f64,
    pub(crate) trees: f64,
    /// Whether it is too cold for single precision.
    pub(crate) is_double: bool,
    /// The cells that are taken in turn; 0 without groups.
    pub(crate) cells: usize,
    pub(crate) global_moves: u64,
}

impl TetheredTrees {
    /// The kernel for `target`. [`Auto::pull`](crate::Auto::pull) finds a good pull.
    ///
    /// # Errors
    /// [`KernelError::TooCold`] if the odds of a variable could overflow.
    pub fn new(target: &Boltzmann, pull: Pull) -> Result<Self, KernelError> {
        Self::with_pulls(target, &|_| pull)
    }

    /// The same with the pull that [balances](Pull::balancing) these states, for each cell.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn balanced(target: &Boltzmann, states: &[State]) -> Result<Self, KernelError> {
        Self::with_pulls(target, &|members| {
            Pull::balancing_on(members, target, states)
        })
    }

    pub(crate) fn with_pulls(target: &Boltzmann, pull_on: &PullOn) -> Result<Self, KernelError> {
        let plan = match target.layout() {
            Some(layout) => Plan::ByCell(ByCell::new(target, layout, pull_on)?),
            None => Plan::Whole(Whole {
                section: Section::new(target, 0, pull_on(None))?,
                energy_sum: Arc::new(EnergySum::of(target.problem())),
            }),
        };
        Ok(Self {
            target: target.clone(),
            plan,
        })
    }

    /// The same trees under other pulls.
    pub(crate) fn pulled(mut self, pull_on: &PullOn) -> Result<Self, KernelError> {
        for section in self.sections_mut() {
            *section = section.pulled(pull_on(section.members()))?;
        }
        Ok(self)
    }

    /// The excursions in a step. With groups, each cell takes this many.
    #[must_use]
    pub fn excursions(mut self, excursions: u32) -> Self {
        for section in self.sections_mut() {
            section.excursions = excursions.max(1);
        }
        self
    }

    /// The most trees in an excursion, taken as between 1 and 65,535; by default 1024.
    #[must_use]
    pub fn cap(mut self, trees: u32) -> Self {
        for section in self.sections_mut() {
            section.cap = trees.clamp(1, u16::MAX.into()) as u16;
        }
        self
    }

    fn kernel(&self) -> &dyn Kernel<Boltzmann> {
        match &self.plan {
            Plan::Whole(whole) => whole,
            Plan::ByCell(by_cell) => by_cell,
        }
    }

    pub(super) fn sections_mut(&mut self) -> &mut [Section] {
        match &mut self.plan {
            Plan::Whole(whole) => std::slice::from_mut(&mut whole.section),
            Plan::ByCell(by_cell) => &mut by_cell.sections,
        }
    }

    pub(crate) fn workload(&self) -> Workload {
        let (sections, cells, global_moves) = match &self.plan {
            Plan::Whole(whole) => (std::slice::from_ref(&whole.section), 0, 0),
            Plan::ByCell(ByCell {
                sections,
                global_moves,
                ..
            }) => (sections.as_slice(), sections.len(), *global_moves),
        };
        let forests = || sections.iter().map(|section| &section.forest);
        let blocks: usize = forests().map(|forest| forest.blocks()).sum();
        let sites: usize = forests().map(|forest| forest.sites.len()).sum();
        let links: usize = forests().map(|forest| forest.links.len()).sum();
        Workload {
            mean_size: sites as f64 / blocks as f64,
            mean_links: links as f64 / blocks as f64,
            trees: blocks as f64 / COVERS as f64,
            is_double: sections
                .iter()
                .any(|section| section.single_factors.is_none()),
            cells,
            global_moves,
        }
    }
}

impl Kernel<Boltzmann> for TetheredTrees {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        self.kernel().step(target, state, rng)
    }

    fn step_with(
        &self,
        target: &Boltzmann,
        state: &mut State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        self.kernel().step_with(target, state, memory, rng)
    }

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        self.target.require_same(target)
    }

    fn caveat(&self, _: &Boltzmann) -> Option<String> {
        None
    }

    fn group_size(&self) -> usize {
        LANES
    }

    fn is_self_paced(&self) -> bool {
        matches!(self.plan, Plan::Whole(_))
    }

    fn advance(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        self.kernel().advance(target, chains, draws, thin, keep);
    }

    fn interleave(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        between: &mut Between<'_, State>,
    ) {
        self.kernel().interleave(target, chains, between);
    }
}
