//! Splits a model's variables into blocks, several times over, so that the splits cross.
//!
//! A block move keeps the weight inside its block. With one partition no weight could ever leave
//! a block, so there are two or more, and they must *cross*: the graph of blocks, joined where
//! they share a variable, has to be connected. A [`Partitions`] always has that property.
//!
//! ```
//! use isoweight_partition::Partitioner;
//! use rand::SeedableRng;
//!
//! let model = isoweight_model::generate::spin_glass(64, 3, 0)?;
//! let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
//! let partitions = Partitioner::block_size(16).partition(&model, &mut rng)?;
//! assert_eq!(partitions.blocks().count(), 8);
//! assert!(partitions.kept_coupling(&model) > 0.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod crossing;
mod error;
mod grow;
mod partitions;

pub use error::PartitionError;
pub use grow::Partitioner;
pub use partitions::Partitions;
