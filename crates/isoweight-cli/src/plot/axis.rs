use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

/// The room around the data, as a share of its range.
const MARGIN: f64 = 0.04;
const MOST_TICKS: usize = 8;
/// A logarithmic axis that spans more than this factor is marked at powers of ten alone.
const WIDE_SPAN: f64 = 300.0;
/// Values closer than this share of their size are drawn as one, since ticks could not part them.
const RESOLUTION: f64 = 1e-9;

/// An axis that is linear or logarithmic, as is known only at run time.
pub(super) struct Axis {
    range: Range<f64>,
    is_log: bool,
}

impl Axis {
    pub(super) fn around(values: impl Iterator<Item = f64>, is_log: bool) -> Self {
        let scale = |value: f64| if is_log { value.ln() } else { value };
        let unscale = |value: f64| if is_log { value.exp() } else { value };
        let scaled: Vec<f64> = values
            .map(scale)
            .filter(|value| value.is_finite())
            .collect();
        let low = scaled.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let high = scaled.iter().copied().reduce(f64::max).unwrap_or(1.0);
        let least_span = RESOLUTION * low.abs().max(high.abs());
        let margin = if high - low > least_span {
            MARGIN * (high - low)
        } else {
            least_span.max(0.5)
        };
        Self {
            range: unscale(low - margin)..unscale(high + margin),
            is_log,
        }
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let scale = |value: f64| if self.is_log { value.ln() } else { value };
        let low = scale(self.range.start);
        let share = (scale(value.max(self.range.start)) - low) / (scale(self.range.end) - low);
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        if !self.is_log {
            return RangedCoordf64::from(self.range.clone()).key_points(MOST_TICKS);
        }
        let is_wide = self.range.end > WIDE_SPAN * self.range.start;
        let leading_digits: &[f64] = if is_wide { &[1.0] } else { &[1.0, 2.0, 5.0] };
        let in_decade = |power| {
            leading_digits
                .iter()
                .map(move |digit| digit * 10_f64.powi(power))
        };
        let ticks = (f64::MIN_10_EXP..f64::MAX_10_EXP).flat_map(in_decade);
        ticks.filter(|tick| self.range.contains(tick)).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

/// A tick's label, without the noise in its last digits.
pub(super) fn tick_label(value: &f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(0.0);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        // Adding zero turns −0 into 0.
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}
