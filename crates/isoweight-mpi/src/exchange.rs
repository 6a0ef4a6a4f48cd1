//! Values between ranks, encoded with postcard.
//!
//! What cannot be encoded goes as no bytes, which then fail to decode. So a rank never leaves an
//! exchange early while the others wait in it.

use std::fmt::Display;

use mpi::datatype::PartitionMut;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Cluster, ClusterError};

/// MPI counts bytes in 32 bits, so a long message goes in pieces.
const PIECE_BYTES: usize = 1 << 30;

impl Cluster {
    /// Every rank's value, in order, or the first failure.
    pub(crate) fn share_outcomes<T: Serialize + DeserializeOwned>(
        &self,
        outcome: Result<T, impl Display>,
    ) -> Result<Vec<T>, ClusterError> {
        let world = self.world()?;
        let own = encode(&outcome.map_err(|error| format!("{error:#}")));
        let mut lengths = vec![0_u64; self.size()];
        world.all_gather_into(&(own.len() as u64), &mut lengths[..]);
        let total =
            i32::try_from(lengths.iter().sum::<u64>()).map_err(|_| ClusterError::TooLarge)?;

        let counts: Vec<i32> = lengths.iter().map(|&length| length as i32).collect();
        let mut starts = vec![0; counts.len()];
        for rank in 1..counts.len() {
            starts[rank] = starts[rank - 1] + counts[rank - 1];
        }
        let mut all = vec![0_u8; total as usize];
        let mut parts = PartitionMut::new(&mut all[..], &counts[..], &starts[..]);
        world.all_gather_varcount_into(&own[..], &mut parts);

        let outcome_of = |rank: usize| {
            let bytes = &all[starts[rank] as usize..][..counts[rank] as usize];
            let sent: Result<T, String> = decode(bytes).flatten();
            sent.map_err(|message| ClusterError::Rank { rank, message })
        };
        (0..self.size()).map(outcome_of).collect()
    }

    /// Every rank's value, in order.
    #[doc(hidden)]
    pub fn share<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>, ClusterError> {
        self.share_outcomes(Ok::<T, &str>(own))
    }

    /// Every rank's value for rank 0, and nothing for the others.
    #[doc(hidden)]
    pub fn gather_at_first<T: Serialize + DeserializeOwned>(
        &self,
        own: T,
    ) -> Result<Vec<T>, ClusterError> {
        let world = self.world()?;
        if self.rank() > 0 {
            send(&world, 0, &own);
            return self.agree(Ok::<_, String>(Vec::new()));
        }
        // All are received before any failure is looked at, so that no sender is left waiting.
        let others: Vec<_> = (1..self.size()).map(|rank| receive(&world, rank)).collect();
        self.agree(
            [Ok(own)]
                .into_iter()
                .chain(others)
                .collect::<Result<_, _>>(),
        )
    }

    /// Each rank's own among the `parts` of rank 0, which has one for every rank.
    #[doc(hidden)]
    pub fn scatter_from_first<T: Serialize + DeserializeOwned>(
        &self,
        parts: Vec<T>,
    ) -> Result<T, ClusterError> {
        let world = self.world()?;
        let own = if self.rank() == 0 {
            let mut parts = parts.into_iter();
            let own = parts.next();
            (1..self.size()).for_each(|rank| send(&world, rank, &parts.next()));
            Ok(own)
        } else {
            receive(&world, 0)
        };
        self.agree(own.and_then(|own| own.ok_or_else(|| "it was sent nothing".to_owned())))
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).unwrap_or_default()
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    postcard::from_bytes(bytes).map_err(|error| error.to_string())
}

fn send(world: &SimpleCommunicator, to: usize, value: &impl Serialize) {
    let bytes = encode(value);
    let receiver = world.process_at_rank(to as i32);
    receiver.send(&(bytes.len() as u64));
    bytes
        .chunks(PIECE_BYTES)
        .for_each(|piece| receiver.send(piece));
}

fn receive<T: DeserializeOwned>(world: &SimpleCommunicator, from: usize) -> Result<T, String> {
    let sender = world.process_at_rank(from as i32);
    let (length, _) = sender.receive::<u64>();
    let mut bytes = vec![0_u8; length as usize];
    for piece in bytes.chunks_mut(PIECE_BYTES) {
        sender.receive_into(piece);
    }
    decode(&bytes)
}
