//! The best that a proposal on one block can do: its exact law, given the variables around it.

use isoweight_mcmc::{Control, McmcError, Stream, Target};
use isoweight_model::Vartype;
use isoweight_partition::Partitions;

use super::{BlockView, check_partitions};
use crate::error::same_model;
use crate::{BlockProposal, BlockRules, Boltzmann, KernelError, MAX_TABLE_BITS};

/// No pattern's weight is below `exp(−40)` of the greatest, so that a chain can leave any.
const LOG_FLOOR: f64 = -40.0;
const BYTE_BITS: usize = 8;
const BYTE_VALUES: usize = 1 << BYTE_BITS;

/// The classical control for a proposal that [sees its boundary](BlockProposal::sees_boundary): a
/// heat bath on each block. It goes through all the patterns of the block's weight at each step, so
/// it shows what a step can gain, and is slow.
///
/// ```
/// use isoweight_kernels::{BlockHeatBath, BlockKernel, Boltzmann};
/// use isoweight_mcmc::{Control, Sampler, Stream};
/// use isoweight_partition::Partitioner;
///
/// let model = isoweight_model::generate::spin_glass(32, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.3, Some(16))?;
/// let blocks = Partitioner::block_size(8).partition(&model, &mut Stream::new(0, "blocks", 0))?;
/// let proposal = BlockHeatBath::new(&target, &blocks, &Control::new())?;
/// let kernel = BlockKernel::new(&model, &blocks, proposal)?;
/// assert!(Sampler::new().run(&target, &kernel)?.acceptance() > Some(0.7));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct BlockHeatBath {
    /// For each block and weight.
    patterns: Vec<Vec<Patterns>>,
    fingerprint: u64,
    layout_fingerprint: Option<u64>,
}

/// The allowed patterns of one weight, in ascending order.
#[derive(Debug, Clone, Default)]
struct Patterns {
    bits: Vec<u16>,
    /// −β times the energy of the couplings within each.
    inner_logs: Vec<f32>,
}

impl BlockHeatBath {
    /// Lists the patterns of every block, which may have up to 16 variables.
    ///
    /// # Errors
    /// If the partitions are not of this model's variables or have a larger block, or if `control`
    /// stops the work or cannot be started.
    pub fn new(
        target: &Boltzmann,
        partitions: &Partitions,
        control: &Control,
    ) -> Result<Self, KernelError> {
        let watch = control.start()?;
        check_partitions(target.model(), partitions, MAX_TABLE_BITS)?;
        let mut patterns = Vec::new();
        for block in partitions.blocks() {
            watch.check()?;
            patterns.push(list_patterns(target, block)?);
        }
        Ok(Self {
            patterns,
            fingerprint: target.model().fingerprint(),
            layout_fingerprint: target.problem().layout_fingerprint(),
        })
    }

    /// The law of a block's patterns of one weight, in the fields that `field` gives by position.
    fn law(&self, block: usize, weight: usize, field: impl Fn(usize) -> f64) -> Law<'_> {
        let by_weight = &self.patterns[block];
        let size = by_weight.len() - 1;
        let mut of_bytes = [[0.0; BYTE_VALUES]; 2];
        for position in 0..size {
            let sums = &mut of_bytes[position / BYTE_BITS];
            let (without, with) = sums.split_at_mut(1 << (position % BYTE_BITS));
            let field = field(position) as f32;
            for (with, without) in with.iter_mut().zip(without) {
                *with = *without + field;
            }
        }
        let mut law = Law {
            patterns: &by_weight[weight.min(size)],
            of_bytes,
            peak: 0.0,
        };
        let logs = (0..law.patterns.bits.len()).map(|index| law.relative_log(index));
        law.peak = logs.fold(f32::MIN, f32::max);
        law
    }
}

