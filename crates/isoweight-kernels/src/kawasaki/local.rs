use isoweight_mcmc::{Chain, Kernel, McmcError, Stream, Tally};
use isoweight_model::{Layout, Model};

use super::links::links_within_cells;
use super::{PickSwap, Swap, advance, in_groups, step};
use crate::error::same_model;
use crate::{Boltzmann, State};

/// Picks a random coupling and exchanges its two ends if they differ.
///
/// If groups have ranges, one step in four is that of [`GlobalKawasaki`](super::GlobalKawasaki).
#[derive(Debug, Clone)]
pub struct LocalKawasaki {
    edges: Vec<[u32; 2]>,
    /// The parts of the graph, or `None` if the edges were chosen for some groups.
    components: Option<usize>,
    fingerprint: u64,
}

impl LocalKawasaki {
    /// The kernel on this model's couplings.
    pub fn new(model: &Model) -> Self {
        Self {
            edges: model
                .couplings()
                .map(|(i, j, _)| [i as u32, j as u32])
                .collect(),
            components: Some(model.component_count()),
            fingerprint: model.fingerprint(),
        }
    }

    /// The same for a target that may have groups, where only couplings within a
    /// [cell](Layout) are taken. If those do not join up a cell, as on a sublattice, it is given
    /// its second neighbours too, and then any further links that it needs.
    pub fn for_target(target: &Boltzmann) -> Self {
        let model = target.model();
        match target.layout() {
            None => Self::new(model),
            Some(layout) => Self {
                edges: links_within_cells(model, layout),
                components: None,
                fingerprint: model.fingerprint(),
            },
        }
    }
}

impl PickSwap for LocalKawasaki {
    #[inline(always)]
    fn pick(&self, state: &mut State, rng: &mut Stream) -> Option<Swap> {
        let bits = state.bits();
        let ends = self
            .edges
            .get(rng.below(self.edges.len()))?
            .map(|end| end as usize);
        if bits[ends[0]] == bits[ends[1]] {
            return None;
        }
        // Indexing by the bit avoids a branch that could not be predicted.
        let end_with_one = usize::from(bits[ends[1]] & 1);
        Some(Swap {
            one: ends[end_with_one],
            zero: ends[1 - end_with_one],
        })
    }

    fn step_in_groups(
        &self,
        target: &Boltzmann,
        layout: &Layout,
        state: &mut State,
        rng: &mut Stream,
    ) -> Tally {
        if in_groups::is_turn_of_global_move(target, rng) {
            return in_groups::global_move(target, layout, state, rng);
        }
        match self.pick(state, rng) {
            Some(swap) => in_groups::attempt(swap, target, layout, state, rng),
            None => Tally::one(false),
        }
    }
}

impl Kernel<Boltzmann> for LocalKawasaki {
    #[inline(always)]
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        step(self, target, state, rng)
    }

    fn advance(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        advance(self, target, chains, draws, thin, keep);
    }

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        same_model(self.fingerprint, target.model())
    }

    fn caveat(&self, target: &Boltzmann) -> Option<String> {
        if let Some(caveat) = target.conserving_caveat() {
            return Some(caveat);
        }
        if target.layout().is_some() {
            let edges = self.edges.iter().map(|ends| ends.map(|end| end as usize));
            let caveat = target.confined_caveat("couplings", edges)?;
            return Some(format!("{caveat}; use `LocalKawasaki::for_target`"));
        }
        match self.components {
            None => Some("its edges were chosen for a target with groups".to_owned()),
            Some(0 | 1) => None,
            Some(parts) => Some(format!(
                "local Kawasaki on a disconnected graph freezes the weight of each of its {parts} parts"
            )),
        }
    }

    fn is_reversible(&self) -> bool {
        true
    }
}
