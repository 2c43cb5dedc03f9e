//! A set of ranks that work together, and messages between two of them.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use mpi::ffi::MPI_Request;

use super::World;
use crate::kernel::{Buffer, Cpu};

/// Some ranks of the world, numbered from 0, and this rank's local resources.
#[derive(Clone)]
pub struct Team<'a> {
    pub cpu: &'a Cpu,
    world: &'a World,
    members: Vec<usize>,
    rank: usize,
}

impl<'a> Team<'a> {
    /// All ranks of `world`.
    pub fn new(world: &'a World, cpu: &'a Cpu) -> Self {
        Self { cpu, world, members: (0..world.size()).collect(), rank: world.rank() }
    }

    /// The team of `ranks`, in that order, if this rank is among them. It sends no message.
    pub fn subteam(&self, ranks: impl IntoIterator<Item = usize>) -> Option<Self> {
        let members: Vec<usize> = ranks.into_iter().map(|rank| self.members[rank]).collect();
        let rank = members.iter().position(|&member| member == self.world.rank())?;
        Some(Self { members, rank, ..*self })
    }

    #[cfg(test)]
    pub fn world(&self) -> &'a World {
        self.world
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.members.len()
    }

    /// Sends and receives all these messages at once. The two ends of each agree on its length.
    pub fn exchange<T: Pod>(&self, sends: &[(usize, &[T])], receives: &mut [(usize, &mut [T])]) {
        // Resolved first, so that nothing can panic while a request is open.
        assert!(
            sends.iter().map(|s| s.0).chain(receives.iter().map(|r| r.0)).all(|r| r < self.size())
        );
        let mut requests = Vec::with_capacity(sends.len() + receives.len());
        for (from, data) in receives {
            // SAFETY: the borrow outlasts the wait below.
            unsafe {
                self.world.start_receive(self.members[*from], cast_slice_mut(data), &mut requests)
            };
        }
        for &(to, data) in sends {
            // SAFETY: as above.
            unsafe { self.world.start_send(self.members[to], cast_slice(data), &mut requests) };
        }
        self.world.wait(&mut requests);
    }

    /// May block until `to` receives.
    pub fn send<T: Pod>(&self, to: usize, data: &[T]) {
        self.exchange(&[(to, data)], &mut []);
    }

    pub fn receive<T: Pod>(&self, from: usize, data: &mut [T]) {
        self.exchange(&[], &mut [(from, data)]);
    }

    /// Sends `data` in the background.
    pub fn start_send<T: Pod>(&self, to: usize, data: Buffer<T>) -> Pending<'a, T> {
        let mut requests = Vec::new();
        // SAFETY: `Pending` keeps the buffer until the wait, or leaks it.
        unsafe { self.world.start_send(self.members[to], cast_slice(&data), &mut requests) };
        Pending { world: self.world, requests, data: Some(data) }
    }
}

/// A message under way. Dropping it waits for it.
pub struct Pending<'a, T> {
    world: &'a World,
    requests: Vec<MPI_Request>,
    data: Option<Buffer<T>>,
}

impl<T> Pending<'_, T> {
    /// Waits for the message, and gives its buffer back.
    pub fn wait(mut self) -> Buffer<T> {
        self.world.wait(&mut self.requests);
        self.data.take().expect("only `wait` takes the buffer")
    }
}

impl<T> Drop for Pending<'_, T> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            // The peer may never answer, and MPI may still use the buffer.
            std::mem::forget(self.data.take());
        } else {
            self.world.wait(&mut self.requests);
        }
    }
}
