//! Mixing the packets of several stretches, through temporary files.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::burst;
use super::layout::Shape;
use crate::ends::temporary_file;
use crate::error::Error;

/// Takes some whole packets.
pub(crate) type Emit<'e> = dyn FnMut(&[u8]) -> Result<(), Error> + 'e;

/// A span is sent once the next is whole too, so that the last is never short.
#[derive(Debug)]
pub(crate) struct Spreader {
    /// Stretches in a span.
    span: usize,
    folder: Option<PathBuf>,
    /// Each holds the packets of a span, a stretch after another.
    files: Vec<File>,
    stretches: Vec<Shape>,
}

impl Spreader {
    pub(crate) fn new(span: usize, folder: Option<PathBuf>) -> Self {
        Self { span, folder, files: Vec::new(), stretches: Vec::new() }
    }

    /// Keeps the next packets of the stretch that is being made.
    pub(crate) fn keep(&mut self, packets: &[u8]) -> io::Result<()> {
        let file = self.stretches.len() / self.span;
        if file == self.files.len() {
            self.files.push(temporary_file(self.folder.as_deref())?);
        }
        self.files[file].write_all(packets)
    }

    /// Ends a stretch. If that lets a span go out, returns the burst that it survives.
    pub(crate) fn end(
        &mut self,
        shape: Shape,
        is_last: bool,
        emit: &mut Emit<'_>,
    ) -> Result<Option<u64>, Error> {
        self.stretches.push(shape);
        let count = match is_last {
            true => self.stretches.len(),
            false if self.stretches.len() == 2 * self.span => self.span,
            false => return Ok(None),
        };
        let shapes: Vec<Shape> = self.stretches.drain(..count).collect();
        let mut files: Vec<File> = self.files.drain(..count.div_ceil(self.span)).collect();
        let span: Vec<_> = shapes.chunk_by(Shape::eq).map(|same| (same[0], same.len())).collect();
        let (passes, mut packets) = (burst::passes(&span), Vec::new());
        for pass in 0..passes {
            for (file, shapes) in files.iter_mut().zip(shapes.chunks(self.span)) {
                let mut start = 0;
                for shape in shapes {
                    let [from, to] =
                        [pass, pass + 1].map(|pass| pass * shape.n / passes * shape.turn());
                    packets.resize(to - from, 0);
                    file.seek(SeekFrom::Start(start + from as u64))
                        .and_then(|_| file.read_exact(&mut packets))
                        .map_err(Error::Spool)?;
                    emit(&packets)?;
                    start += (shape.n * shape.turn()) as u64;
                }
            }
        }
        Ok(Some(burst::of_span(&span)))
    }
}
