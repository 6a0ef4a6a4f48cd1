//! Chains that start from exact draws must spend the right share of a long run in each state. If
//! the kernel is reversible, they must also go each way between two states equally often.

use rand::Rng;

use super::betting::Betting;
use super::{Enumerable, Inexact, Space, Travels};
use crate::{Chain, Kernel, Stream};

const STEPS: u64 = 512;
const GROUP: usize = 16;
/// The chains that every kernel gets, at an effort of 1.
const FEWEST_CHAINS: f64 = 512.0;
/// A cheap kernel that no matrix vouches for gets more, up to this many chains or proposals.
const AMPLE_CHAINS: f64 = 4096.0;
const AMPLE_PROPOSALS: f64 = 2e6;
/// While the evidence is promising, the chains double up to this many.
const MOST_CHAINS: f64 = 16_384.0;
/// Pairs of states share this many cells at most. A prime spreads them evenly.
const FLOW_CELLS: usize = 4093;

pub(super) struct LongRuns<'a, T: Enumerable, K: ?Sized> {
    space: &'a Space<'a, T>,
    kernel: &'a K,
    seed: u64,
    starts: Stream,
    visits: Betting,
    /// Only for a kernel that claims to be reversible.
    flows: Option<Betting>,
    chains: u64,
    proposals: u64,
    has_memory: bool,
}

impl<'a, T: Enumerable, K: Kernel<T> + ?Sized> LongRuns<'a, T, K> {
    pub(super) fn new(space: &'a Space<'a, T>, kernel: &'a K, seed: u64) -> Self {
        let no_net_flow = std::iter::repeat_n(0.0, flow_cells(space.states.len()));
        Self {
            space,
            kernel,
            seed,
            starts: Stream::new(seed, "long runs", 0),
            visits: Betting::on(space.probabilities.iter().copied(), STEPS),
            flows: kernel
                .is_reversible()
                .then(|| Betting::on(no_net_flow, STEPS)),
            chains: 0,
            proposals: 0,
            has_memory: false,
        }
    }

    pub(super) fn test(
        mut self,
        effort: f64,
        has_matrix: bool,
        travels: &mut Travels,
    ) -> Result<(), Inexact> {
        loop {
            self.run_group(travels)?;
            let chains = self.chains as f64 / effort;
            let is_vouched_for = has_matrix && !self.has_memory;
            let is_ample =
                chains >= AMPLE_CHAINS || self.proposals as f64 >= effort * AMPLE_PROPOSALS;
            if self.space.states.len() == 1
                || chains >= FEWEST_CHAINS && (is_vouched_for || is_ample)
            {
                break;
            }
        }
        while self.is_promising() && (self.chains as f64) < MOST_CHAINS * effort.max(1.0) {
            for _ in 0..self.chains / GROUP as u64 {
                self.run_group(travels)?;
            }
        }
        Ok(())
    }

    fn is_promising(&self) -> bool {
        self.visits.is_promising() || self.flows.as_ref().is_some_and(Betting::is_promising)
    }

    /// A new chain at an exact draw. Every other one is given a cue, so that both ways to find a
    /// place in a schedule are tested.
    fn start_chain(&mut self) -> (Chain<T::State>, Vec<usize>) {
        let start = self.space.draw(&mut self.starts);
        let rng = Stream::new(self.seed, "long chain", self.chains);
        let mut chain = Chain::new(self.space.states[start].clone(), rng);
        if self.chains.is_multiple_of(2) {
            chain.memory.give_cue(self.starts.next_u64());
        }
        self.chains += 1;
        (chain, vec![start])
    }

    fn run_group(&mut self, travels: &mut Travels) -> Result<(), Inexact> {
        let (mut chains, mut paths): (Vec<_>, Vec<_>) =
            (0..GROUP).map(|_| self.start_chain()).unzip();
        let mut first_fault = None;
        let mut follow = |chain: usize, state: &T::State| match self.space.locate(state) {
            Ok(position) => paths[chain].push(position),
            Err(fault) => _ = first_fault.get_or_insert(fault),
        };
        self.kernel
            .advance(self.space.target, &mut chains, STEPS, 1, &mut follow);
        if let Some(fault) = first_fault {
            return Err(fault);
        }
        for (chain, path) in chains.iter().zip(&paths) {
            self.proposals += chain.tally.proposed;
            self.has_memory |= !chain.memory.is_empty();
            path.windows(2)
                .for_each(|step| travels.add(step[0], step[1]));
            self.judge(path)?;
        }
        Ok(())
    }

    fn judge(&mut self, path: &[usize]) -> Result<(), Inexact> {
        let states = self.space.states.len();
        let mut visits = vec![0; states];
        path[1..].iter().for_each(|&position| visits[position] += 1);
        self.visits.play(&visits);
        if let Some(p_value) = self.visits.proof() {
            return Err(Inexact::Biased {
                steps: STEPS,
                p_value,
            });
        }

        let Some(flows) = &mut self.flows else {
            return Ok(());
        };
        if self.has_memory {
            let evidence = "it remembers something between steps".to_owned();
            return Err(Inexact::NotReversible { evidence });
        }
        flows.play(&net_flows(path, states));
        flows.proof().map_or(Ok(()), |p_value| {
            let evidence = format!("chains go one way more often than back (p = {p_value:.1e})");
            Err(Inexact::NotReversible { evidence })
        })
    }
}

fn flow_cells(states: usize) -> usize {
    (states * states).min(FLOW_CELLS)
}

/// For each pair of states, the steps from the earlier one to the later minus those back.
fn net_flows(path: &[usize], states: usize) -> Vec<i32> {
    let mut flows = vec![0; flow_cells(states)];
    for step in path.windows(2) {
        let pair = step[0].min(step[1]) * states + step[0].max(step[1]);
        flows[pair % FLOW_CELLS] += i32::from(step[0] < step[1]) - i32::from(step[0] > step[1]);
    }
    flows
}
