//! The formats and their names.

use std::fmt;
use std::str::FromStr;

/// A layout of model files. It parses from, and prints as, its name in lower case.
///
/// ```
/// use isoweight_formats::Format;
///
/// assert_eq!("metis".parse(), Ok(Format::Metis));
/// assert_eq!(Format::Mtx.to_string(), "mtx");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `i j value`, from 0, as dimod writes it.
    Coo,
    /// dimod's JSON, schema 3.
    Dimod,
    /// qbsolv's `p qubo` files.
    Qbsolv,
    /// Gset's `n m`, then `i j [weight]`, from 1.
    Edges,
    /// METIS adjacency lists.
    Metis,
    /// MatrixMarket.
    Mtx,
    /// A square matrix, as CSV or `.npy`.
    Dense,
    /// MDPLIB's `n K`, then `i j distance`.
    Mdplib,
    /// CPLEX LP with binaries and at most a cardinality constraint.
    Lp,
}

impl Format {
    const ALL: [Self; 9] = [
        Self::Coo,
        Self::Dimod,
        Self::Qbsolv,
        Self::Edges,
        Self::Metis,
        Self::Mtx,
        Self::Dense,
        Self::Mdplib,
        Self::Lp,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Coo => "coo",
            Self::Dimod => "dimod",
            Self::Qbsolv => "qbsolv",
            Self::Edges => "edges",
            Self::Metis => "metis",
            Self::Mtx => "mtx",
            Self::Dense => "dense",
            Self::Mdplib => "mdplib",
            Self::Lp => "lp",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Format {
    type Err = String;

    /// # Errors
    /// If no format has this name. The message lists the names.
    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|format| format.name() == name);
        found.ok_or_else(|| format!("the formats are {}", Self::ALL.map(Self::name).join(", ")))
    }
}
