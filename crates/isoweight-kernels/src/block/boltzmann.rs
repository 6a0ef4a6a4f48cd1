use isoweight_mcmc::{Control, Stream, Target};
use isoweight_partition::Partitions;

use super::check_partitions;
use crate::{BlockProposal, Boltzmann, KernelError, MAX_TABLE_BITS, Table};

/// The classical control for the paper's claim: each block's own Boltzmann law, by enumeration.
/// Like a circuit, it sees the variables outside only as a mean field at density K/N.
#[derive(Debug, Clone)]
pub struct BlockBoltzmann {
    tables: Vec<Table>,
}

impl BlockBoltzmann {
    /// Tabulates every block, which may have up to 16 variables.
    pub fn new(target: &Boltzmann, partitions: &Partitions) -> Result<Self, KernelError> {
        Self::with_control(target, partitions, &Control::new())
    }

    /// The same under a time limit or a cancel flag, which end it with an error.
    pub fn with_control(
        target: &Boltzmann,
        partitions: &Partitions,
        control: &Control,
    ) -> Result<Self, KernelError> {
        let (model, watch) = (target.model(), control.start()?);
        check_partitions(model, partitions, MAX_TABLE_BITS)?;
        let density = target
            .weight()
            .map_or(0.5, |weight| weight as f64 / model.variables() as f64);
        let table = |block| {
            watch.check()?;
            let listed = model.restrict(block, |_| density)?.enumerate(None)?;
            Table::new(
                &listed
                    .energies()
                    .iter()
                    .map(|energy| -target.beta() * energy)
                    .collect::<Vec<_>>(),
            )
        };
        Ok(Self {
            tables: partitions.blocks().map(table).collect::<Result<_, _>>()?,
        })
    }
}

impl BlockProposal for BlockBoltzmann {
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
        self.tables[block]
            .draw(weight, rng)
            .map_or(0, |(pattern, _)| pattern)
    }

    fn log_probability(&self, block: usize, pattern: u32) -> f64 {
        self.tables[block].log_probability(pattern)
    }

    fn block_sizes(&self) -> Option<Vec<usize>> {
        Some(self.tables.iter().map(Table::bits).collect())
    }

    #[inline]
    fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
        self.tables[block].propose(current, rng)
    }
}
