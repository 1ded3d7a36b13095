//! Packets and packet streams.

use std::io::{self, Cursor};

use packet_stream::{Settings, Unpacker};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use runtime_decoder::Options;
use runtime_decoder::packets::{PacketDecoder, PacketEncoder, Wanted};

use crate::code::Code;
use crate::value_error;

/// Bytes between two looks for Ctrl-C.
const PIECE: usize = 1 << 24;

/// The parity packets, one after another.
#[pyfunction]
pub(crate) fn encode_packets(python: Python<'_>, code: &Code, source: &[u8]) -> PyResult<Vec<u8>> {
    let code = code.artifact();
    let mut parity = vec![0; source.len() / code.k() * (code.n() - code.k())];
    python
        .detach(|| PacketEncoder::new(code, Options::new())?.encode(source, &mut parity))
        .map_err(value_error)?;
    Ok(parity)
}

/// Every packet of the block that is determined.
#[pyfunction]
pub(crate) fn decode_packets(
    python: Python<'_>,
    code: &Code,
    packets: Vec<(usize, PyBackedBytes)>,
    check_surplus: bool,
) -> PyResult<Vec<Option<Vec<u8>>>> {
    let code = code.artifact();
    let decode = || -> Result<_, runtime_decoder::Error> {
        let mut block = vec![0; code.n() * packets.first().map_or(1, |(_, packet)| packet.len())];
        let mut decoder = PacketDecoder::new(code, Options::new(), &mut block)?;
        decoder.check_surplus(check_surplus);
        packets.iter().try_for_each(|(index, packet)| decoder.insert(*index, packet).map(drop))?;
        decoder.recover(Wanted::All)?;
        Ok((0..code.n()).map(|index| decoder.packet(index).map(Vec::from)).collect())
    };
    python.detach(decode).map_err(value_error)
}

#[pyfunction]
pub(crate) fn pack(
    python: Python<'_>,
    data: &[u8],
    redundancy: f64,
    packet_size: usize,
) -> PyResult<Vec<u8>> {
    let settings = Settings::new()
        .redundancy(redundancy)
        .and_then(|settings| settings.packet_size(packet_size));
    let (settings, mut stream, mut interrupt) = (settings.map_err(value_error)?, Vec::new(), None);
    let emit = |packet: &[u8]| {
        stream.extend_from_slice(packet);
        if stream.len() % PIECE < packet.len() {
            interrupt = Python::attach(|python| python.check_signals()).err();
        }
        if interrupt.is_some() { Err(io::ErrorKind::Interrupted.into()) } else { Ok(()) }
    };
    let packed = python.detach(|| packet_stream::pack(data, settings, emit));
    packed.map(|_| stream).map_err(|error| interrupt.unwrap_or_else(|| value_error(error)))
}

/// The file with zeros in its gaps, whether it is verified, and the gaps.
type Unpacked = (Vec<u8>, bool, Vec<(u64, u64)>);

#[pyfunction]
pub(crate) fn unpack(python: Python<'_>, stream: &[u8]) -> PyResult<Unpacked> {
    let mut file = Cursor::new(Vec::new());
    let mut unpacker = Unpacker::new(&mut file).keep_after_gaps().memory_limit(usize::MAX);
    for piece in stream.chunks(PIECE) {
        python.detach(|| unpacker.push(piece)).map_err(value_error)?;
        python.check_signals()?;
    }
    let summary = python.detach(|| unpacker.finish()).map_err(value_error)?;
    Ok((
        file.into_inner(),
        summary.verified,
        summary.missing.iter().map(|gap| (gap.start, gap.end)).collect(),
    ))
}
