//! What a problem's groups ask of one block.

use isoweight_model::{ConstrainedModel, Count};

use super::MAX_BLOCK_SIZE;
use crate::KernelError;

/// The patterns that a block can have in a feasible state, as far as its cells tell.
///
/// ```
/// use isoweight_kernels::BlockRules;
/// use isoweight_model::{Constraints, generate};
///
/// let colours = Constraints::new().group("a", 0..3, 1).group("b", 3..6, 1);
/// let problem = generate::spin_glass(6, 3, 0)?.subject_to(colours)?;
/// let rules = BlockRules::of(&problem, &[0, 1, 2, 3, 4, 5])?;
/// assert!(rules.allows(0b010_001));
/// assert!(!rules.allows(0b000_011));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct BlockRules {
    parts: Vec<BlockPart>,
}

/// The variables of a block that lie in one cell, or one that is fixed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockPart {
    /// Their bits in a pattern.
    pub mask: u32,
    /// The ones that they can hold.
    pub count: Count,
}

impl BlockRules {
    /// The rules on these distinct variables, in this order. Without groups there are none.
    ///
    /// # Errors
    /// If there are more than 32.
    pub fn of(problem: &ConstrainedModel, block: &[usize]) -> Result<Self, KernelError> {
        if block.len() > MAX_BLOCK_SIZE {
            return Err(KernelError::BlockTooLarge {
                size: block.len(),
                limit: MAX_BLOCK_SIZE,
            });
        }
        let mut parts: Vec<BlockPart> = Vec::new();
        let Some(layout) = problem.layout() else {
            return Ok(Self { parts });
        };
        for (position, &variable) in block.iter().enumerate() {
            let own_bit = 1 << position;
            if parts.iter().any(|part| part.mask & own_bit != 0) {
                continue;
            }
            let Some(cell) = layout.cell_of(variable) else {
                let bit = layout.fixed_bits().get(variable).copied().unwrap_or(0);
                parts.push(BlockPart {
                    mask: own_bit,
                    count: Count::exactly(bit.into()),
                });
                continue;
            };
            let mates =
                (position..block.len()).filter(|&at| layout.cell_of(block[at]) == Some(cell));
            let mask: u32 = mates.map(|at| 1 << at).sum();
            let inside = mask.count_ones() as usize;
            let outside = layout.members(cell).len().saturating_sub(inside);
            let of_cell = layout.bounds()[cell].count();
            let fewest = of_cell.low().saturating_sub(outside);
            let count = Count::between(fewest, of_cell.high().min(inside));
            parts.push(BlockPart { mask, count });
        }
        Ok(Self { parts })
    }

    /// In order of their first variables. Together they cover the block, if there are groups.
    pub fn parts(&self) -> &[BlockPart] {
        &self.parts
    }

    /// Whether every part has a count that it can hold.
    #[inline]
    pub fn allows(&self, pattern: u32) -> bool {
        let fits = |part: &BlockPart| {
            part.count
                .contains((pattern & part.mask).count_ones() as usize)
        };
        self.parts.iter().all(fits)
    }
}
