//! Model files.
//!
//! Reading has three steps. [`detect`] chooses a format. That format's module reads the file into
//! a [`content::Content`], which is what the file says and no more. The [`reader`]'s settings then
//! fill in what the file leaves open, and that gives an [`Instance`].

// What the formats share.
mod content;
mod counts;
mod detect;
mod format;
mod reader;

// One module for each format.
mod coo;
mod dense;
mod dimod;
mod edges;
mod lp;
mod mdplib;
mod metis;
mod mtx;
mod npy;
mod qbsolv;

pub use coo::write_coo;
pub use dimod::write_dimod;
pub use format::Format;
pub use reader::{Instance, ModelReader};
