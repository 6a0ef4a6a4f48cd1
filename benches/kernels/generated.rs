//! Seeded models of the kinds that people bring.

use anyhow::Result;
use isoweight::nalgebra::{DMatrix, DVector};
use isoweight::prelude::*;
use isoweight::rand::RngExt;
use isoweight::select::{Binning, Criterion, Dataset, Information};
use rand_distr::StandardNormal;

fn normal(rng: &mut Stream) -> f64 {
    rng.sample(StandardNormal)
}

/// Which `count` of 3,000 correlated predictors explain 150 observations: `E = |y − Xx|² / 2σ²`.
pub fn sparse_regression(count: usize, seed: u64) -> Result<Model> {
    const PREDICTORS: usize = 3000;
    const OBSERVATIONS: usize = 150;
    const CORRELATION: f64 = 0.9;
    const INNOVATION: f64 = 0.436;
    const NOISE: f64 = 3.0;

    let mut rng = Stream::new(seed, "regression", 0);
    let mut design = DMatrix::from_fn(OBSERVATIONS, PREDICTORS, |_, _| normal(&mut rng));
    for j in 1..PREDICTORS {
        let column = CORRELATION * design.column(j - 1) + INNOVATION * design.column(j);
        design.set_column(j, &column);
    }
    let mut observed = DVector::from_fn(OBSERVATIONS, |_, _| NOISE * normal(&mut rng));
    for _ in 0..count {
        observed += design.column(rng.below(PREDICTORS));
    }

    let precision = (2.0 * NOISE * NOISE).recip();
    let alone = |j| design.column(j).norm_squared() - 2.0 * design.column(j).dot(&observed);
    let linear: Vec<f64> = (0..PREDICTORS).map(|j| precision * alone(j)).collect();
    let coupling = |i, j| 2.0 * precision * design.column(i).dot(&design.column(j));
    Ok(Model::from_fn(Vartype::Binary, &linear, coupling)?)
}

/// Maximum diversity as in the set MDG-a: 500 items, at distances uniform between 0 and 10.
pub fn diversity(seed: u64) -> Result<Model> {
    let mut rng = Stream::new(seed, "diversity", 0);
    let minus_distance = |_, _| -10.0 * rng.uniform();
    Ok(Model::from_fn(
        Vartype::Binary,
        &[0.0; 500],
        minus_distance,
    )?)
}

/// `10⁴ · (0.9 · variance − 0.1 · mean)` of `count` assets with equal weights.
pub fn portfolio(means: &[f64], covariance: &DMatrix<f64>, count: usize) -> Result<Model> {
    const SCALE: f64 = 1e4;
    const RISK_AVERSION: f64 = 0.9;

    let share = (count as f64).recip();
    let mut terms = covariance * (RISK_AVERSION * share * share);
    for (i, mean) in means.iter().enumerate() {
        terms[(i, i)] -= (1.0 - RISK_AVERSION) * share * mean;
    }
    Ok(Model::from_matrix(Vartype::Binary, &(SCALE * terms))?)
}

/// A [`portfolio`] of 225 assets whose weekly returns follow the market and one of ten sectors.
pub fn factor_portfolio(count: usize, seed: u64) -> Result<Model> {
    const ASSETS: usize = 225;
    const SECTORS: usize = 10;

    let mut rng = Stream::new(seed, "portfolio", 0);
    let mut draw = |mean: f64, deviation: f64| -> Vec<f64> {
        let value = |_| mean + deviation * normal(&mut rng);
        (0..ASSETS).map(value).collect()
    };
    let means = draw(0.0, 0.002);
    let market = draw(0.03, 0.007);
    let sector = draw(0.015, 0.005);
    let own = draw(0.03, 0.007);
    let covariance = DMatrix::from_fn(ASSETS, ASSETS, |i, j| {
        let of_sector = f64::from(i % SECTORS == j % SECTORS) * sector[i] * sector[j];
        market[i] * market[j] + of_sector + f64::from(i == j) * own[i] * own[j]
    });
    portfolio(&means, &covariance, count)
}

/// The paper's energy for choosing `count` features, with its pair term times `redundancy`.
pub fn selection(information: &Information, count: usize, redundancy: f64) -> Result<Model> {
    Ok(information.model(count, Criterion::new(redundancy, 0.0))?)
}

/// A table of 600 features in ten classes. Neighbouring features share noise, as pixels do, and
/// those in the middle tell most.
pub fn table(seed: u64) -> Result<Information> {
    const FEATURES: usize = 600;
    const CLASSES: usize = 10;
    const ROWS: usize = 5000;

    let mut rng = Stream::new(seed, "table", 0);
    let telling = |feature: usize| (std::f64::consts::PI * feature as f64 / FEATURES as f64).sin();
    let centres = DMatrix::from_fn(CLASSES, FEATURES, |_, j| telling(j) * normal(&mut rng));
    let labels: Vec<u8> = (0..ROWS).map(|row| (row % CLASSES) as u8).collect();
    let mut values = Vec::with_capacity(ROWS * FEATURES);
    for &label in &labels {
        let mut noise = 0.0;
        for centre in &centres.row(label.into()) {
            noise = 0.8 * noise + 0.6 * normal(&mut rng);
            values.push(u8::from(centre + noise > 0.5));
        }
    }
    let dataset = Dataset::from_bytes(&values, &labels)?;
    Ok(Information::new(&dataset, Binning::Above(0.5)))
}

/// Spins on the points of a periodic cube that `is_site` keeps, where `coupling` is given the
/// squared distance of two sites.
fn lattice(
    side: usize,
    is_site: impl Fn([usize; 3]) -> bool,
    mut coupling: impl FnMut(usize) -> f64,
) -> Result<Model> {
    let point = |index: usize| [index % side, index / side % side, index / side / side];
    let points = (0..side.pow(3)).map(point);
    let sites: Vec<[usize; 3]> = points.filter(|&point| is_site(point)).collect();
    let across = |a: usize, b: usize| a.abs_diff(b).min(side - a.abs_diff(b));
    let squared_distance = |i: usize, j: usize| {
        let along = |axis: usize| across(sites[i][axis], sites[j][axis]).pow(2);
        (0..3).map(along).sum()
    };
    let no_fields = vec![0.0; sites.len()];
    let between = |i, j| coupling(squared_distance(i, j));
    Ok(Model::from_fn(Vartype::Spin, &no_fields, between)?)
}

/// 500 spins on a face-centred cubic lattice, with J = 1 to first neighbours and −0.2 to second.
pub fn alloy() -> Result<Model> {
    let is_site = |[x, y, z]: [usize; 3]| (x + y + z) % 2 == 0;
    lattice(10, is_site, |squared_distance| match squared_distance {
        2 => 1.0,
        4 => -0.2,
        _ => 0.0,
    })
}

/// 512 spins on a cubic lattice, with standard normal couplings.
pub fn cubic_glass(seed: u64) -> Result<Model> {
    let mut rng = Stream::new(seed, "cubic glass", 0);
    let coupling = |squared_distance| match squared_distance {
        1 => normal(&mut rng),
        _ => 0.0,
    };
    lattice(8, |_| true, coupling)
}

/// 216 ions that repel as 1/r, on two sublattices with a count each.
pub fn ionic_crystal() -> Result<ConstrainedModel> {
    const SITES: usize = 216;
    let model = lattice(6, |_| true, |squared| (squared as f64).sqrt().recip())?;
    let rules =
        Constraints::new()
            .group("lower", 0..SITES / 3, 24)
            .group("upper", SITES / 3..SITES, 72);
    Ok(model.subject_to(rules)?)
}
