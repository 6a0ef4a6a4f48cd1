//! Block proposals that need no circuit.

use isoweight_mcmc::{Control, McmcError, Stream, Target};
use isoweight_partition::Partitions;

use super::check_partitions;
use super::proposal::check_layout;
use crate::{BlockProposal, BlockRules, Boltzmann, KernelError, MAX_TABLE_BITS, Table};

/// The classical control for the paper's claim: each block's own Boltzmann law, by enumeration.
/// Like a circuit, it sees the variables outside only as a mean field: at density K/N, or at that
/// of each group.
#[derive(Debug, Clone)]
pub struct BlockBoltzmann {
    tables: Vec<Table>,
    /// That of the groups whose forbidden patterns the tables leave out.
    layout_fingerprint: Option<u64>,
}

impl BlockBoltzmann {
    /// Tabulates every block, which may have up to 16 variables.
    ///
    /// # Errors
    /// If the partitions are not of this model's variables, or have a larger block.
    pub fn new(target: &Boltzmann, partitions: &Partitions) -> Result<Self, KernelError> {
        Self::with_control(target, partitions, &Control::new())
    }

    /// The same under a time limit or a cancel flag.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and if `control` stops the work or cannot be started.
    pub fn with_control(
        target: &Boltzmann,
        partitions: &Partitions,
        control: &Control,
    ) -> Result<Self, KernelError> {
        let model = target.model();
        let watch = control.start()?;
        check_partitions(model, partitions, MAX_TABLE_BITS)?;
        let densities = target.problem().densities();
        let mut tables = Vec::new();
        for block in partitions.blocks() {
            watch.check()?;
            // States are listed in ascending order, so an energy's position is its pattern.
            let listed = model.restrict(block, |j| densities[j])?.enumerate(None)?;
            let log_weight = |energy: &f64| -target.beta() * energy;
            let log_weights: Vec<f64> = listed.energies().iter().map(log_weight).collect();
            let rules = BlockRules::of(target.problem(), block)?;
            tables.push(Table::within(&rules, &log_weights)?);
        }
        Ok(Self {
            tables,
            layout_fingerprint: target.problem().layout_fingerprint(),
        })
    }
}

impl BlockProposal for BlockBoltzmann {
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
        // These tables never miss, except at a weight that the block cannot hold.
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

    fn check_target(&self, target: &Boltzmann) -> Result<(), McmcError> {
        check_layout(self.layout_fingerprint, target)
    }

    #[inline]
    fn propose(&self, block: usize, current: u32, rng: &mut Stream) -> (u32, f64) {
        self.tables[block].propose(current, rng)
    }
}
