//! [`Floats`] on plain arrays, for other processors.

use std::array::from_fn;

use super::{Floats, LANES, Portable, Precision};

/// Implements methods from what they do in one lane.
macro_rules! in_each_lane {
    ($($method:ident($($argument:ident),*) => $result:expr;)*) => {$(
        #[inline(always)]
        fn $method(self, $($argument: [P; LANES]),*) -> [P; LANES] {
            from_fn(|lane| {
                $(let $argument = $argument[lane];)*
                $result
            })
        }
    )*};
}

impl<P: Precision> Floats<P> for Portable {
    const LANES: usize = LANES;
    type Vector = [P; LANES];
    type Mask = [bool; LANES];
    type Shorts = Self;

    in_each_lane! {
        add(a, b) => a + b;
        sub(a, b) => a - b;
        mul(a, b) => a * b;
        div(a, b) => a / b;
        min(a, b) => if a < b { a } else { b };
        mul_add(a, b, c) => a * b + c;
        abs(a) => if a < -a { -a } else { a };
    }

    #[inline(always)]
    fn shorts(self) -> Self {
        self
    }

    #[inline(always)]
    fn splat(self, value: P) -> [P; LANES] {
        [value; LANES]
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> [P; LANES] {
        from_fn(|lane| values[lane].into())
    }

    #[inline(always)]
    fn less(self, a: [P; LANES], b: [P; LANES]) -> [bool; LANES] {
        from_fn(|lane| a[lane] < b[lane])
    }

    #[inline(always)]
    fn mul_where(self, mask: [bool; LANES], a: [P; LANES], b: [P; LANES]) -> [P; LANES] {
        from_fn(|lane| a[lane] * if mask[lane] { b[lane] } else { 1.0.into() })
    }

    #[inline(always)]
    fn mask(self, bits: u16, first: usize) -> [bool; LANES] {
        from_fn(|lane| bits >> first & 1 << lane != 0)
    }

    #[inline(always)]
    fn bits(self, mask: [bool; LANES]) -> u16 {
        (0..LANES).fold(0, |bits, lane| bits | u16::from(mask[lane]) << lane)
    }
}
