//! Threads that share one mapped artifact, each with its own workspace.
//!
//! ```sh
//! cargo run --release -p runtime-decoder --features mmap --example service -- artifacts/paper-512.pcm
//! ```
//!
//! `pcm-compiler` may rebuild the file meanwhile. It writes by a rename, so the threads keep the
//! code that they mapped; open the path again to pick up the new one.

use std::error::Error;
use std::thread;

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use runtime_decoder::{
    Artifact, Decoder, Encoder, MappedArtifact, Options, Outcome, Output, Received, words,
};

const FRAMES: usize = 10_000;

fn main() -> Result<(), Box<dyn Error>> {
    let mapped =
        MappedArtifact::open(std::env::args_os().nth(1).ok_or("usage: service ARTIFACT")?)?;
    // An `Artifact` is a few pointers into the mapping. Each thread gets a copy.
    let code = mapped.artifact();
    thread::scope(|scope| {
        let workers: Vec<_> =
            (0..4).map(|worker| scope.spawn(move || serve(code, worker))).collect();
        for (worker, handle) in workers.into_iter().enumerate() {
            let decoded = handle.join().map_err(|_| "a worker panicked")??;
            println!("worker {worker} decoded {decoded} of {FRAMES} frames");
        }
        Ok(())
    })
}

/// Stands in for a connection: decodes frames that have lost a quarter of their bits.
fn serve(code: Artifact<'_>, seed: u64) -> Result<usize, runtime_decoder::Error> {
    let (mut encoder, mut decoder) = (Encoder::new(code), Decoder::new(code, Options::quickest())?);
    let (mut message, mut random) = (vec![0; words(code.k())], SplitMix64::seed_from_u64(seed));
    let (mut frame, mut erased) = (vec![0; words(code.n())], vec![0; words(code.n())]);
    let mut decoded = 0;
    for _ in 0..FRAMES {
        message.fill_with(|| random.next_u64());
        erased.fill_with(|| random.next_u64() & random.next_u64());
        encoder.encode(&message, &mut frame)?;
        let report = decoder.decode(Received::new(&frame, &erased), Output::new(&mut message))?;
        decoded += usize::from(report.outcome == Outcome::Decoded);
    }
    Ok(decoded)
}
