//! Hints that make large tables quicker to search, or smaller. None of them changes a result.

#![allow(unsafe_code)]

/// Starts to load `place` into the cache, so that many misses can be waited for at once.
#[inline]
pub(crate) fn prefetch<T>(place: &T) {
    let address = std::ptr::from_ref(place);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it changes nothing but the cache.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    let _ = address;
}

/// `len` default values, on huge pages where the system has them.
///
/// On ordinary pages, a lookup in a large table spends longer on finding its page than its value.
pub(crate) fn on_huge_pages<T: Clone + Default>(len: usize) -> Vec<T> {
    let mut values = Vec::<T>::with_capacity(len);
    #[cfg(all(
        target_os = "linux",
        any(target_arch = "x86_64", target_arch = "aarch64"),
        not(miri)
    ))]
    {
        use std::ffi::{c_int, c_void};
        const HUGE_PAGE: usize = 2 << 20;
        const MADV_HUGEPAGE: c_int = 14;
        unsafe extern "C" {
            fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int;
        }
        let start = values.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let length = (len * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies within the vector's allocation, and this advice leaves its
            // contents and its protection as they are. If it is refused, nothing changes.
            unsafe { madvise(start.add(skipped).cast(), length, MADV_HUGEPAGE) };
        }
    }
    values.resize(len, T::default());
    values
}

/// Has the allocator give each large block back to the system when it is freed.
///
/// Left alone, glibc raises its threshold for that whenever such a block is freed. Tables then grow
/// inside the heap, where the holes that they leave add a fifth to the peak. This is a setting of the
/// whole process, and so only for executables.
pub(crate) fn return_large_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu", not(miri)))]
    {
        use std::ffi::c_int;
        const M_TRIM_THRESHOLD: c_int = -1;
        const M_MMAP_THRESHOLD: c_int = -3;
        unsafe extern "C" {
            fn mallopt(parameter: c_int, value: c_int) -> c_int;
        }
        // SAFETY: the function takes any two numbers, and these affect only where later blocks go.
        unsafe {
            mallopt(M_MMAP_THRESHOLD, 1 << 19);
            mallopt(M_TRIM_THRESHOLD, 1 << 21);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn advice_leaves_the_values_as_they_are() {
        let values = super::on_huge_pages::<u64>(600_000);
        super::prefetch(&values[599_999]);
        assert!(values == vec![0; 600_000]);
    }
}
