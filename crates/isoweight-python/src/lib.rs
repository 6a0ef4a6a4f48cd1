//! The compiled half of the Python package, `isoweight._native`.
//!
//! The Python half turns users' objects into arrays and plain settings. This half hands those to
//! the library, and holds no logic of its own.

mod errors;
mod labels;
mod problem;
mod sample;
mod select;
mod solve;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::sample::sample;
    #[pymodule_export]
    use crate::select::select;
    #[pymodule_export]
    use crate::solve::solve;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const MAX_DENSE_VARIABLES: usize = isoweight::model::MAX_DENSE_VARIABLES;
}
