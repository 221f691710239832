//! Reading gzip as gzip(1) does: one member after another, with any zeros after them.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::GzDecoder;

/// The uncompressed bytes of all members of a stream.
pub(super) struct Members<R> {
    /// `None` after the last.
    current: Option<GzDecoder<R>>,
}

impl<R: BufRead> Members<R> {
    pub fn new(compressed: R) -> Self {
        Self { current: Some(GzDecoder::new(compressed)) }
    }
}

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.current {
            let count = member.read(buffer).map_err(explained)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            self.current = match skip_padding(member.get_mut())? {
                None => None,
                Some(0x1f) => self.current.take().map(|it| GzDecoder::new(it.into_inner())),
                Some(_) => return Err(io::Error::other("other data follows the gzip data")),
            };
        }
        Ok(0)
    }
}

/// Skips the zeros with which tapes and archives fill a block, and returns the byte after them.
fn skip_padding(compressed: &mut impl BufRead) -> io::Result<Option<u8>> {
    loop {
        let bytes = compressed.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(bytes.first().copied()),
            zeros => compressed.consume(zeros),
        }
    }
}

fn explained(error: io::Error) -> io::Error {
    let message = match error.kind() {
        ErrorKind::UnexpectedEof => "the gzip data is cut short".to_owned(),
        ErrorKind::InvalidInput | ErrorKind::InvalidData => {
            format!("the gzip data is damaged: {error}")
        }
        _ => return error,
    };
    io::Error::new(error.kind(), message)
}
