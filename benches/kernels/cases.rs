//! The rows of the table.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use isoweight::formats::{Assets, Idx};
use isoweight::prelude::*;
use isoweight::select::{Binning, Dataset, Information};

use crate::generated;

/// Makes a problem from a seed, which one that is read from a file ignores.
type Source = Box<dyn Fn(u64) -> Result<ConstrainedModel>>;

pub const FEW_ONES: &str = "Few ones";
const HALF_FULL: &str = "Half full";
const SPARSE: &str = "Sparse";

/// One kind of model, at some temperatures.
pub struct Case {
    pub set: &'static str,
    pub name: String,
    pub betas: Vec<f64>,
    pub problem: Source,
}

impl Case {
    fn new(set: &'static str, name: &str, betas: &[f64], problem: Source) -> Self {
        Self {
            set,
            name: name.to_owned(),
            betas: betas.to_vec(),
            problem,
        }
    }
}

fn seeded(ones: usize, model: impl Fn(u64) -> Result<Model> + 'static) -> Source {
    Box::new(move |seed| Ok(model(seed)?.subject_to(Some(ones))?))
}

fn given(ones: usize, model: Model) -> Source {
    seeded(ones, move |_| Ok(model.clone()))
}

fn glass(variables: usize, degree: usize, ones: usize) -> Source {
    seeded(ones, move |seed| {
        Ok(generate::spin_glass(variables, degree, seed)?)
    })
}

fn sherrington_kirkpatrick(variables: usize, ones: usize) -> Source {
    seeded(ones, move |seed| {
        Ok(generate::sherrington_kirkpatrick(variables, seed)?)
    })
}

/// The public instances in `folder`, or else generated models of the same kinds, and then the
/// models that are always generated.
pub fn all(folder: Option<&Path>) -> Result<Vec<Case>> {
    let mut cases = match folder {
        Some(folder) => public(folder)?,
        None => stand_ins()?,
    };
    let regression = seeded(12, |seed| generated::sparse_regression(12, seed));
    let spins = sherrington_kirkpatrick(256, 128);
    let alloy = given(250, generated::alloy()?);
    let cubic = seeded(256, generated::cubic_glass);
    cases.extend([
        Case::new(FEW_ONES, "Sparse regression", &[0.5, 1.0], regression),
        Case::new(HALF_FULL, "Sherrington–Kirkpatrick", &[0.5, 0.9], spins),
        Case::new(HALF_FULL, "fcc alloy", &[0.2, 0.3], alloy),
        Case::new(SPARSE, "3-regular glass", &[0.5, 1.0], glass(256, 3, 128)),
        Case::new(SPARSE, "3-regular glass", &[0.5, 1.0], glass(512, 3, 25)),
        Case::new(SPARSE, "Cubic glass", &[0.3, 0.6], cubic),
        Case::new(SPARSE, "12-regular glass", &[0.25], glass(256, 12, 128)),
    ]);
    let sets = [FEW_ONES, HALF_FULL, SPARSE];
    cases.sort_by_key(|case| sets.iter().position(|&set| set == case.set));
    Ok(cases)
}

fn public(folder: &Path) -> Result<Vec<Case>> {
    let file = |name: &str| {
        find(folder, name).with_context(|| format!("{} holds no {name}", folder.display()))
    };
    let images = Idx::read(file("train-images-idx3-ubyte")?)?;
    let labels = Idx::read(file("train-labels-idx1-ubyte")?)?;
    let pixels = Dataset::from_bytes(&images.values, &labels.values)?;
    let mut cases = selections("MNIST", &Information::new(&pixels, Binning::Above(127.0)))?;

    let diversity = given(50, ModelReader::new().read(file("MDG-a_1_n500")?)?.model);
    cases.push(Case::new(FEW_ONES, "MDG-a 1", &[0.1, 0.15], diversity));

    let assets = Assets::read(file("port5")?)?;
    let portfolio = given(
        10,
        generated::portfolio(&assets.means, &assets.covariance, 10)?,
    );
    cases.push(Case::new(FEW_ONES, "port5", &[10.0, 40.0], portfolio));

    for name in ["spinel", "FeSbO4", "LixCoO2"] {
        let crystal = ModelReader::new().read_problem(file(name)?)?.problem;
        let source = Box::new(move |_| Ok(crystal.clone()));
        cases.push(Case::new(HALF_FULL, name, &[0.6], source));
    }
    Ok(cases)
}

fn stand_ins() -> Result<Vec<Case>> {
    let mut cases = selections("Feature selection", &generated::table(0)?)?;
    let diversity = seeded(50, generated::diversity);
    let portfolio = seeded(10, |seed| generated::factor_portfolio(10, seed));
    let crystal = Box::new(|_| generated::ionic_crystal());
    cases.extend([
        Case::new(FEW_ONES, "Diversity", &[0.1, 0.15], diversity),
        Case::new(FEW_ONES, "Portfolio", &[10.0, 40.0], portfolio),
        Case::new(HALF_FULL, "Ionic crystal", &[0.5], crystal),
    ]);
    Ok(cases)
}

fn selections(name: &str, information: &Information) -> Result<Vec<Case>> {
    let plain = given(50, generated::selection(information, 50, 1.0)?);
    let repelling = given(50, generated::selection(information, 50, 8.0)?);
    let other_name = format!("{name}, pairs × 8");
    Ok(vec![
        Case::new(FEW_ONES, name, &[100.0, 400.0], plain),
        Case::new(FEW_ONES, &other_name, &[100.0, 300.0], repelling),
    ])
}

/// The first file under `folder` whose name starts with `start`.
fn find(folder: &Path, start: &str) -> Option<PathBuf> {
    let entries = folder.read_dir().ok()?.flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths.into_iter().find_map(|path| {
        if path.is_dir() {
            return find(&path, start);
        }
        let name = path.file_name()?.to_str()?;
        name.starts_with(start).then_some(path)
    })
}
