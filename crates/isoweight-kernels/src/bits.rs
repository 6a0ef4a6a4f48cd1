//! Small tricks on bits that several kernels share.

/// For each byte, the positions of its set bits, ascending.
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

/// Eight bits as one byte, the first in the lowest place.
#[inline(always)]
pub(crate) fn pack_eight(bits: [u8; 8]) -> u8 {
    // The product gathers the lowest bit of each byte in the top one.
    (u64::from_le_bytes(bits).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// The positions of the set bits, ascending.
#[inline(always)]
pub(crate) fn set_bits(mask: impl Into<u64>) -> impl Iterator<Item = usize> {
    let mut left = mask.into();
    std::iter::from_fn(move || {
        let lowest = (left != 0).then(|| left.trailing_zeros() as usize);
        left &= left.wrapping_sub(1);
        lowest
    })
}

/// Writes the positions in `bits` that hold `wanted`, ascending, and returns their number.
///
/// It takes eight at a time, with no branch on a bit, and may write over the eight slots that
/// follow.
#[inline(always)]
pub(crate) fn list_positions(bits: &[u8], wanted: u8, slots: &mut [u32]) -> usize {
    let (groups, rest) = bits.as_chunks::<8>();
    let inversion = wanted.wrapping_sub(1);
    let mut first = 0;
    let mut next = 0;
    for &group in groups {
        let mask = pack_eight(group) ^ inversion;
        let members = SET_BITS[usize::from(mask)].map(|k| first + u32::from(k));
        slots[next..next + 8].copy_from_slice(&members);
        next += mask.count_ones() as usize;
        first += 8;
    }
    for (&bit, position) in rest.iter().zip(first..) {
        slots[next] = position;
        next += usize::from(bit == wanted);
    }
    next
}
