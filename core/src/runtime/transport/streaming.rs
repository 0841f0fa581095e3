//! Copying the pieces of a large array past the caches.
//!
//! An ordinary store first fetches its line, from memory or from the core that last read it.
//! Between cores that share no cache, streaming stores are about four times as fast.
#![allow(unsafe_code)]

/// The size from which an array would not stay in the caches anyway.
pub(super) const BULK: usize = 4 << 20;

/// Copies `bytes` to `target`, with streaming stores if they are a part of something `bulky`.
///
/// # Safety
/// `target` must be valid for as many writes, and must not overlap `bytes`.
#[inline]
pub(super) unsafe fn copy(bytes: &[u8], target: *mut u8, bulky: bool) {
    // SAFETY: the caller's promise.
    unsafe {
        if bulky && bytes.len() >= 1024 {
            stream(bytes, target);
        } else {
            target.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
    }
}

#[cfg(target_arch = "x86_64")]
unsafe fn stream(bytes: &[u8], target: *mut u8) {
    use std::arch::x86_64::{_mm_loadu_si128, _mm_sfence, _mm_stream_si128};
    const LINE: usize = 64;
    let (front, rest) = bytes.split_at(target.addr().wrapping_neg() % LINE);
    let (lines, back) = rest.as_chunks::<LINE>();
    // SAFETY: the three parts add up to `bytes`, and the middle one is aligned in the target. The
    // fence orders the streaming stores before whatever uses or publishes the target.
    unsafe {
        target.copy_from_nonoverlapping(front.as_ptr(), front.len());
        let mut target = target.add(front.len());
        for line in lines {
            for i in [0, 16, 32, 48] {
                _mm_stream_si128(target.add(i).cast(), _mm_loadu_si128(line.as_ptr().add(i).cast()));
            }
            target = target.add(LINE);
        }
        target.copy_from_nonoverlapping(back.as_ptr(), back.len());
        _mm_sfence();
    }
}

#[cfg(not(target_arch = "x86_64"))]
unsafe fn stream(bytes: &[u8], target: *mut u8) {
    // SAFETY: as for `copy`.
    unsafe { target.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_streaming_copy_writes_exactly_its_bytes_at_any_alignment() {
        let bytes: Vec<u8> = (0..1100).map(|i| (i % 251 + 1) as u8).collect();
        for start in 0..64 {
            let mut target = vec![0; start + bytes.len() + 64];
            // SAFETY: the target has room, and is another vector.
            unsafe { super::copy(&bytes, target[start..].as_mut_ptr(), true) };
            assert_eq!(target, [&vec![0; start][..], &bytes, &[0; 64]].concat());
        }
    }
}
