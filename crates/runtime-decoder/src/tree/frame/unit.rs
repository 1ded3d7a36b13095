//! The tree within a lane: a *unit* of 32 neighbouring positions, for every term of a vector.
//!
//! A node's input lies in the low bits of each lane with junk above it, and its result with zeros.

use gf2::simd::Simd;

use crate::common::vector::{MakeVector, Vector};

/// The stages of the transform within a unit.
pub(super) const UNIT_STAGES: usize = 5;

/// The sweep of four positions: by which are free, which are erased, and the input.
static NODES_OF_4: [[[u8; 16]; 16]; 16] = {
    let (mut table, mut at) = ([[[0; 16]; 16]; 16], 0);
    while at < 16 * 16 * 16 {
        let (free, erased, input) = (at / 256, at / 16 % 16, at % 16);
        table[free][erased][input] = sweep(4, free, erased, input) as u8;
        at += 1;
    }
    table
};

/// The sweep of `size` positions, as [the module above](crate::tree) defines it.
const fn sweep(size: usize, free: usize, erased: usize, y: usize) -> usize {
    if size == 1 {
        return y & free & 1;
    }
    let half = size / 2;
    let (y2, e2) = (y >> half, erased >> half);
    let x1 = sweep(half, free, erased | e2, y ^ y2);
    let x2 = sweep(half, free >> half, erased & e2, (y ^ x1) & e2 | y2 & !e2);
    x1 ^ x2 | x2 << half
}

pub(super) struct Unit<S: Simd> {
    pub(super) simd: S,
    pub(super) free: u32,
    /// The erasures of its nodes of 4, 8, 16 and 32 positions.
    pub(super) erased: [u32; 4],
}

/// Defines the sweep of the nodes of `2 * $half` positions.
macro_rules! node {
    ($name:ident, $half:literal, $child:ident) => {
        #[inline(always)]
        pub(super) fn $name(&self, at: usize, y: Vector<S>) -> Vector<S> {
            const ALL: u32 = u32::MAX >> (32 - 2 * $half);
            match self.free >> at & ALL {
                0 => return self.simd.zero(),
                ALL => return y & self.simd.each(ALL),
                _ => {}
            }
            let erased =
                self.simd.each(self.erased[usize::ilog2($half) as usize - 1]) >> (at + $half);
            let y2 = y >> $half;
            let x1 = self.$child(at, y ^ y2);
            let x2 = self.$child(at + $half, y2 ^ (y ^ y2 ^ x1) & erased);
            x1 ^ x2 ^ x2 << $half
        }
    };
}

impl<S: Simd> Unit<S> {
    node!(node_of_32, 16, node_of_16);
    node!(node_of_16, 8, node_of_8);
    node!(node_of_8, 4, node_of_4);

    #[inline(always)]
    fn node_of_4(&self, at: usize, y: Vector<S>) -> Vector<S> {
        y.look_up(
            &NODES_OF_4[(self.free >> at) as usize % 16][(self.erased[0] >> at) as usize % 16],
        )
    }
}
