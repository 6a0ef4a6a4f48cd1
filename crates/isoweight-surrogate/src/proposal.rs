//! A surrogate's networks as the proposal of step 4 of the paper's Section III.
//!
//! A sighted network runs at each step, for many chains at once. Running the paper's network is
//! slow, so a small block's whole law is worked out once and kept in a [`Table`].

use isoweight_kernels::{BlockProposal, BlockView, Boltzmann, MAX_TABLE_BITS, Table};
use isoweight_made::{Completion, Made};
use isoweight_mcmc::{McmcError, Stream};
use rayon::prelude::*;

use crate::error::same_model;
use crate::network::FlooredNetwork;
use crate::sighted::SightedNetwork;
use crate::{Block, Style, Surrogate, SurrogateError, TrainedBlock, calibrate, sharpen};

/// A surrogate's networks as a [`BlockProposal`]. Those that do not see their boundary are
/// tabulated where they fit the memory budget, and run draw by draw elsewhere.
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
    /// The second is its law in the mean fields, for a caller who shows it none.
    Sighted(SightedNetwork, FlooredNetwork),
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
        let is_tabulated = choose_tables(self.blocks(), style);
        let watch = style.control.start()?;
        let law = |index: usize| {
            watch.check()?;
            let block = Block::new(target, index, blocks[index], &self.field, &expected)?;
            let network = &self.blocks()[index].network;
            if sees(network, style) {
                return sighted_law(&block, network, style);
            }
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

fn sees(network: &Made, style: &Style) -> bool {
    style.sighted && network.shape().is_sighted()
}

fn sighted_law(block: &Block, network: &Made, style: &Style) -> Result<Law, SurrogateError> {
    let network = if style.calibrated {
        sharpen::calibrated(block, network)?
    } else {
        network.clone()
    };
    let blind = FlooredNetwork {
        network: network.clone(),
        completion: Completion::Forced,
    };
    Ok(Law::Sighted(SightedNetwork::new(block, network), blind))
}

/// Which blocks get a table: the blind ones that are small enough, in order, until one overruns the
/// budget.
fn choose_tables(blocks: &[TrainedBlock], style: &Style) -> Vec<bool> {
    let mut bytes = 0_usize;
    let mut is_tabulated = Vec::with_capacity(blocks.len());
    for block in blocks {
        let bits = block.network.shape().bits();
        let wants_table = bits <= MAX_TABLE_BITS && !sees(&block.network, style);
        if wants_table {
            bytes = bytes.saturating_add(Table::bytes(bits));
        }
        is_tabulated.push(wants_table && bytes <= style.memory_budget);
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
            Law::Network(_) | Law::Sighted(..) => 0,
        };
        self.laws.iter().map(bytes).sum()
    }
}

impl BlockProposal for SurrogateProposal {
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
        let drawn = match &self.laws[block] {
            Law::Table(table) => table.draw(weight, rng),
            Law::Network(network) | Law::Sighted(_, network) => Some(network.draw(weight, rng)),
        };
        // A miss is told by any pattern of the wrong weight.
        let miss = if weight == 0 { 1 } else { 0 };
        drawn.map_or(miss, |(pattern, _)| pattern)
    }

    fn log_probability(&self, block: usize, pattern: u32) -> f64 {
        match &self.laws[block] {
            Law::Table(table) => table.log_probability(pattern),
            Law::Network(network) | Law::Sighted(_, network) => {
                network.log_probability(pattern, pattern.count_ones() as usize)
            }
        }
    }

    fn block_sizes(&self) -> Option<Vec<usize>> {
        let size = |law: &Law| match law {
            Law::Table(table) => table.bits(),
            Law::Network(network) | Law::Sighted(_, network) => network.bits(),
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

    fn sees_boundary(&self, block: usize) -> bool {
        matches!(self.laws[block], Law::Sighted(..))
    }

    #[inline(always)]
    fn propose_seeing(&self, block: usize, view: &mut BlockView) {
        if let Law::Sighted(network, _) = &self.laws[block] {
            network.propose(view);
        }
    }

    #[inline]
    fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
        let network = match &self.laws[block] {
            Law::Table(table) => return table.propose(current, rng),
            Law::Network(network) | Law::Sighted(_, network) => network,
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
