//! The autocorrelation ρ of the overlap of two chains, as the paper defines it in Section IV A.

/// The lags of a curve.
pub(crate) const LAGS: usize = 64;

/// The draws of one chain, each packed eight variables to a byte.
type Draws = Vec<Vec<u8>>;

/// The overlap's autocorrelation at each lag.
pub(crate) struct Correlogram {
    /// The mean over the pairs of chains.
    pub(crate) curve: Vec<f64>,
    /// The standard deviation over the pairs.
    pub(crate) spread: Vec<f64>,
}

impl Correlogram {
    /// Pairs the chains off in order. Each must have more than [`LAGS`] draws.
    pub(crate) fn of(chains: &[Draws]) -> Self {
        let series: Vec<Vec<f64>> = chains
            .chunks(2)
            .map(|pair| overlaps(&pair[0], &pair[1]))
            .collect();
        let pairs = series.len() as f64;
        // All pairs share one mean overlap, so that chains that are stuck apart do not look mixed.
        let mean = series.iter().flatten().sum::<f64>() / (pairs * series[0].len() as f64);
        let curves: Vec<Vec<f64>> = series
            .iter()
            .map(|overlaps| autocorrelation_about(mean, overlaps))
            .collect();

        let mut curve = Vec::with_capacity(LAGS);
        let mut spread = Vec::with_capacity(LAGS);
        for lag in 0..LAGS {
            let values = || curves.iter().map(|curve| curve[lag]);
            let centre = values().sum::<f64>() / pairs;
            let squares: f64 = values().map(|value| (value - centre).powi(2)).sum();
            curve.push(centre);
            spread.push((squares / (pairs - 1.0).max(1.0)).sqrt());
        }
        Self { curve, spread }
    }
}

/// The ones that two chains have in common at each draw. The paper's factor 1/N cancels in ρ.
fn overlaps(first: &Draws, second: &Draws) -> Vec<f64> {
    let common_ones = |(a, b): (&Vec<u8>, &Vec<u8>)| {
        let by_byte = a.iter().zip(b).map(|(a, b)| (a & b).count_ones());
        f64::from(by_byte.sum::<u32>())
    };
    first.iter().zip(second).map(common_ones).collect()
}

fn autocorrelation_about(mean: f64, series: &[f64]) -> Vec<f64> {
    let covariance = |lag: usize| {
        let lagged = series.iter().zip(&series[lag..]);
        let products: f64 = lagged.map(|(a, b)| (a - mean) * (b - mean)).sum();
        products / (series.len() - lag) as f64
    };
    let variance = covariance(0);
    (0..LAGS).map(|lag| covariance(lag) / variance).collect()
}
