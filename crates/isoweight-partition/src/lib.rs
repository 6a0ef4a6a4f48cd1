//! Splits a model's variables into blocks, several times over, so that the splits cross.
//!
//! A *partition* puts every variable into one *block*. A sampler that redraws one block at a time
//! keeps the number of ones inside that block, so with one partition no ones could ever leave a
//! block. There are therefore two or more, and they must *cross*: the graph of blocks, joined where
//! they share a variable, has to be connected. A [`Partitions`] always has that property, and a
//! [`Partitioner`] makes one whose blocks hold strongly coupled variables.
//!
//! ```
//! use isoweight_partition::Partitioner;
//! use rand::SeedableRng;
//!
//! let model = isoweight_model::generate::spin_glass(64, 3, 0)?;
//! let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
//! let partitions = Partitioner::block_size(16).partition(&model, &mut rng)?;
//!
//! // Two partitions of four blocks each, with most of the coupling inside blocks.
//! assert_eq!(partitions.blocks().count(), 8);
//! assert!(partitions.kept_coupling(&model) > 0.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The method is Algorithm 2 of Kawamata, Nakano and Fujii, arXiv 2604.20701.
//! [`Partitioner::partition_problem`] extends it to variables in groups, and a [`BlockRule`] can
//! choose the blocks by their fields instead.

mod blocks;
mod by_group;
mod crossing;
mod deal;
mod error;
mod grow;
mod landscape;
mod partitioner;
mod partitions;
mod rule;

pub use error::PartitionError;
pub use partitioner::Partitioner;
pub use partitions::Partitions;
pub use rule::BlockRule;
