//! Whether partitions fit a model and a proposal.

use isoweight_model::Model;
use isoweight_partition::Partitions;

use crate::{BlockProposal, KernelError};

pub(super) fn check_partitions(
    model: &Model,
    partitions: &Partitions,
    limit: usize,
) -> Result<(), KernelError> {
    let found = partitions.variables();
    let expected = model.variables();
    if found != expected {
        return Err(KernelError::PartitionMismatch { found, expected });
    }
    match partitions.largest_block() {
        size if size > limit => Err(KernelError::BlockTooLarge { size, limit }),
        _ => Ok(()),
    }
}

pub(super) fn check_proposal(
    proposal: &impl BlockProposal,
    partitions: &Partitions,
) -> Result<(), KernelError> {
    let Some(made_for) = proposal.block_sizes() else {
        return Ok(());
    };
    let given: Vec<usize> = partitions.blocks().map(<[usize]>::len).collect();
    let reason = if made_for.len() != given.len() {
        format!(
            "it has {} blocks and these have {}",
            made_for.len(),
            given.len()
        )
    } else if let Some(block) = (0..given.len()).find(|&block| made_for[block] != given[block]) {
        format!(
            "its block {block} has {} variables and theirs has {}",
            made_for[block], given[block]
        )
    } else {
        return Ok(());
    };
    Err(KernelError::ProposalMismatch { reason })
}
