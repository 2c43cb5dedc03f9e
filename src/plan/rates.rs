//! The speeds of a machine, which turn a cost into a predicted time.

use super::{Cost, Request, Size};

/// Up to this many ranks are taken to share a node.
const NODE_RANKS: usize = 16;
/// The bytes a second that memory gives to one core at most, to a few cores together, and to a rank
/// of a full node.
const CORE_BANDWIDTH: f64 = 14e9;
const SHARED_BANDWIDTH: f64 = 28e9;
const CROWDED_BANDWIDTH: f64 = 4e9;

/// What one rank can do while all are busy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rates {
    /// Double-precision flops a second of one thread in a large product.
    pub flops: f64,
    /// Bytes a second to and from other ranks.
    pub network: f64,
    /// Bytes a second between memory and cache.
    pub memory: f64,
    /// Seconds a message: half to send it, and half until it arrives.
    pub latency: f64,
}

impl Rates {
    /// Fixed figures for a current cluster, where a hundred ranks share a 200 Gb/s link. Measured
    /// ones would change the plan, and with it the last bits of the results, from run to run.
    pub fn typical(request: &Request) -> Self {
        let Size { ranks, threads, .. } = request.size;
        let share = SHARED_BANDWIDTH / ranks.max(request.node_ranks) as f64;
        let memory = share.min(CORE_BANDWIDTH * threads as f64).max(CROWDED_BANDWIDTH);
        let (network, latency) = if ranks <= NODE_RANKS { (4e9, 1e-6) } else { (0.25e9, 2e-6) };
        Self { flops: 40e9, network, memory, latency }
    }

    pub fn seconds(&self, size: &Size, cost: &Cost) -> f64 {
        let word = size.scalar_bytes as f64;
        let real = if size.is_complex { word / 2.0 } else { word };
        let arithmetic = cost.effort / self.flops * real / 8.0;
        // Prefetching hides the traffic with memory behind the arithmetic, or the other way round.
        arithmetic.max((cost.cache_words - cost.awaited_words) * word / self.memory)
            + cost.awaited_words * word / self.memory
            + cost.words * word / self.network
            + (cost.messages + cost.supersteps) * self.latency / 2.0
    }
}
