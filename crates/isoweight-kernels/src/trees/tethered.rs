//! The public face of the vector kernel.

use isoweight_mcmc::{Between, Chain, Kernel, McmcError, Memory, Stream, Tally};

use super::by_cell::ByCell;
use super::forest::COVERS;
use super::section::Section;
use super::vector::LANES;
use crate::pull::PullOn;
use crate::{Boltzmann, KernelError, Pull, State};

const MAX_CAP: u32 = 1 << 16;

/// The tethered tree heat bath, on eight chains at once: the fastest kernel for sparse models.
///
/// It takes its trees in turn, forwards and then backwards, and a step is a fixed number of
/// excursions, about a sweep in all. An abandoned excursion is undone and turns the chain round,
/// which keeps it exact. With no fixed weight there is no tether, and a step is one sweep.
///
/// With groups it tethers one [cell](isoweight_model::Layout) at a time, and holds the rest still.
/// That serves the 16 largest cells. [`GlobalKawasaki`](crate::GlobalKawasaki) moves any others,
/// and moves counts within their ranges.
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
    target: Boltzmann,
    plan: Plan,
}

#[derive(Debug, Clone)]
enum Plan {
    Whole(Box<Section>),
    ByCell(ByCell),
}

/// What one step does, for those who model its time.
pub(crate) struct Workload {
    /// The variables of an average block.
    pub(crate) mean_size: f64,
    /// The couplings that leave an average block.
    pub(crate) mean_links: f64,
    pub(crate) trees: f64,
    /// The cells that are taken in turn; 0 without groups.
    pub(crate) cells: usize,
    pub(crate) global_moves: u64,
}

impl TetheredTrees {
    /// The kernel for `target`. [`Auto::pull`](crate::Auto::pull) finds a good pull.
    ///
    /// # Errors
    /// [`KernelError::TooCold`] if the Boltzmann factors of even small trees could overflow.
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
            None => Plan::Whole(Box::new(Section::new(target, 0, pull_on(None))?)),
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

    /// The most trees in an excursion, taken as between 1 and 65,536; by default 1024.
    #[must_use]
    pub fn cap(mut self, trees: u32) -> Self {
        for section in self.sections_mut() {
            section.cap = trees.clamp(1, MAX_CAP);
        }
        self
    }

    fn sections_mut(&mut self) -> &mut [Section] {
        match &mut self.plan {
            Plan::Whole(section) => std::slice::from_mut(&mut **section),
            Plan::ByCell(by_cell) => &mut by_cell.sections,
        }
    }

    pub(crate) fn workload(&self) -> Workload {
        let (sections, cells, global_moves) = match &self.plan {
            Plan::Whole(section) => (std::slice::from_ref(&**section), 0, 0),
            Plan::ByCell(ByCell {
                sections,
                global_moves,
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
            cells,
            global_moves,
        }
    }
}

impl Kernel<Boltzmann> for TetheredTrees {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        match &self.plan {
            Plan::Whole(section) => {
                let mut place = section.schedule().random_place(rng);
                section.step_from(&mut place, state, rng)
            }
            Plan::ByCell(by_cell) => by_cell.step(target, state, rng),
        }
    }

    fn step_with(
        &self,
        target: &Boltzmann,
        state: &mut State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        match &self.plan {
            Plan::Whole(section) => {
                let mut place = section.schedule().recall(state, memory, rng);
                let tally = section.step_from(&mut place, state, rng);
                section.schedule().remember(place, memory);
                tally
            }
            Plan::ByCell(by_cell) => by_cell.step_with(target, state, memory, rng),
        }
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
        match &self.plan {
            Plan::Whole(section) => advance_freely(section, chains, draws, thin, keep),
            Plan::ByCell(by_cell) => by_cell.advance(target, chains, draws, thin, keep),
        }
    }

    fn interleave(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        between: &mut Between<'_, State>,
    ) {
        match &self.plan {
            Plan::Whole(section) => section.run_groups(chains, between, true),
            Plan::ByCell(by_cell) => by_cell.interleave(target, chains, between),
        }
    }
}

/// [`Kernel::advance`], with each chain at its own pace.
fn advance_freely(
    section: &Section,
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
    section.run_groups(chains, &mut keep_and_go_on, false);
}
