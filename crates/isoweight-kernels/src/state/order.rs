use isoweight_mcmc::Stream;
use serde::{Deserialize, Serialize};

use crate::bits::list_positions;

/// The variables with the ones first, and the place of each.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Order {
    pub(super) variables: Vec<u32>,
    pub(super) places: Vec<u32>,
}

impl Order {
    /// The ones in ascending order and then the zeros, in this order's buffers.
    pub(super) fn remade(mut self, bits: &[u8], weight: usize) -> Self {
        pulp::Arch::new().dispatch(Rebuild {
            order: &mut self,
            bits,
            weight,
        });
        self
    }

    /// A random one and a random zero, if there are both.
    #[inline(always)]
    pub(super) fn pick_pair(&self, weight: usize, rng: &mut Stream) -> Option<(usize, usize)> {
        let (ones, zeros) = self.variables.split_at(weight);
        let one = ones.get(rng.below(ones.len()));
        let zero = zeros.get(rng.below(zeros.len()));
        Some((*one? as usize, *zero? as usize))
    }

    #[inline]
    pub(super) fn exchange(&mut self, a: usize, b: usize) {
        self.places.swap(a, b);
        self.variables[self.places[a] as usize] = a as u32;
        self.variables[self.places[b] as usize] = b as u32;
    }

    /// Takes eight variables at a time, with no branch on a bit.
    #[inline(always)]
    fn rebuild(&mut self, bits: &[u8], weight: usize) {
        // Listing runs over at its end. So the ones go first, and the list has room to spare.
        self.variables.resize(bits.len() + 8, 0);
        list_positions(bits, 1, &mut self.variables);
        list_positions(bits, 0, &mut self.variables[weight..]);
        self.variables.truncate(bits.len());

        self.places.resize(bits.len(), 0);
        let (groups, rest) = bits.as_chunks::<8>();
        let (group_places, rest_places) = self.places.as_chunks_mut::<8>();
        let mut ones_before = 0;
        let mut first = 0;
        let place = |variable: u32, bit: u8, ones_before: u32| {
            let as_zero = weight as u32 + variable - ones_before;
            if bit == 1 { ones_before } else { as_zero }
        };
        for (group, places) in groups.iter().zip(group_places) {
            // Byte k of this product is the sum of bytes 0 to k.
            let running_sums = u64::from_le_bytes(*group).wrapping_mul(0x0101_0101_0101_0101);
            let earlier = (running_sums << 8).to_le_bytes();
            *places = std::array::from_fn(|k| {
                place(
                    first + k as u32,
                    group[k],
                    ones_before + u32::from(earlier[k]),
                )
            });
            ones_before += (running_sums >> 56) as u32;
            first += 8;
        }
        for ((&bit, slot), variable) in rest.iter().zip(rest_places).zip(first..) {
            *slot = place(variable, bit, ones_before);
            ones_before += u32::from(bit);
        }
    }
}

/// [`Order::rebuild`], compiled for each instruction set.
struct Rebuild<'a> {
    order: &'a mut Order,
    bits: &'a [u8],
    weight: usize,
}

impl pulp::NullaryFnOnce for Rebuild<'_> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        self.order.rebuild(self.bits, self.weight);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain_order(bits: &[u8]) -> Order {
        let with = |bit| (0..bits.len() as u32).filter(move |&i| bits[i as usize] == bit);
        let variables: Vec<u32> = with(1).chain(with(0)).collect();
        let place = |i| {
            variables
                .iter()
                .position(|&variable| variable == i)
                .unwrap() as u32
        };
        let places = (0..bits.len() as u32).map(place).collect();
        Order { variables, places }
    }

    #[test]
    fn a_remade_order_is_the_plain_one() {
        let mut rng = Stream::new(0, "test", 0);
        let mut order = Order::default();
        for density in [0.0, 0.1, 0.5, 0.9, 1.0] {
            for count in 1..70 {
                let bits: Vec<u8> = (0..count).map(|_| rng.chance(density).into()).collect();
                order = order.remade(&bits, bits.iter().map(|&bit| usize::from(bit)).sum());
                assert_eq!(order, plain_order(&bits));
            }
        }
    }
}
