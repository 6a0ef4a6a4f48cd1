use isoweight_mcmc::Stream;
use serde::{Deserialize, Serialize};

/// The variables with the ones first, and the place of each.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Order {
    pub(super) variables: Vec<u32>,
    pub(super) places: Vec<u32>,
}

/// For each mask, the positions of its set bits, ascending.
static SET_BITS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut mask = 0;
    while mask < 256 {
        let mut left: usize = mask;
        let mut found = 0;
        while left != 0 {
            table[mask][found] = left.trailing_zeros() as u8;
            left &= left - 1;
            found += 1;
        }
        mask += 1;
    }
    table
};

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
        // Each group writes eight entries, of which the next overwrites those that are not wanted.
        // So the ones go first, and the list has room to run over at its end.
        self.variables.resize(bits.len() + 8, 0);
        self.list(bits, 1, 0);
        self.list(bits, 0, weight);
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

    /// Writes the variables that have `wanted` as their bit, from place `next` on.
    #[inline(always)]
    fn list(&mut self, bits: &[u8], wanted: u8, mut next: usize) {
        let (groups, rest) = bits.as_chunks::<8>();
        let inversion = wanted.wrapping_sub(1);
        let mut first = 0;
        for &group in groups {
            let mask = super::pack_eight(group) ^ inversion;
            let members = SET_BITS[usize::from(mask)].map(|k| first + u32::from(k));
            self.variables[next..next + 8].copy_from_slice(&members);
            next += mask.count_ones() as usize;
            first += 8;
        }
        for (&bit, variable) in rest.iter().zip(first..) {
            self.variables[next] = variable;
            next += usize::from(bit == wanted);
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
