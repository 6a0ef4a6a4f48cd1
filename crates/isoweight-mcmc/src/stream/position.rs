//! How a stream is stored: not its buffer, but enough to make the buffer again.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::{BUFFER, Stream};
use crate::layout::Layout;

/// A [`Stream`] as it is stored.
#[derive(Serialize, Deserialize)]
pub(crate) struct Position {
    key: [u8; 32],
    index: u64,
    /// Words taken from the source, the buffer's included.
    words: u128,
    /// Bytes taken from the buffer, and above those the [`Layout`] of what the stream is stored in.
    used: usize,
}

/// The bit of [`Position::used`] that stands for [`Layout::Second`].
const SECOND_LAYOUT: usize = 1 << 16;

impl Position {
    pub(crate) fn of(stream: &Stream) -> Self {
        Self {
            key: stream.source.get_seed(),
            index: stream.source.get_stream(),
            words: stream.source.get_word_pos(),
            used: stream.used,
        }
    }

    /// Records the layout of what the stream is stored in.
    pub(crate) fn marked(mut self, layout: Layout) -> Self {
        if layout == Layout::Second {
            self.used |= SECOND_LAYOUT;
        }
        self
    }

    pub(crate) fn layout(&self) -> Layout {
        match self.used & SECOND_LAYOUT {
            0 => Layout::First,
            _ => Layout::Second,
        }
    }
}

impl From<Stream> for Position {
    fn from(stream: Stream) -> Self {
        Self::of(&stream)
    }
}

impl From<Position> for Stream {
    fn from(position: Position) -> Self {
        const WORDS_IN_BUFFER: u128 = (BUFFER / size_of::<u32>()) as u128;
        let mut source = ChaCha8Rng::from_seed(position.key);
        source.set_stream(position.index);
        // The source has already gone past the buffer, so it is wound back to fill it again.
        source.set_word_pos(position.words.wrapping_sub(WORDS_IN_BUFFER));
        let mut buffer = [0; BUFFER];
        source.fill_bytes(&mut buffer);
        Self {
            used: position.used & !SECOND_LAYOUT,
            buffer,
            source,
            script: None,
        }
    }
}
