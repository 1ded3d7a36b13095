//! The packets of one block.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use runtime_decoder::Options;
use runtime_decoder::packets::{PacketDecoder, PacketEncoder, Wanted};

use crate::boundary::value_error;
use crate::code::Code;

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
        // Each packet says for itself whether it is still missing.
        _ = decoder.recover(Wanted::All)?;
        Ok((0..code.n()).map(|index| decoder.packet(index).map(Vec::from)).collect())
    };
    python.detach(decode).map_err(value_error)
}
