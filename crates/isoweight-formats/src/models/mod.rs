//! Model files.
//!
//! Reading has three steps. [`detect`] chooses a format. That format's module reads the file into
//! a [`content::Content`], which is what the file says and no more. The [`reader`]'s settings then
//! fill in what the file leaves open, and that gives an [`Instance`].

// What the formats share.
mod adjacency;
mod content;
mod corner;
mod counts;
mod data;
mod detect;
mod format;
mod labels;
mod program;
mod reader;
mod repeats;
mod summary;
mod trial;
mod triangle;
mod unused;
mod vertices;

// One module for each format.
mod coo;
mod dense;
mod dimacs;
mod dimod;
mod edge_list;
mod edge_table;
mod edges;
mod lp;
mod mdplib;
mod metis;
mod mps;
mod mtx;
mod npy;
mod npz;
mod orlib;
mod qbsolv;
mod qubist;

pub use coo::write_coo;
pub use data::ModelData;
pub use dimod::write_dimod;
pub use format::Format;
pub use lp::write_lp;
pub use reader::{Instance, ModelReader};
pub use repeats::Repeats;
pub use summary::Summary;
pub use triangle::Triangle;
