//! Turning C's pointers into references, and Rust's results into statuses.

use core::slice;

use crate::status::*;

pub(crate) type Checked<T = ()> = Result<T, Refusal>;

/// Runs the body of an exported function. Nothing is known to panic, but no panic may unwind into C.
pub(crate) fn guard(body: impl FnOnce() -> Checked) -> Status {
    #[cfg(feature = "std")]
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(body))
        .unwrap_or(Err(Refusal(POLARFEC_INTERNAL_ERROR)));
    #[cfg(not(feature = "std"))]
    let result = body();
    result.err().map_or(POLARFEC_OK, |refusal| refusal.0)
}

fn check<T>(pointer: *const T, length: usize, needed: usize) -> Checked {
    if pointer.is_null() || !pointer.is_aligned() {
        Err(Refusal(POLARFEC_BAD_POINTER))
    } else if length < needed || needed > isize::MAX as usize / size_of::<T>() {
        Err(Refusal(POLARFEC_BAD_LENGTH))
    } else {
        Ok(())
    }
}

/// The first `needed` items of a buffer.
///
/// # Safety
/// Unless null, `pointer` must be readable for `length` items, which nothing writes during `'a`.
pub(crate) unsafe fn input<'a, T>(
    pointer: *const T,
    length: usize,
    needed: usize,
) -> Checked<&'a [T]> {
    check(pointer, length, needed)?;
    // SAFETY: checked to be non-null, aligned and within `length`; the caller promises the rest.
    Ok(unsafe { slice::from_raw_parts(pointer, needed) })
}

/// The first `needed` items of a buffer of plain numbers, whatever they hold now.
///
/// # Safety
/// Unless null, `pointer` must be writable for `length` items, which nothing else uses during `'a`.
pub(crate) unsafe fn output<'a, T>(
    pointer: *mut T,
    length: usize,
    needed: usize,
) -> Checked<&'a mut [T]> {
    check(pointer, length, needed)?;
    // SAFETY: checked to be non-null, aligned and within `length`; the caller promises the rest.
    Ok(unsafe { slice::from_raw_parts_mut(pointer, needed) })
}

/// All of a list, which may be null if it is empty.
///
/// # Safety
/// As for [`input`].
pub(crate) unsafe fn list<'a, T>(pointer: *const T, length: usize) -> Checked<&'a [T]> {
    // SAFETY: the caller's promise.
    if length == 0 { Ok(&[]) } else { unsafe { input(pointer, length, length) } }
}

/// Stores an answer, unless the caller gave null because it wants none.
///
/// # Safety
/// Unless null, `pointer` must be writable.
pub(crate) unsafe fn answer<T>(pointer: *mut T, value: T) {
    if !pointer.is_null() {
        // SAFETY: the caller's promise.
        unsafe { pointer.write_unaligned(value) }
    }
}

/// A C struct of opaque words that holds a tag and then a Rust value.
pub(crate) trait Handle: Sized {
    type Value;
    /// Tells an initialised handle from a zeroed, closed or mistaken one.
    const TAG: u64;
}

#[repr(C)]
struct Tagged<T> {
    tag: u64,
    value: T,
}

fn tagged<H: Handle>(handle: *const H) -> Checked<*mut Tagged<H::Value>> {
    const {
        assert!(
            size_of::<Tagged<H::Value>>() <= size_of::<H>()
                && align_of::<Tagged<H::Value>>() <= align_of::<H>()
        )
    };
    check(handle, 1, 1).map(|()| handle.cast_mut().cast())
}

/// Fills a handle. If `make` fails, the handle is left as a closed one.
///
/// # Safety
/// Unless null, `handle` must be writable.
pub(crate) unsafe fn initialise<H: Handle>(
    handle: *mut H,
    make: impl FnOnce() -> Checked<H::Value>,
) -> Checked {
    let place = tagged(handle)?;
    // SAFETY: `tagged` checked the pointer, the size and the alignment.
    unsafe {
        (&raw mut (*place).tag).write(0);
        place.write(Tagged { tag: H::TAG, value: make()? });
    }
    Ok(())
}

/// The value in a handle.
///
/// # Safety
/// Unless null, `handle` must be readable. The caller decides how the result may be borrowed.
pub(crate) unsafe fn value<H: Handle>(handle: *const H) -> Checked<*mut H::Value> {
    let place = tagged(handle)?;
    // SAFETY: `tagged` checked the pointer, and only `initialise` writes the tag.
    unsafe {
        if (*place).tag == H::TAG {
            Ok(&raw mut (*place).value)
        } else {
            Err(Refusal(POLARFEC_BAD_HANDLE))
        }
    }
}

/// Moves the value out of a handle, and leaves it closed.
///
/// # Safety
/// Unless null, `handle` must be writable and not in use.
pub(crate) unsafe fn take<H: Handle>(handle: *mut H) -> Checked<H::Value> {
    // SAFETY: the tag shows that there is a value, and clearing it prevents a second move.
    unsafe {
        let value = value(handle)?.read();
        handle.cast::<u64>().write(0);
        Ok(value)
    }
}
