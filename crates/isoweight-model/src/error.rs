//! The errors of this crate, and the checks that most constructors share.

use crate::Count;

/// Why a model, a graph, constraints or a state was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum ModelError {
    #[error("the model has no variables")]
    NoVariables,
    #[error("{count} variables exceed the limit of {limit}")]
    TooManyVariables { count: usize, limit: usize },
    #[error("variable {index} does not exist in a model of {count} variables")]
    NoSuchVariable { index: usize, count: usize },
    #[error("{place} is {value}; coefficients must be finite")]
    NotFinite { place: String, value: f64 },
    #[error("the coefficients sum to {total:e} in magnitude, so energies would overflow")]
    Overflow { total: f64 },
    #[error("the matrix is {rows} × {columns}; it must be square")]
    NotSquare { rows: usize, columns: usize },
    #[error("{found} labels were given for {expected} variables")]
    LabelCount { found: usize, expected: usize },
    #[error("the label {label} is used twice")]
    DuplicateLabel { label: String },
    #[error("variable {index} is listed twice")]
    RepeatedVariable { index: usize },
    #[error("the state has {found} values but the model has {expected} variables")]
    StateLength { found: usize, expected: usize },
    #[error("the state holds {value} at position {index}; only 0 and 1 are allowed")]
    NotABit { index: usize, value: u8 },
    #[error("K = {weight} exceeds the number of variables, N = {count}")]
    WeightTooLarge { weight: usize, count: usize },
    #[error("enumerating {count} variables would pass the limit of {limit} states or 63 variables")]
    TooManyStates { count: usize, limit: usize },
    #[error("no {degree}-regular graph on {vertices} vertices exists")]
    NoRegularGraph { vertices: usize, degree: usize },
    #[error("{edges} edges exceed the generator's limit of {limit}")]
    TooManyEdges { edges: usize, limit: usize },
    #[error("there are more than {limit} states to list")]
    TooManyToList { limit: usize },
    #[error("{text:?} is not a count; write K, or LOW..HIGH with LOW at most HIGH")]
    NotACount { text: String },
    #[error("group {group:?} lists variable {index}, but the model has {count} variables")]
    NoSuchMember {
        group: String,
        index: usize,
        count: usize,
    },
    #[error("group {group:?} lists variable {variable} twice")]
    RepeatedMember { group: String, variable: String },
    #[error("variable {variable} is fixed at both 0 and 1")]
    FixedBothWays { variable: String },
    #[error(
        "{first} and {second} share variable {shared}, but neither lies inside the other; \
         groups must be disjoint or nested"
    )]
    OverlappingGroups {
        first: String,
        second: String,
        shared: String,
    },
    #[error(
        "no state satisfies the constraints: {rule} must hold {wanted} ones, \
         but can hold {possible} given {causes}"
    )]
    Infeasible {
        rule: String,
        wanted: Count,
        possible: Count,
        causes: String,
    },
    #[error("{rule} holds {found} ones, but must hold {allowed}")]
    BrokenCount {
        rule: String,
        found: usize,
        allowed: Count,
    },
    #[error("variable {variable} must stay at {value}")]
    BrokenFix { variable: String, value: u8 },
}

/// Requires a finite value. `place` names it, and is called only if it is not.
pub(crate) fn finite(value: f64, place: impl FnOnce() -> String) -> Result<f64, ModelError> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(ModelError::NotFinite {
            place: place(),
            value,
        })
    }
}

/// Requires from 1 to `limit` variables.
pub(crate) fn check_count(count: usize, limit: usize) -> Result<(), ModelError> {
    match count {
        0 => Err(ModelError::NoVariables),
        _ if count > limit => Err(ModelError::TooManyVariables { count, limit }),
        _ => Ok(()),
    }
}

/// Requires the index of one of `count` variables.
pub(crate) fn check_index(index: usize, count: usize) -> Result<(), ModelError> {
    if index < count {
        Ok(())
    } else {
        Err(ModelError::NoSuchVariable { index, count })
    }
}
