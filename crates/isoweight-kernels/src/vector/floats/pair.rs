//! Two vectors side by side as one of twice the width.

use super::Floats;

#[derive(Clone, Copy)]
pub(super) struct Pair<V>(pub(super) V);

/// Implements methods that act on the two halves alike.
macro_rules! on_both {
    ($($method:ident($($argument:ident: $kind:ident),*) -> $result:ident;)*) => {$(
        #[inline(always)]
        fn $method(self, $($argument: Self::$kind),*) -> Self::$result {
            [self.0.$method($($argument[0]),*), self.0.$method($($argument[1]),*)]
        }
    )*};
}

impl<P, V: Floats<P>> Floats<P> for Pair<V> {
    const LANES: usize = 2 * V::LANES;
    type Vector = [V::Vector; 2];
    type Mask = [V::Mask; 2];
    type Shorts = V::Shorts;

    on_both! {
        add(a: Vector, b: Vector) -> Vector;
        sub(a: Vector, b: Vector) -> Vector;
        mul(a: Vector, b: Vector) -> Vector;
        div(a: Vector, b: Vector) -> Vector;
        min(a: Vector, b: Vector) -> Vector;
        mul_add(a: Vector, b: Vector, c: Vector) -> Vector;
        abs(a: Vector) -> Vector;
        less(a: Vector, b: Vector) -> Mask;
        mul_where(mask: Mask, a: Vector, b: Vector) -> Vector;
    }

    #[inline(always)]
    fn shorts(self) -> V::Shorts {
        self.0.shorts()
    }

    #[inline(always)]
    fn splat(self, value: P) -> Self::Vector {
        [self.0.splat(value); 2]
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> Self::Vector {
        [self.0.load(values), self.0.load(&values[V::LANES..])]
    }

    #[inline(always)]
    fn mask(self, bits: u16, first: usize) -> Self::Mask {
        [
            self.0.mask(bits, first),
            self.0.mask(bits, first + V::LANES),
        ]
    }

    #[inline(always)]
    fn bits(self, [low, high]: Self::Mask) -> u16 {
        self.0.bits(low) | self.0.bits(high) << V::LANES
    }
}
