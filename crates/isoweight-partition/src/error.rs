//! What can go wrong.

/// Why partitions could not be made.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum PartitionError {
    #[error("a block size is 0; blocks need at least one variable")]
    EmptyBlock,
    #[error("the blocks hold {total} variables, but there are {variables}")]
    WrongTotal { total: usize, variables: usize },
    #[error("{count} partitions were asked for; 1 to 64 are allowed")]
    PartitionCount { count: usize },
    #[error("partition {partition} lists variable {variable} twice or out of range")]
    NotACover { partition: usize, variable: usize },
    #[error(
        "the blocks fall into {groups} groups that share no variable, so weight could never move \
         between them; use larger blocks or more partitions"
    )]
    DoNotCross { groups: usize },
    #[error(
        "variables {first} and {second} are in the same groups, but no chain of blocks could \
         carry a one between them"
    )]
    SplitGroup { first: String, second: String },
    #[error("the couplings of a group could not be gathered: {reason}")]
    Couplings { reason: String },
    #[error(
        "there is no rule {name:?} for blocks; try connected, scattered, mixed, stratified, interlocking or auto"
    )]
    UnknownRule { name: String },
}
