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
        let mut budget = Some(style.memory_budget);
        let mut fits = |size: usize| {
            budget = budget.and_then(|left| {
                if size > MAX_TABLE_BITS {
                    Some(left)
                } else {
                    left.checked_sub(Table::bytes(size))
                }
            });
            size <= MAX_TABLE_BITS && budget.is_some()
        };
        let blocks: Vec<(&[usize], bool)> = self
            .partitions()
            .blocks()
            .map(|block| (block, fits(block.len())))
            .collect();
        let watch = style.control.start()?;
        let law = |(index, &(variables, tabulated)): (usize, &(&[usize], bool))| {
            watch.check()?;
            let (block, network) = (
                Block::new(target, index, variables, &self.field)?,
                &self.blocks()[index].network,
            );
            if tabulated {
                tabulate(&block, network, style).map(Law::Table)
            } else {
                Ok(Law::Network(network.clone()))
            }
        };
        let laws = watch.install(|| {
            blocks
                .par_iter()
                .enumerate()
                .map(law)
                .collect::<Result<_, _>>()
        })?;
        Ok(SurrogateProposal {
            laws,
            completion: style.completion,
        })
    }
}

fn tabulate(block: &Block, network: &Made, style: &Style) -> Result<Table, SurrogateError> {
    let mut logs = vec![0.0; 1 << block.variables.len()];
    for weight in block.weights.clone() {
        network.tabulate(weight, style.completion, |pattern, log| {
            logs[pattern as usize] = log
        });
    }
    if style.calibrated {
        let exponent = calibrate::exponent(block, &logs)?;
        return Ok(Table::new(
            &logs.iter().map(|log| exponent * log).collect::<Vec<_>>(),
        )?);
    }
    Ok(Table::with_misses(&logs)?)
}

impl SurrogateProposal {
    fn draw_with_floor(&self, network: &Made, weight: usize, rng: &mut Stream) -> (u32, f64) {
        let (pattern, log_probability) = if rng.chance(FLOOR) {
            let pattern = (1..=network.shape().bits())
                .rev()
                .fold(0_u32, |pattern, left| {
                    let wanted = weight - pattern.count_ones() as usize;
                    pattern << 1 | u32::from(rng.chance(wanted as f64 / left as f64))
                });
            (
                pattern,
                network.log_probability(pattern, weight, self.completion),
            )
        } else {
            network.draw(weight, self.completion, |p| rng.chance(p))
        };
        (pattern, floored(network, weight, log_probability))
    }

    /// The memory that its tables take.
    pub fn table_bytes(&self) -> usize {
        self.laws
            .iter()
            .map(|law| {
                if let Law::Table(table) = law {
                    Table::bytes(table.bits())
                } else {
                    0
                }
            })
            .sum()
    }
}

impl BlockProposal for SurrogateProposal {
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
        match &self.laws[block] {
            Law::Table(table) => table
                .draw(weight, rng)
                .map_or(u32::from(weight == 0), |(pattern, _)| pattern),
            Law::Network(network) => self.draw_with_floor(network, weight, rng).0,
        }
    }

    fn log_probability(&self, block: usize, pattern: u32) -> f64 {
        match &self.laws[block] {
            Law::Table(table) => table.log_probability(pattern),
            Law::Network(network) => {
                let weight = pattern.count_ones() as usize;
                floored(
                    network,
                    weight,
                    network.log_probability(pattern, weight, self.completion),
                )
            }
        }
    }

    fn block_sizes(&self) -> Option<Vec<usize>> {
        let size = |law: &Law| match law {
            Law::Table(table) => table.bits(),
            Law::Network(network) => network.shape().bits(),
        };
        Some(self.laws.iter().map(size).collect())
    }

    #[inline]
    fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
        match &self.laws[block] {
            Law::Table(table) => table.propose(current, rng),
            Law::Network(network) => {
                match self.draw_with_floor(network, current.count_ones() as usize, rng) {
                    (drawn, _) if drawn == current => (current, 0.0),
                    (drawn, forth) => (drawn, self.log_probability(block, current) - forth),
                }
            }
        }
    }
}

/// The log-probability of a pattern to which the network alone gives `log_probability`.
fn floored(network: &Made, weight: usize, log_probability: f64) -> f64 {
    let bits = network.shape().bits();
    let uniform: f64 = (0..weight.min(bits))
        .map(|i| (i + 1) as f64 / (bits - i) as f64)
        .product();
    ((1.0 - FLOOR) * log_probability.exp() + FLOOR * uniform).ln()
}
