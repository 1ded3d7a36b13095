//! The lightest codewords that are known.

use gf2::bits;

/// The most words that are kept.
const MOST: usize = 64;

/// Codewords over the sent positions, lightest first, all of a weight within a range.
#[derive(Clone, Debug, Default)]
pub(super) struct LightWords {
    words: Vec<(usize, Vec<u64>)>,
    lightest: usize,
    heaviest: usize,
}

impl LightWords {
    /// An empty set, for words of these weights.
    pub(super) fn new(lightest: usize, heaviest: usize) -> Self {
        Self { words: Vec::new(), lightest, heaviest }
    }

    pub(super) fn len(&self) -> usize {
        self.words.len()
    }

    pub(super) fn word(&self, index: usize) -> &[u64] {
        &self.words[index].1
    }

    /// No heavier word would be kept.
    pub(super) fn heaviest_wanted(&self) -> usize {
        self.words.get(MOST - 1).map_or(self.heaviest, |last| last.0)
    }

    pub(super) fn contains(&self, word: &[u64], weight: usize) -> bool {
        self.words.last().is_some_and(|last| weight <= last.0) && self.find(word, weight).is_ok()
    }

    pub(super) fn offer(&mut self, word: Vec<u64>) {
        let weight = bits::weight(&word);
        if (self.lightest.max(1)..=self.heaviest).contains(&weight)
            && let Err(place) = self.find(&word, weight)
        {
            self.words.insert(place, (weight, word));
            self.words.truncate(MOST);
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        other.words.into_iter().for_each(|(_, word)| self.offer(word));
    }

    fn find(&self, word: &[u64], weight: usize) -> Result<usize, usize> {
        self.words.binary_search_by(|known| (known.0, &known.1[..]).cmp(&(weight, word)))
    }
}
