//! Scanning text eight bytes at a time, on any processor.

use std::ops::Range;

const ONES: u64 = u64::from_ne_bytes([1; 8]);
const HIGH_BITS: u64 = ONES * 0x80;
const POWERS_OF_TEN: [u64; 9] =
    [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

#[inline]
fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().expect("eight bytes"))
}

/// A bit for each byte of `chunk` that is the delimiter, or a control character up to `\r`.
#[inline]
#[cfg(any(test, not(target_arch = "x86_64")))]
pub(super) fn separators(chunk: &[u8; super::quick::CHUNK], delimiter: u8) -> u64 {
    // With its high bit set, no byte borrows from the next.
    let below = |word: u64, bound: u8| !(((word | HIGH_BITS) - ONES * u64::from(bound)) | word);
    (0..chunk.len()).step_by(8).fold(0, |found, at| {
        let word = word(chunk, at);
        let flags = below(word, b'\r' + 1) | below(word ^ (ONES * u64::from(delimiter)), 1);
        // The product gathers the eight flags in its highest byte.
        found | (flags & HIGH_BITS).wrapping_mul(0x0002_0408_1020_4081) >> 56 << at
    })
}

/// The value of `span`, if it is at most 24 decimal digits. No digit may follow it.
#[cfg_attr(not(target_arch = "x86_64"), inline(always))]
pub(super) fn decimal(bytes: &[u8], span: Range<usize>) -> Option<u64> {
    digits(bytes, span.start).filter(|&(_, end)| end == span.end).map(|(value, _)| value)
}

/// The value of the digits at `at`, and where they end.
#[inline(always)]
fn digits(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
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
