//! What the hardware paths share: a register is a reinterpreted array of words.

/// Implements entering, loads, stores and the like for a newtype around a `pulp` token.
macro_rules! register_access {
    () => {
        #[inline(always)]
        fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
            self.0.vectorize(
                #[inline(always)]
                || {
                    // The compiler aligns a stack frame for a variable, but not for spilled registers.
                    // Those as wide as a cache line would then mostly straddle two.
                    if const { Self::WORDS == 8 } {
                        core::hint::black_box(&mut core::mem::MaybeUninit::<Self::Vector>::uninit());
                    }
                    kernel()
                },
            )
        }

        #[inline(always)]
        fn load(self, words: &[u64]) -> Self::Vector {
            self.load_bytes(zerocopy::IntoBytes::as_bytes(&words[..Self::WORDS]))
        }

        #[inline(always)]
        fn store(self, words: &mut [u64], vector: Self::Vector) {
            self.store_bytes(zerocopy::IntoBytes::as_mut_bytes(&mut words[..Self::WORDS]), vector);
        }

        #[inline(always)]
        fn load_bytes(self, bytes: &[u8]) -> Self::Vector {
            pulp::bytemuck::pod_read_unaligned(&bytes[..8 * Self::WORDS])
        }

        #[inline(always)]
        fn store_bytes(self, bytes: &mut [u8], vector: Self::Vector) {
            bytes[..8 * Self::WORDS].copy_from_slice(pulp::bytemuck::bytes_of(&vector));
        }

        #[inline(always)]
        fn splat(self, word: u64) -> Self::Vector {
            pulp::cast([word; Self::WORDS])
        }

        #[inline(always)]
        fn shift_words_down(self, a: Self::Vector, bits: usize) -> Self::Vector {
            self.shift_down(a, bits)
        }

        #[inline(always)]
        fn shift_words_up(self, a: Self::Vector, bits: usize) -> Self::Vector {
            self.shift_up(a, bits)
        }

        #[inline(always)]
        fn look_up_halves(self, a: Self::Vector, table: &[u8; 16]) -> Self::Vector {
            self.look_up_bytes(a, table)
        }
    };
}

/// Implements two-operand methods, each as one intrinsic of the token's field `$unit`.
macro_rules! bitwise {
    ($unit:ident: $($method:ident = $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $method(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            self.0.$unit.$intrinsic(a, b)
        }
    )*};
}

pub(super) use {bitwise, register_access};
