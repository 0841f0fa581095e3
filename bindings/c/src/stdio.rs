//! C's buffered streams.

use std::sync::Once;

unsafe extern "C" {
    static stdout: *mut libc::FILE;
}

/// Standard output goes to a log, so C would hold it back in blocks, and a crash would lose the last.
pub fn buffer_by_line() {
    const SIZE: usize = 8192;
    static ONCE: Once = Once::new();
    // Without a new buffer, glibc goes on filling one that is in use as it did before.
    // SAFETY: `stdout` is C's own stream, and the buffer is never freed.
    ONCE.call_once(|| unsafe {
        libc::fflush(stdout);
        libc::setvbuf(stdout, libc::malloc(SIZE).cast(), libc::_IOLBF, SIZE);
    });
}

/// Flushes every stream that is open for writing.
pub fn flush() {
    // SAFETY: NULL stands for all streams.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}
