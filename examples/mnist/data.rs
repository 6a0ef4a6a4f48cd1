//! MNIST's images, and how well a choice of their pixels tells the digits apart.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use isoweight::formats::Idx;
use isoweight::select::{Classifier, Dataset};

/// The width and height of an image.
pub const SIDE: usize = 28;
pub const IMAGE_PIXELS: usize = SIDE * SIDE;

pub const HOW_TO_GET_THE_DATA: &str = "give --data DIR, a folder with MNIST's four files, \
    plain or gzipped: train-images-idx3-ubyte, train-labels-idx1-ubyte, \
    t10k-images-idx3-ubyte and t10k-labels-idx1-ubyte. \
    They are at https://github.com/cvdfoundation/mnist";

pub struct Mnist {
    pub training: Dataset,
    test: Dataset,
}

impl Mnist {
    pub fn load(folder: &Path) -> Result<Self> {
        Ok(Self {
            training: load_part(folder, "train")?,
            test: load_part(folder, "t10k")?,
        })
    }

    /// The percentage of test images that logistic regression gets right from these pixels alone.
    pub fn percent_correct(&self, pixels: &[usize]) -> Result<f64> {
        let classifier = Classifier::fit(&self.training, pixels)?;
        Ok(100.0 * classifier.score(&self.test)?.accuracy)
    }
}

/// An image with ones at these pixels and zeros elsewhere.
pub fn mask(pixels: &[usize]) -> Vec<u8> {
    (0..IMAGE_PIXELS)
        .map(|pixel| u8::from(pixels.contains(&pixel)))
        .collect()
}

fn load_part(folder: &Path, part: &str) -> Result<Dataset> {
    let images = read_idx(folder, &format!("{part}-images-idx3-ubyte"))?;
    let labels = read_idx(folder, &format!("{part}-labels-idx1-ubyte"))?;
    ensure!(
        images.shape == [labels.values.len(), SIDE, SIDE],
        "{part}: {} labels do not go with images of shape {:?}",
        labels.values.len(),
        images.shape
    );
    Ok(Dataset::from_bytes(&images.values, &labels.values)?)
}

fn read_idx(folder: &Path, name: &str) -> Result<Idx> {
    let plain = folder.join(name);
    let gzipped = folder.join(format!("{name}.gz"));
    let found = [plain, gzipped].into_iter().find(|path| path.is_file());
    Ok(Idx::read(found.context(HOW_TO_GET_THE_DATA)?)?)
}
