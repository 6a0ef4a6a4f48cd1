//! Where burn computes, and how numbers get there and back.

use burn::tensor::{Device, Tensor, TensorData};

/// The one place that names a backend.
#[allow(deprecated, reason = "burn-ndarray is the default until burn drops it")]
pub(super) fn device() -> Device {
    #[cfg(feature = "flex")]
    let device = Device::flex();
    #[cfg(not(feature = "flex"))]
    let device = Device::ndarray();
    device.autodiff()
}

/// A matrix from its entries, row by row.
pub(super) fn matrix(entries: Vec<f32>, columns: usize, device: &Device) -> Tensor<2> {
    let rows = entries.len() / columns;
    Tensor::from_data(TensorData::new(entries, [rows, columns]), device)
}

/// A tensor's entries, row by row.
pub(super) fn entries<const D: usize>(tensor: Tensor<D>) -> Vec<f32> {
    tensor.into_data().iter::<f32>().collect()
}
