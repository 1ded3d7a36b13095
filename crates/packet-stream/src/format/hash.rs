//! The BLAKE3 hash of a file whose parts come in any order, from any thread.
//!
//! BLAKE3 is a binary tree over chunks of 1 KiB. A part is reduced to the subtrees that lie within
//! it, and its loose ends. Neighbours are joined, so memory grows with the gaps, not the file.

use std::collections::BTreeMap;

use blake3::hazmat::{self, ChainingValue, HasherExt, Mode};
use blake3::{Hash, Hasher};

const CHUNK: u64 = blake3::CHUNK_LEN as u64;

#[derive(Debug, Default)]
pub struct TreeHash {
    /// The length and value of subtrees, by their start. None starts at 0, as it might be the root.
    subtrees: BTreeMap<u64, (u64, ChainingValue)>,
    /// Runs of bytes that are in no subtree yet, each within one chunk.
    loose: BTreeMap<u64, Vec<u8>>,
}

fn subtree(start: u64, bytes: &[u8]) -> ChainingValue {
    Hasher::new().set_input_offset(start).update(bytes).finalize_non_root()
}

impl TreeHash {
    /// Hashes the part of the file that begins at `start`.
    pub fn of(mut start: u64, mut bytes: &[u8]) -> Self {
        let mut part = Self::default();
        while !bytes.is_empty() {
            let left = bytes.len() as u64;
            let length = if start > 0 && start.is_multiple_of(CHUNK) && left >= CHUNK {
                let length = 1 << start.trailing_zeros().min(left.ilog2());
                part.subtrees.insert(start, (length, subtree(start, &bytes[..length as usize])));
                length
            } else {
                let length = left.min(CHUNK - start % CHUNK);
                part.loose.insert(start, bytes[..length as usize].into());
                length
            };
            (start, bytes) = (start + length, &bytes[length as usize..]);
        }
        part
    }

    /// Takes in a part that overlaps no other.
    pub fn add(&mut self, part: Self) {
        part.subtrees.into_iter().for_each(|(start, subtree)| self.add_subtree(start, subtree));
        for (mut start, mut bytes) in part.loose {
            let (chunk, end) = (start - start % CHUNK, start + bytes.len() as u64);
            if !end.is_multiple_of(CHUNK) {
                bytes.extend(self.loose.remove(&end).unwrap_or_default());
            }
            if let Some((&before, run)) = self.loose.range_mut(chunk..start).next_back()
                && before + run.len() as u64 == start
            {
                run.append(&mut bytes);
                (start, bytes) = (before, self.loose.remove(&before).unwrap_or_default());
            }
            if start > 0 && bytes.len() as u64 == CHUNK {
                self.add_subtree(start, (CHUNK, subtree(start, &bytes)));
            } else {
                self.loose.insert(start, bytes);
            }
        }
    }

    fn add_subtree(&mut self, mut start: u64, (mut length, mut value): (u64, ChainingValue)) {
        while let Some(&(_, sibling)) =
            self.subtrees.get(&(start ^ length)).filter(|sibling| sibling.0 == length)
        {
            self.subtrees.remove(&(start ^ length));
            let (left, right) =
                if start & length == 0 { (value, sibling) } else { (sibling, value) };
            value = hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash);
            (start, length) = (start & !length, 2 * length);
        }
        self.subtrees.insert(start, (length, value));
    }

    /// The hash of the first `length` bytes, if they are all there and a part ends with them.
    pub fn finish(&self, length: u64) -> Option<Hash> {
        if length <= CHUNK {
            return Some(blake3::hash(self.loose_bytes(0, length)?));
        }
        let (left, right) = self.children(0, length)?;
        Some(hazmat::merge_subtrees_root(&left, &right, Mode::Hash))
    }

    fn children(&self, start: u64, length: u64) -> Option<(ChainingValue, ChainingValue)> {
        let left = hazmat::left_subtree_len(length);
        Some((self.value(start, left)?, self.value(start + left, length - left)?))
    }

    fn value(&self, start: u64, length: u64) -> Option<ChainingValue> {
        match self.subtrees.get(&start) {
            Some(&(known, value)) if known == length => Some(value),
            _ if length <= CHUNK => Some(subtree(start, self.loose_bytes(start, length)?)),
            _ => {
                let (left, right) = self.children(start, length)?;
                Some(hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash))
            }
        }
    }

    fn loose_bytes(&self, start: u64, length: u64) -> Option<&[u8]> {
        self.loose.get(&start).map_or(&[][..], Vec::as_slice).get(..length as usize)
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn parts_in_any_order_give_the_plain_hash() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let file: Vec<u8> = (0..70_000).map(|_| random.random()).collect();
        let lengths = [0, 1, 1023, 1024, 1025, 2048, 3072, 4097, 8192, 65_536, 70_000];
        for (length, longest) in
            lengths.into_iter().flat_map(|n| [(n, 40), (n, 3000), (n, 1 << 17)])
        {
            let (mut parts, mut start) = (Vec::new(), 0);
            while start < length {
                let end = length.min(start + random.random_range(1..longest));
                parts.push(TreeHash::of(start as u64, &file[start..end]));
                start = end;
            }
            parts.shuffle(&mut random);
            let mut hash = TreeHash::default();
            for part in parts {
                assert_eq!(hash.finish(length as u64), None);
                hash.add(part);
            }
            assert_eq!(hash.finish(length as u64), Some(blake3::hash(&file[..length])));
            assert!(hash.subtrees.len() <= 8 && hash.loose.len() <= 2);
        }
    }
}
