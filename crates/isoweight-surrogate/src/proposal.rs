//! A surrogate's networks as the proposal of step 4 of the paper's Section III.
//!
//! Running a network for each draw is slow, so a small block's whole law is worked out once and
//! kept in a [`Table`].

use isoweight_kernels::{BlockProposal, Boltzmann, MAX_TABLE_BITS, Table};
use isoweight_made::Made;
use isoweight_mcmc::{McmcError, Stream};
use rayon::prelude::*;

use crate::error::same_model;
use crate::network::FlooredNetwork;
use crate::{Block, Style, Surrogate, SurrogateError, calibrate};

/// A surrogate's networks as a [`BlockProposal`]: tabulated where they fit the memory budget, and
/// run draw by draw elsewhere.
#[derive(Debug, Clone)]
pub struct SurrogateProposal {
    laws: Vec<Law>,
    /// That of the groups whose forbidden patterns the tables leave out.
    layout_fingerprint: Option<u64>,
}

/// How one block is drawn.
#[derive(Debug, Clone)]
enum Law {
    Table(Table),
    Network(FlooredNetwork),
}

impl Surrogate {
    /// The proposal alone, for a [`BlockKernel`](isoweight_kernels::BlockKernel) of your own.
    ///
    /// # Errors
    /// If the target is of another model, has no constraint or has other groups, or if the style's
    /// control stops the work or cannot be started.
    pub fn proposal(
        &self,
        target: &Boltzmann,
        style: &Style,
    ) -> Result<SurrogateProposal, SurrogateError> {
        same_model(
            "the surrogate",
            self.fingerprint,
            target.model().fingerprint(),
        )?;
        let layout_fingerprint = target.problem().layout_fingerprint();
        self.made_for.require("the surrogate", layout_fingerprint)?;
        let expected = target.problem().densities();
        let blocks: Vec<&[usize]> = self.partitions().blocks().collect();
        let is_tabulated = choose_tables(&blocks, style.memory_budget);
        let watch = style.control.start()?;
        let law = |index: usize| {
            watch.check()?;
            let block = Block::new(target, index, blocks[index], &self.field, &expected)?;
            let network = &self.blocks()[index].network;
            if is_tabulated[index] {
                return tabulate(&block, network, style).map(Law::Table);
            }
            Ok(Law::Network(FlooredNetwork {
                network: network.clone(),
                completion: style.completion,
            }))
        };
        let laws = (0..blocks.len()).into_par_iter().map(law);
        let laws = watch.install(|| laws.collect::<Result<_, _>>())?;
        Ok(SurrogateProposal {
            laws,
            layout_fingerprint,
        })
    }
}

/// Which blocks get a table: those that are small enough, in order, until one overruns the budget.
fn choose_tables(blocks: &[&[usize]], budget: usize) -> Vec<bool> {
    let mut bytes = 0_usize;
    let mut is_tabulated = Vec::with_capacity(blocks.len());
    for block in blocks {
        let is_small = block.len() <= MAX_TABLE_BITS;
        if is_small {
            bytes = bytes.saturating_add(Table::bytes(block.len()));
        }
        is_tabulated.push(is_small && bytes <= budget);
    }
    is_tabulated
}

fn tabulate(block: &Block, network: &Made, style: &Style) -> Result<Table, SurrogateError> {
    // Weights that the block cannot have are left uniform.
    let mut logs = vec![0.0; 1 << block.variables.len()];
    for weight in block.weights.clone() {
        let record = |pattern: u32, log| logs[pattern as usize] = log;
        network.tabulate(weight, style.completion, record);
    }
    if !style.calibrated {
        // What the network gives to wrong weights is kept as misses, which the chain rejects.
        return Ok(Table::with_misses_within(&block.rules, &logs)?);
    }
    let exponent = calibrate::exponent(block, &logs)?;
    for log in &mut logs {
        *log *= exponent;
    }
    Ok(Table::within(&block.rules, &logs)?)
}

impl SurrogateProposal {
    /// The memory that its tables take.
    pub fn table_bytes(&self) -> usize {
        let bytes = |law: &Law| match law {
            Law::Table(table) => Table::bytes(table.bits()),
            Law::Network(_) => 0,
        };
        self.laws.iter().map(bytes).sum()
    }
}

impl BlockProposal for SurrogateProposal {
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
        let drawn = match &self.laws[block] {
            Law::Table(table) => table.draw(weight, rng),
            Law::Network(network) => Some(network.draw(weight, rng)),
        };
        // A miss is told by any pattern of the wrong weight.
        let miss = if weight == 0 { 1 } else { 0 };
        drawn.map_or(miss, |(pattern, _)| pattern)
    }

    fn log_probability(&self, block: usize, pattern: u32) -> f64 {
        match &self.laws[block] {
            Law::Table(table) => table.log_probability(pattern),
            Law::Network(network) => {
                network.log_probability(pattern, pattern.count_ones() as usize)
            }
        }
    }

    fn block_sizes(&self) -> Option<Vec<usize>> {
        let size = |law: &Law| match law {
            Law::Table(table) => table.bits(),
            Law::Network(network) => network.bits(),
        };
        Some(self.laws.iter().map(size).collect())
    }

    fn check_target(&self, target: &Boltzmann) -> Result<(), McmcError> {
        let own = self.layout_fingerprint;
        if own.is_none() || own == target.problem().layout_fingerprint() {
            return Ok(());
        }
        Err(McmcError::KernelMismatch {
            reason: "the surrogate's tables were made for other constraints".to_owned(),
        })
    }

    #[inline]
    fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
        let network = match &self.laws[block] {
            Law::Table(table) => return table.propose(current, rng),
            Law::Network(network) => network,
        };
        let weight = current.count_ones() as usize;
        let (drawn, log_forth) = network.draw(weight, rng);
        if drawn == current {
            // The ratio is 1, so a second pass through the network is spared.
            return (current, 0.0);
        }
        let log_back = network.log_probability(current, weight);
        (drawn, log_back - log_forth)
    }
}
