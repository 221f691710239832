//! Scanning a field eight bytes at a time, on any processor.

const ONES: u64 = u64::from_ne_bytes([1; 8]);
const HIGH_BITS: u64 = ONES * 0x80;
const POWERS_OF_TEN: [u64; 9] =
    [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

#[inline]
fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().expect("eight bytes"))
}

/// The place of the next delimiter, line break or other control character up to `\r`.
#[inline]
#[cfg(any(test, not(target_arch = "x86_64")))]
pub(super) fn text_end(bytes: &[u8], mut at: usize, delimiter: u8) -> usize {
    // A borrow can set a flag wrongly, but only above one that is right.
    let flag_below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word;
    loop {
        let word = word(bytes, at);
        let flags =
            flag_below(word, b'\r' + 1) | flag_below(word ^ (ONES * u64::from(delimiter)), 1);
        if flags & HIGH_BITS != 0 {
            return at + (flags & HIGH_BITS).trailing_zeros() as usize / 8;
        }
        at += 8;
    }
}

/// The value of the digits at `at`, and where they end.
#[inline(always)]
pub(super) fn digits(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
    let window: &[u8; 24] = bytes.get(at..)?.first_chunk()?;
    let (first, count) = leading_digits(word(window, 0));
    if count < 8 {
        return (count > 0).then_some((first, at + count));
    }
    let (second, count) = leading_digits(word(window, 8));
    let value = first * POWERS_OF_TEN[count] + second;
    if count < 8 {
        return Some((value, at + 8 + count));
    }
    let (third, count) = leading_digits(word(window, 16));
    Some((value.checked_mul(POWERS_OF_TEN[count])?.checked_add(third)?, at + 16 + count))
}

/// The value of the digits that `word` starts with, and how many they are.
#[inline]
fn leading_digits(word: u64) -> (u64, usize) {
    let values = word ^ (ONES * u64::from(b'0'));
    let above_nine = (values.wrapping_add(ONES * (0x80 - 10)) | values) & HIGH_BITS;
    let count = above_nine.trailing_zeros() / 8;
    // With zeros in front there are eight digits. Neighbours merge into twos, fours and one eight.
    let ones = values.unbounded_shl(64 - 8 * count);
    let twos = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize)
}
