//! A problem with its fixed variables taken out.

use isoweight_model::{ConstrainedModel, Layout, Model, ModelError};

/// A model of at most this many variables is stored densely if a quarter of its pairs are coupled.
const MAX_DENSIFIED: usize = 2000;

/// The model on the variables that can move, in the order of [`Layout::movable`]. So each bound's
/// span is a range of its variables. Its energy lacks a constant.
pub(crate) fn reduced_model(
    problem: &ConstrainedModel,
    layout: &Layout,
) -> Result<Model, ModelError> {
    let model = problem.model();
    let movable: Vec<usize> = layout.movable().iter().map(|&i| i as usize).collect();
    let reduced = model.restrict(&movable, |j| layout.fixed_bits()[j].into())?;
    let count = movable.len();
    let is_nearly_dense = count <= MAX_DENSIFIED && 8 * reduced.coupling_count() >= count * count;
    if model.is_dense() || is_nearly_dense {
        reduced.to_dense()
    } else {
        Ok(reduced)
    }
}

/// The constraint on the reduced model, if it is just one K or none.
pub(crate) fn plain_weight(layout: &Layout) -> Option<Option<usize>> {
    match layout.bounds() {
        [_] if layout.is_free(0) => Some(None),
        [only] => only.count().exact().map(Some),
        _ => None,
    }
}

/// The layout, unless taking out the fixed variables leaves one K, no constraint or nothing at all.
pub(crate) fn grouped_layout(problem: &ConstrainedModel) -> Option<&Layout> {
    let layout = problem.layout()?;
    (plain_weight(layout).is_none() && !problem.has_one_state()).then_some(layout)
}

pub(crate) fn reduce(layout: &Layout, whole: &[u8]) -> Vec<u8> {
    layout
        .movable()
        .iter()
        .map(|&i| whole[i as usize])
        .collect()
}

pub(crate) fn expand(layout: &Layout, reduced: &[u8]) -> Vec<u8> {
    let mut whole = layout.fixed_bits().to_vec();
    for (&variable, &bit) in layout.movable().iter().zip(reduced) {
        whole[variable as usize] = bit;
    }
    whole
}