fn list_patterns(target: &Boltzmann, block: &[usize]) -> Result<Vec<Patterns>, KernelError> {
    let rules = BlockRules::of(target.problem(), block)?;
    let qubo = target
        .model()
        .restrict(block, |_| 0.0)?
        .to_vartype(Vartype::Binary);
    let mut energies = vec![0.0; 1 << block.len()];
    for (a, b, coupling) in qubo.couplings() {
        let both = 1 << a | 1 << b;
        for (pattern, energy) in energies.iter_mut().enumerate() {
            *energy += if pattern & both == both {
                coupling
            } else {
                0.0
            };
        }
    }
    let mut by_weight = vec![Patterns::default(); block.len() + 1];
    for (pattern, energy) in (0_u32..).zip(energies) {
        if rules.allows(pattern) {
            let patterns = &mut by_weight[pattern.count_ones() as usize];
            patterns.bits.push(pattern as u16);
            patterns.inner_logs.push((-target.beta() * energy) as f32);
        }
    }
    Ok(by_weight)
}

/// Some patterns in one chain's fields.
struct Law<'a> {
    patterns: &'a Patterns,
    /// The sum of the fields on each value of a pattern's low and high byte.
    of_bytes: [[f32; BYTE_VALUES]; 2],
    peak: f32,
}

impl Law<'_> {
    #[inline(always)]
    fn relative_log(&self, index: usize) -> f32 {
        let [low, high] = self.patterns.bits[index].to_le_bytes();
        let of_fields = self.of_bytes[0][usize::from(low)] + self.of_bytes[1][usize::from(high)];
        self.patterns.inner_logs[index] + of_fields - self.peak
    }

    /// The logarithm of the weight that a pattern is drawn by. Even an overflow gives a number.
    #[inline(always)]
    #[allow(clippy::manual_clamp, reason = "`clamp` would keep a NaN")]
    fn log_weight(&self, index: usize) -> f64 {
        f64::from(self.relative_log(index)).max(LOG_FLOOR).min(0.0)
    }

    /// By rejection from the uniform law, which needs no sum.
    fn draw(&self, rng: &mut Stream) -> Option<usize> {
        /// Rejection takes at most as many tries as there are patterns, on average.
        const TRIES_PER_PATTERN: usize = 64;
        let count = self.patterns.bits.len();
        // Giving up is as likely from any pattern, so it leaves the ratio as it is.
        (0..TRIES_PER_PATTERN * count).find_map(|_| {
            let index = rng.below(count);
            rng.accept(self.log_weight(index)).then_some(index)
        })
    }

    fn log_weight_of(&self, pattern: u32) -> f64 {
        let index = u16::try_from(pattern)
            .ok()
            .and_then(|bits| self.patterns.bits.binary_search(&bits).ok());
        index.map_or(f64::NEG_INFINITY, |index| self.log_weight(index))
    }
}

/// Asked without a view, it gives the law of the inner couplings alone.
impl BlockProposal for BlockHeatBath {
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
        let law = self.law(block, weight, |_| 0.0);
        law.draw(rng)
            .map_or(0, |index| law.patterns.bits[index].into())
    }

    fn log_probability(&self, block: usize, pattern: u32) -> f64 {
        let law = self.law(block, pattern.count_ones() as usize, |_| 0.0);
        let weights = (0..law.patterns.bits.len()).map(|index| law.log_weight(index).exp());
        law.log_weight_of(pattern) - weights.sum::<f64>().ln()
    }

    fn block_sizes(&self) -> Option<Vec<usize>> {
        Some(
            self.patterns
                .iter()
                .map(|by_weight| by_weight.len() - 1)
                .collect(),
        )
    }

    fn check_target(&self, target: &Boltzmann) -> Result<(), McmcError> {
        same_model(self.fingerprint, target.model())?;
        super::proposal::check_layout(self.layout_fingerprint, target)
    }

    fn sees_boundary(&self, _block: usize) -> bool {
        true
    }

    fn propose_seeing(&self, block: usize, view: &mut BlockView) {
        for lane in 0..view.patterns().len() {
            let present = view.patterns()[lane];
            let weight = present.count_ones() as usize;
            let law = self.law(block, weight, |position| view.fields()[position][lane]);
            if let Some(index) = law.draw(view.rng(lane)) {
                let log_ratio = law.log_weight_of(present) - law.log_weight(index);
                view.propose(lane, law.patterns.bits[index].into(), log_ratio);
            }
        }
    }
}
