//! Scanning a field sixteen bytes at a time, with the same results as [`words`].
//!
//! This takes half the instructions on long numbers, and spares most symbols a mispredicted loop.

#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m128i, _mm_adds_epu8, _mm_and_si128, _mm_cmpeq_epi8, _mm_cvtsi128_si64, _mm_loadu_si128,
    _mm_madd_epi16, _mm_min_epu8, _mm_movemask_epi8, _mm_mullo_epi16, _mm_or_si128,
    _mm_packs_epi32, _mm_set1_epi8, _mm_set1_epi16, _mm_set1_epi32, _mm_srli_epi16, _mm_sub_epi8,
};

use super::words;

/// The sixteen bytes from position `n` keep the values of the last `n` digits of a vector.
static LAST_DIGITS: [[u8; 16]; 2] = [[0; 16], [0xf; 16]];

/// The place of the next delimiter, line break or other control character up to `\r`.
#[inline(always)]
pub(super) fn text_end(bytes: &[u8], mut at: usize, delimiter: u8) -> usize {
    loop {
        let chunk = load(bytes, at);
        // SAFETY: every x86-64 processor has SSE2.
        let ends = unsafe {
            let controls = _mm_cmpeq_epi8(_mm_min_epu8(chunk, _mm_set1_epi8(b'\r' as i8)), chunk);
            let delimiters = _mm_cmpeq_epi8(chunk, _mm_set1_epi8(delimiter as i8));
            _mm_movemask_epi8(_mm_or_si128(controls, delimiters))
        };
        if ends != 0 {
            return at + ends.trailing_zeros() as usize;
        }
        at += 16;
    }
}

/// The value of the digits at `at`, and where they end.
#[inline(always)]
pub(super) fn digits(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
    // SAFETY: every x86-64 processor has SSE2.
    let above_nine = unsafe {
        let values = _mm_sub_epi8(load(bytes, at), _mm_set1_epi8(b'0' as i8));
        _mm_movemask_epi8(_mm_adds_epu8(values, _mm_set1_epi8(0x76)))
    };
    let count = above_nine.trailing_zeros() as usize;
    let end = at + count;
    if !(1..16).contains(&count) || end < 16 {
        return words::digits(bytes, at);
    }
    // SAFETY: every x86-64 processor has SSE2.
    let eights = unsafe {
        let ones = _mm_and_si128(load(bytes, end - 16), load(LAST_DIGITS.as_flattened(), count));
        let twos = _mm_srli_epi16(_mm_mullo_epi16(ones, _mm_set1_epi16(10 << 8 | 1)), 8);
        let fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
        let fours = _mm_packs_epi32(fours, fours);
        _mm_cvtsi128_si64(_mm_madd_epi16(fours, _mm_set1_epi32(1 << 16 | 10_000))) as u64
    };
    Some(((eights & 0xffff_ffff) * 100_000_000 + (eights >> 32), end))
}

#[inline(always)]
fn load(bytes: &[u8], at: usize) -> __m128i {
    let chunk = &bytes[at..at + 16];
    // SAFETY: `chunk` has sixteen bytes, and this load needs no alignment.
    unsafe { _mm_loadu_si128(chunk.as_ptr().cast()) }
}

#[cfg(test)]
mod tests {
    use super::words;
    use crate::files::read::quick::PADDING;

    #[test]
    fn vectors_and_words_agree() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut byte = |_| if random.u8(..9) == 0 { random.u8(..) } else { random.u8(b'0'..=b'9') };
        let mut bytes: Vec<u8> = (0..20_000).map(&mut byte).collect();
        bytes.extend([0; PADDING]);
        for at in 0..bytes.len() - PADDING {
            assert_eq!(super::digits(&bytes, at), words::digits(&bytes, at));
            assert_eq!(super::text_end(&bytes, at, b','), words::text_end(&bytes, at, b','));
        }
    }
}
