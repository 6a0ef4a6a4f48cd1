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
    /// LP, with binary variables and rows that count ones.
    Lp,
    /// MPS, free or fixed, with the same.
    Mps,
    /// OR-Library's and MQLib's `n m`, then `i j value` from 1. `xᵀQx` is maximised.
    Orlib,
    /// QOBLIB's `.qs`: the same layout, minimised.
    Qs,
    /// Qubist's `n m`, then `i j value` from 0, on spins.
    Qubist,
    /// Edges with no counts above them, as from networkx and SNAP.
    EdgeList,
    /// A table of edges with the columns `source`, `target` and perhaps `weight`.
    EdgeTable,
    /// DIMACS graphs: `p edge n m`, then `e i j`.
    Dimacs,
    /// A SciPy sparse matrix in a `.npz` archive.
    Npz,
}

impl Format {
    const ALL: [Self; 17] = [
        Self::Coo,
        Self::Dimod,
        Self::Qbsolv,
        Self::Edges,
        Self::Metis,
        Self::Mtx,
        Self::Dense,
        Self::Mdplib,
        Self::Lp,
        Self::Mps,
        Self::Orlib,
        Self::Qs,
        Self::Qubist,
        Self::EdgeList,
        Self::EdgeTable,
        Self::Dimacs,
        Self::Npz,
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
            Self::Mps => "mps",
            Self::Orlib => "orlib",
            Self::Qs => "qs",
            Self::Qubist => "qubist",
            Self::EdgeList => "edge-list",
            Self::EdgeTable => "edge-table",
            Self::Dimacs => "dimacs",
            Self::Npz => "npz",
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
