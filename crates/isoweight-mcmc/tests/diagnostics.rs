//! Diagnostics against ArviZ and closed forms.

use isoweight_mcmc::diagnostics::{Decay, Interval, Summary, autocorrelation};
use isoweight_mcmc::{Stream, Warning};
use serde_json::Value;

#[test]
fn summaries_agree_with_arviz() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("data/arviz_cases.json")).unwrap();
    assert_eq!(cases.len(), 8);
    for case in cases {
        let chains: Vec<Vec<f64>> = serde_json::from_value(case["chains"].clone()).unwrap();
        let ours = Summary::of(&chains).unwrap();
        let figures = [
            ("r_hat", ours.r_hat),
            ("ess_bulk", ours.ess_bulk),
            ("ess_tail", ours.ess_tail.unwrap()),
            ("mcse", ours.mcse),
        ];
        for (key, value) in figures {
            let theirs = case[key].as_f64().unwrap();
            assert!(
                (value / theirs - 1.0).abs() < 1e-8,
                "{} {key}: {value} against {theirs}",
                case["name"]
            );
        }
    }
}

#[test]
fn hopeless_chains_get_a_warning_and_no_figures() {
    let moving: Vec<f64> = (0..50).map(|i| f64::from(i % 7)).collect();
    assert_eq!(
        Summary::of(&[moving.clone(), vec![1.0; 50]]),
        Err(Warning::Frozen { chain: 1 })
    );
    assert_eq!(
        Summary::of(&[&moving[..3]]),
        Err(Warning::TooShort { draws: 3 })
    );
    assert_eq!(
        Summary::of(&[&moving[..20], &moving[..30]]),
        Err(Warning::Malformed)
    );
    assert_eq!(Summary::of(&[vec![f64::NAN; 20]]), Err(Warning::Malformed));
    assert_eq!(autocorrelation(&[0.1; 30]), None);
    assert_eq!(autocorrelation(&[]), None);
}

#[test]
fn the_transform_equals_the_direct_sum() {
    let mut rng = Stream::new(0, "series", 0);
    let series: Vec<f64> = (0..37).map(|_| rng.uniform()).collect();
    let mean = series.iter().sum::<f64>() / 37.0;
    let direct = |lag: usize| {
        series
            .iter()
            .zip(&series[lag..])
            .map(|(a, b)| (a - mean) * (b - mean))
            .sum::<f64>()
    };
    for (lag, value) in autocorrelation(&series).unwrap().into_iter().enumerate() {
        assert!((value - direct(lag) / direct(0)).abs() < 1e-12);
    }
}

#[test]
fn the_fit_recovers_an_exponential() {
    for rate in [0.003, 0.2, 2.0] {
        let curve: Vec<f64> = (0..2000)
            .map(|lag| 0.9 * (-rate * f64::from(lag)).exp())
            .collect();
        let fit = Decay::fit(&curve).unwrap();
        assert!(
            (fit.rate / rate - 1.0).abs() < 1e-5 && (fit.amplitude - 0.9).abs() < 1e-5,
            "{fit:?}"
        );
    }
    assert_eq!(Decay::fit(&[1.0, 0.9, 0.8]), None);
}

#[test]
fn an_interval_uses_students_quantile() {
    assert_eq!(
        format!("{:.3}", Interval::of([1.0, 2.0, 3.0])),
        "2.000 ± 2.484"
    );
    assert_eq!(Interval::of([1.0]).to_string(), "1.00");
}
