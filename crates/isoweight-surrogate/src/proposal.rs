use isoweight_kernels::{BlockProposal, Boltzmann, MAX_TABLE_BITS, Table};
use isoweight_made::{Completion, Made};
use isoweight_mcmc::Stream;
use rayon::prelude::*;

use crate::error::same_model;
use crate::{Block, Style, Surrogate, SurrogateError, calibrate};

/// The share of a network's draws that are uniform, so that no pattern can hold a chain for ever.
const FLOOR: f64 = 1.0 / 128.0;

/// A surrogate's networks as a [`BlockProposal`]: tabulated where they fit the memory budget, and
/// run draw by draw elsewhere.
#[derive(Debug, Clone)]
pub struct SurrogateProposal {
    laws: Vec<Law>,
    completion: Completion,
}

#[derive(Debug, Clone)]
enum Law {
    Table(Table),
    Network(Made),
}

impl Surrogate {
    /// The proposal alone, for a [`BlockKernel`](isoweight_kernels::BlockKernel) of your own.
    pub fn proposal(&self, target: &Boltzmann, style: &Style) -> Result<SurrogateProposal, SurrogateError> {
        same_model("the surrogate", self.fingerprint, target.model().fingerprint())?;
        let mut budget = Some(style.memory_budget);
        let mut fits = |size: usize| {
            budget = budget.and_then(|left| if size > MAX_TABLE_BITS { Some(left) } else { left.checked_sub(Table::bytes(size)) });
            size <= MAX_TABLE_BITS && budget.is_some()
        };
        let blocks: Vec<(&[usize], bool)> = self.partitions().blocks().map(|block| (block, fits(block.len()))).collect();
        let watch = style.control.start()?;
        let law = |(index, &(variables, tabulated)): (usize, &(&[usize], bool))| {
            watch.check()?;
            let (block, network) = (Block::new(target, index, variables, &self.field)?, &self.blocks()[index].network);
            if tabulated { tabulate(&block, network, style).map(Law::Table) } else { Ok(Law::Network(network.clone())) }
        };
        let laws = watch.install(|| blocks.par_iter().enumerate().map(law).collect::<Result<_, _>>())?;
        Ok(SurrogateProposal { laws, completion: style.completion })
    }
}

fn tabulate(block: &Block, network: &Made, style: &Style) -> Result<Table, SurrogateError> {
    let mut logs = vec![0.0; 1 << block.variables.len()];
    for weight in block.weights.clone() {
        network.tabulate(weight, style.completion, |pattern, log| logs[pattern as usize] = log);
    }
    if style.calibrated {
        let exponent = calibrate::exponent(block, &logs)?;
        return Ok(Table::new(&logs.iter().map(|log| exponent * log).collect::<Vec<_>>())?);
    }
    Ok(Table::with_misses(&logs)?)
}

impl SurrogateProposal {
    /// The memory that its tables take.
    pub fn table_bytes(&self) -> usize {
        self.laws.iter().map(|law| if let Law::Table(table) = law { Table::bytes(table.bits()) } else { 0 }).sum()
    }
}

impl BlockProposal for SurrogateProposal {
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
        match &self.laws[block] {
            Law::Table(table) => table.draw(weight, rng).map_or(u32::from(weight == 0), |(pattern, _)| pattern),
            Law::Network(network) if rng.chance(FLOOR) => (0..network.shape().bits()).rev().fold(0, |pattern, left| {
                let wanted = weight - pattern.count_ones() as usize;
                pattern << 1 | u32::from(rng.chance(wanted as f64 / (left + 1) as f64))
            }),
            Law::Network(network) => network.draw(weight, self.completion, |p| rng.chance(p)).0,
        }
    }

    fn log_probability(&self, block: usize, pattern: u32) -> f64 {
        match &self.laws[block] {
            Law::Table(table) => table.log_probability(pattern),
            Law::Network(network) => {
                let (bits, weight) = (network.shape().bits(), pattern.count_ones() as usize);
                let uniform: f64 = (0..weight.min(bits)).map(|i| (i + 1) as f64 / (bits - i) as f64).product();
                ((1.0 - FLOOR) * network.log_probability(pattern, weight, self.completion).exp() + FLOOR * uniform).ln()
            }
        }
    }

    #[inline]
    fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
        if let Law::Table(table) = &self.laws[block] {
            return table.propose(current, rng);
        }
        let drawn = self.draw(block, current.count_ones() as usize, rng);
        (drawn, self.log_probability(block, current) - self.log_probability(block, drawn))
    }
}
