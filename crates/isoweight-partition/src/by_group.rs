//! Partitions of a problem with groups. This is our extension of the paper.
//!
//! A block is part of one cell, or one whole cell, or several whole cells with exact counts. In
//! each case its number of ones tells how many lie in each of its cells, so a proposal that is
//! conditional on that one number is conditional on all the block's counts.

use std::collections::BTreeMap;

use isoweight_model::{Layout, Model, ModelError, Vartype};
use rand::Rng;

use crate::blocks::Partition;
use crate::grow::pack;
use crate::{PartitionError, Partitioner};

/// `count` partitions into blocks of at most `limit` variables, or one if more would add nothing.
pub(crate) fn partition_cells(
    cutter: &Cutter,
    layout: &Layout,
    limit: usize,
    count: usize,
    rng: &mut impl Rng,
) -> Result<Vec<Partition>, PartitionError> {
    let mut partitions = vec![Partition::new(); count];
    let mut small_exact_cells = Vec::new();
    for (members, bound) in layout.cells().zip(layout.bounds()) {
        let members: Vec<usize> = members.iter().map(|&member| member as usize).collect();
        if members.len() > limit {
            let splits = cutter.split(&members, rng)?;
            for (partition, blocks) in partitions.iter_mut().zip(splits) {
                partition.extend(blocks);
            }
        } else if bound.count().exact().is_some() {
            small_exact_cells.push(members);
        } else if members.len() > 1 {
            for partition in &mut partitions {
                partition.push(members.clone());
            }
        }
    }
    if !small_exact_cells.is_empty() {
        add_packed(
            cutter.model,
            &small_exact_cells,
            limit,
            &mut partitions,
            rng,
        )?;
    }

    if partitions[0].is_empty() {
        // No two variables can swap, but a kernel must have some block to pick.
        return Ok(vec![vec![vec![0]]]);
    }
    if partitions
        .iter()
        .all(|other| is_same(other, &partitions[0]))
    {
        partitions.truncate(1);
    }
    Ok(partitions)
}

/// What splits the cells that are too large for a block.
pub(crate) struct Cutter<'a> {
    pub(crate) model: &'a Model,
    pub(crate) gaps: &'a [f64],
    pub(crate) partitioner: &'a Partitioner,
}

impl Cutter<'_> {
    /// Crossing partitions of one cell, by the couplings within it.
    fn split(
        &self,
        members: &[usize],
        rng: &mut impl Rng,
    ) -> Result<Vec<Partition>, PartitionError> {
        let cell = self.model.restrict(members, |_| 0.0).map_err(unusable)?;
        let gaps: Vec<f64> = members.iter().map(|&member| self.gaps[member]).collect();
        let mut partitions = self
            .partitioner
            .split(&cell, &gaps, rng)?
            .as_slice()
            .to_vec();
        for variable in partitions.iter_mut().flatten().flatten() {
            *variable = members[*variable];
        }
        Ok(partitions)
    }
}

/// Adds blocks of whole cells that are strongly coupled to each other.
fn add_packed(
    model: &Model,
    cells: &[Vec<usize>],
    limit: usize,
    partitions: &mut [Partition],
    rng: &mut impl Rng,
) -> Result<(), PartitionError> {
    let graph = graph_of_cells(model, cells).map_err(unusable)?;
    let sizes: Vec<usize> = cells.iter().map(Vec::len).collect();
    for partition in partitions {
        for packed in pack(&graph, &sizes, limit, rng) {
            let members = packed.iter().flat_map(|&cell| &cells[cell]);
            partition.push(members.copied().collect());
        }
    }
    Ok(())
}

/// A model with a variable for each cell, coupled by the `Σ|J|` between the cells.
fn graph_of_cells(model: &Model, cells: &[Vec<usize>]) -> Result<Model, ModelError> {
    let mut cell_of = vec![None; model.variables()];
    for (cell, members) in cells.iter().enumerate() {
        for &member in members {
            cell_of[member] = Some(cell);
        }
    }
    let mut builder = Model::builder(Vartype::Binary, cells.len());
    for (cell, members) in cells.iter().enumerate() {
        let mut strengths = BTreeMap::new();
        for (neighbour, coupling) in members.iter().flat_map(|&member| model.row(member).iter()) {
            if let Some(later) = cell_of[neighbour].filter(|&other| other > cell) {
                *strengths.entry(later).or_insert(0.0) += coupling.abs();
            }
        }
        for (later, strength) in strengths {
            builder.quadratic(cell, later, strength);
        }
    }
    builder.build()
}

/// Whether two partitions have the same blocks, in any order.
fn is_same(first: &Partition, second: &Partition) -> bool {
    let sorted = |partition: &Partition| {
        let mut blocks = partition.clone();
        blocks.iter_mut().for_each(|block| block.sort_unstable());
        blocks.sort_unstable();
        blocks
    };
    sorted(first) == sorted(second)
}

fn unusable(cause: ModelError) -> PartitionError {
    PartitionError::Couplings {
        reason: cause.to_string(),
    }
}
