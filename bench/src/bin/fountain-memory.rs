//! `fountain-memory K PARITY SIZE` prints the peak bytes of an encoder, of a decoder that gets planned
//! packets, and of one that gets as many top-ups as it takes. Each peak includes the code.
#![forbid(unsafe_code)]

use anyhow::{Context, Result, ensure};
use polarfec_fountain::{Code, Decoder, Encoder, MAX_TOP_UPS};

fn peak(work: impl FnOnce() -> Result<()>) -> Result<u64> {
    let mut result = Ok(());
    let bytes = allocation_counter::measure(|| result = work()).bytes_max;
    result.map(|()| bytes)
}

fn main() -> Result<()> {
    let sizes: Vec<usize> =
        std::env::args().skip(1).map(|size| size.parse()).collect::<Result<_, _>>()?;
    let [k, parity, size] = sizes.try_into().ok().context("give K, PARITY and SIZE")?;
    let (source, mut packet) =
        (Vec::from_iter((0..k * size).map(|at| (at % 251) as u8)), vec![0; size]);
    let mut encoder = Encoder::new(&Code::new(k, parity)?, size)?;
    encoder.load(&source)?;
    let mut decode_from = |first: usize| {
        peak(|| {
            let mut decoder = Decoder::new(&Code::new(k, parity)?, size)?;
            for index in first as u32.. {
                encoder.packet(index, &mut packet)?;
                if decoder.insert(index, &packet)? {
                    break;
                }
            }
            ensure!(decoder.recover()? == source, "the block is wrong");
            Ok(())
        })
    };
    let decoding = [parity - 2, parity + k.min(MAX_TOP_UPS - 2)].map(&mut decode_from);
    let encoding = peak(|| Ok(Encoder::new(&Code::new(k, parity)?, size)?.load(&source)?))?;
    let [planned, top_ups] = decoding;
    println!("{:?}", [encoding, planned?, top_ups?]);
    Ok(())
}
