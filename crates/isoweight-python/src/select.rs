//! `isoweight.sklearn.SelectK`.

use isoweight::formats::{Column, Table};
use isoweight::select::{Binning, Labelled, Selector, Task};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::errors::{in_keywords, one_of, value_error};
use crate::work::Attendant;

const TASKS: [(&str, Task); 2] = [("classify", Task::Classify), ("regress", Task::Regress)];

#[derive(FromPyObject)]
pub(crate) enum Cells<'py> {
    /// NaN is missing.
    Numbers(PyReadonlyArray1<'py, f64>),
    Text(Vec<Option<String>>),
}

impl Cells<'_> {
    fn into_column(self) -> Column {
        let cell = |&value: &f64| (!value.is_nan()).then_some(value);
        match self {
            Self::Numbers(values) => Column::Numbers(values.as_array().iter().map(cell).collect()),
            Self::Text(cells) => Column::Text(cells),
        }
    }
}

#[derive(FromPyObject)]
pub(crate) struct Selecting {
    k: usize,
    task: Option<String>,
    bins: usize,
    seed: u64,
}

#[derive(IntoPyObject)]
pub(crate) struct Outcome {
    features: Vec<usize>,
    task: String,
    warnings: Vec<String>,
}

/// The last of the columns is the label.
#[pyfunction]
pub(crate) fn select<'py>(
    columns: Vec<(String, Cells<'py>)>,
    selecting: Selecting,
    attendant: Attendant<'py>,
) -> PyResult<Outcome> {
    let task = one_of("task", selecting.task.as_deref(), &TASKS)?;
    let label = columns.len().saturating_sub(1);
    let table = Table::new(
        columns
            .into_iter()
            .map(|(name, cells)| (name, cells.into_column())),
    );
    attendant.run(move |control| {
        let labelled = Labelled::new(&table, label, task, &[]).map_err(value_error)?;
        let dataset = &labelled.dataset;
        let candidates = labelled.positions.len();
        let selection = Selector::new(selecting.k.min(candidates))
            .binning(Binning::Quantiles(selecting.bins))
            .seed(selecting.seed)
            .select_with(dataset, &control)
            .map_err(value_error)?;

        let mut warnings = [labelled.warnings, dataset.warnings()].concat();
        warnings.extend(selection.warning());
        if selecting.k > candidates {
            warnings.push(format!(
                "`k` is {}, but there are only {candidates} features to choose",
                selecting.k
            ));
        }
        Ok(Outcome {
            features: selection
                .features
                .iter()
                .map(|&feature| labelled.positions[feature])
                .collect(),
            task: dataset.task().to_string(),
            warnings: warnings.iter().map(in_keywords).collect(),
        })
    })
}
